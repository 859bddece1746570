"""Refuse work that cannot fit in memory before the system has to, and hand back what is free."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seisdecluster.errors import InputError

# At the peak of a simulation, with the copies made on the way; 330 were measured.
BYTES_PER_EVENT = 400
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_bytes() -> float:
    """The least of the machine's memory, a container's and `ulimit -v`; infinite if unknown."""
    limits = [math.inf]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_bytes()))
    return min(limit for limit in limits if limit > 0)


def check_memory(needed: float) -> None:
    """Raise `MemoryError` now if so many bytes would not fit."""
    if needed > memory_bytes():
        raise MemoryError


@contextmanager
def within_memory(work: str, remedy: str) -> Iterator[None]:
    """Turn a lack of memory, foreseen or met, into an `InputError` that names the limit."""
    try:
        yield
    except MemoryError:
        limit = memory_bytes()
        room = f"the limit here, {limit / 1e9:.3g} GB" if math.isfinite(limit) else "there is"
        raise InputError(f"{work} would need more memory than {room}. {remedy}") from None


def return_free_memory() -> None:
    """glibc keeps freed arrays in its heap, where neither large arrays nor Python's objects go."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Another C library.
            ctypes.CDLL(None).malloc_trim(0)
