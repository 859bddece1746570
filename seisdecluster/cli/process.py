"""What the command line may do to its own process, and a library must not do to its user's."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_ARENA_MAX = -8


@contextmanager
def lean_process() -> Iterator[None]:
    """Tune the libraries and the allocator for one job, after which the process ends.

    Hiding Dask in `sys.modules` would save its import, but newer xarray then crashes.
    """
    # Our matrices are small, and idle BLAS threads would spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make millions of lasting objects, which the collector would visit again and
    # again, and once more on the way out.
    gc.set_threshold(100_000)
    # glibc gives each thread a heap whose freed arrays no other can use: a sixth more memory.
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Another C library.
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    try:
        yield
    finally:
        gc.freeze()
