"""A first run compiles for half a minute, on one core. Another can compile its later steps.

The helper declusters a small catalog without a fit. It leaves its kernels in numba's disk cache,
where the run finds them.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from numba.core import event

import seisdecluster
from seisdecluster.numerics.threads import thread_count, use_threads


@contextmanager
def compiling_ahead(threads: int) -> Iterator[None]:
    """Start the helper if the block has to compile, and end it with the block."""
    with use_threads(threads), ExitStack() as stack:
        if thread_count() > 1:
            stack.enter_context(event.install_listener("numba:compile", _Starter(stack)))
        yield


class _Starter(event.Listener):
    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._has_started = stack, False

    def on_start(self, event: object) -> None:
        if self._has_started:
            return
        self._has_started, mute = True, subprocess.DEVNULL
        with suppress(OSError):  # The run then compiles all by itself.
            command = [sys.executable, "-P", "-m", __name__]
            helper = subprocess.Popen(command, stdin=mute, stdout=mute, stderr=mute)
            self._stack.enter_context(helper)
            self._stack.callback(helper.kill)

    def on_end(self, event: object) -> None:
        pass


def compile_later_steps() -> None:
    """The map comes first, since a model needs kernels that the fit is compiling just then."""
    events = seisdecluster.read_catalog(seisdecluster.example_catalog())
    result = seisdecluster.decluster(events, method="gardner-knopoff", threads=1)
    if result.hazard:
        result.hazard.background_rate.load()
    seisdecluster.decluster(events, model=seisdecluster.southern_california(), threads=1)


if __name__ == "__main__":
    compile_later_steps()
