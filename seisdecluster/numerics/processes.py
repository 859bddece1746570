"""Share tasks that hold the GIL, such as drawing, with copies of this process.

A fork starts at once and has every result at hand, where a new interpreter would spend longer on
imports than it saves. But it is safe only on Linux, with no other thread at work, and in a process
whose libraries are known. So the command line alone allows it.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from itertools import chain
from typing import IO, Generic, NoReturn, TypeVar

from seisdecluster.numerics.scoped import scoped
from seisdecluster.numerics.threads import thread_count, use_threads

Outcome = TypeVar("Outcome")

_MOST_HELPERS = 3  # Each loads its own fonts and coastlines.
_MOST_TASKS = 256  # A task is claimed by reading one byte.

_allowed: ContextVar[bool] = ContextVar("forks_allowed", default=False)


def allow_forks() -> AbstractContextManager[None]:
    """Let `SharedTasks` use other processes."""
    return scoped(_allowed, True)


class SharedTasks(Generic[Outcome]):
    """Tasks that helpers begin on entry, and that `finish` completes. No helper outlives the exit.

    A task may write files, and must give the same outcome in any process. One that fails in a
    helper is run again here, where its error can be seen. Those numbered in `kept` are not shared.
    """

    def __init__(self, tasks: Sequence[Callable[[], Outcome]], kept: Sequence[int] = ()) -> None:
        self._tasks, self._kept = tasks, kept
        self._queue: int | None = None
        self._helpers: dict[int, IO[bytes]] = {}

    def __enter__(self) -> "SharedTasks[Outcome]":
        is_safe = _allowed.get() and sys.platform == "linux" and len(sys._current_frames()) == 1
        helpers = min(thread_count() - 1, len(self._tasks) - len(self._kept), _MOST_HELPERS)
        if is_safe and helpers > 0 and len(self._tasks) <= _MOST_TASKS:
            try:
                with suppress(OSError):  # With no room for a helper, this process does its share.
                    self._start(helpers)
            except BaseException:
                self.__exit__()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        for pid, replies in self._helpers.items():
            replies.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
        if self._queue is not None:
            os.close(self._queue)

    def finish(self, starting: Callable[[int], None] = lambda _: None) -> list[Outcome]:
        """Every task's outcome. `starting` hears the number of each that this process takes."""
        outcomes: dict[int, Outcome] = {}
        for number in chain(self._kept if self._helpers else (), self._claims()):
            starting(number)
            outcomes[number] = self._tasks[number]()
        for replies in self._helpers.values():
            with suppress(EOFError, pickle.UnpicklingError):
                outcomes |= pickle.load(replies)
        for number, task in enumerate(self._tasks):
            if number not in outcomes:
                starting(number)
                outcomes[number] = task()
        return [outcomes[number] for number in range(len(self._tasks))]

    def _claims(self) -> Iterator[int]:
        while self._queue is not None and (claimed := os.read(self._queue, 1)):
            yield claimed[0]

    def _start(self, helpers: int) -> None:
        self._queue, inlet = os.pipe()
        with os.fdopen(inlet, "wb") as numbers:
            numbers.write(bytes(k for k in range(len(self._tasks)) if k not in self._kept))
        for _ in range(helpers):
            # Held back until we have noted the helper's id.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
            try:
                outlet, inlet = os.pipe()
                with os.fdopen(inlet, "wb") as replies:
                    reader, parent = os.fdopen(outlet, "rb"), os.getpid()
                    if not (pid := os.fork()):
                        self._help(parent, replies)
                    self._helpers[pid] = reader
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _help(self, parent: int, replies: IO[bytes]) -> NoReturn:
        """Ctrl-C stays blocked here: the parent hears it too, and ends its helpers."""
        try:
            outcomes = {}
            with use_threads(1), suppress(Exception):
                for number in self._claims():
                    if os.getppid() != parent:
                        break
                    outcomes[number] = self._tasks[number]()
            pickle.dump(outcomes, replies)
            replies.flush()
        finally:
            os._exit(0)  # The parent's files and clean-ups are not ours to close.
