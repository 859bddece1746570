"""Spread blocks of rows over threads.

Blocks are cut by their work alone and results come back in block order, so every sum is taken in
the same order whatever the number of threads.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from itertools import pairwise
from threading import Event
from typing import TypeVar, cast

import numpy as np

from seisdecluster.arrays import Ints
from seisdecluster.numerics.scoped import scoped

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# About 3 ms of work: long enough to hide Python's overhead, short enough to answer Ctrl-C.
PAIRS_PER_BLOCK = 1 << 20
_LEAST_ARRAY_FOR_THREADS = 20_000

_thread_count: ContextVar[int] = ContextVar("thread_count", default=0)
_abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)


def use_threads(count: int) -> AbstractContextManager[None]:
    """Run kernels on `count` threads, or on every available core if it is 0."""
    return scoped(_thread_count, count)


def thread_count() -> int:
    """The number of threads that work may use here."""
    return _thread_count.get() or _available_cores()


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_blocks(task: Callable[[int, int], Outcome], pairs_per_row: Ints) -> Iterator[Outcome]:
    """Yield `task(start, stop)` for consecutive blocks of rows with about equal work."""
    block_of_row = np.cumsum(pairs_per_row + 1) // PAIRS_PER_BLOCK
    edges = [0, *(np.flatnonzero(np.diff(block_of_row)) + 1).tolist(), len(pairs_per_row)]
    workers = thread_count()
    if workers == 1 or len(edges) == 2:
        yield from (task(start, stop) for start, stop in pairwise(edges))
        return
    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[Outcome]] = deque()
        for start, stop in pairwise(edges):
            if (abandoned := _abandoned.get()) and abandoned.is_set():
                raise CancelledError
            pending.append(pool.submit(task, start, stop))
            if len(pending) > 4 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def map_items(task: Callable[[Item], Outcome], items: Iterable[Item], size: int) -> list[Outcome]:
    """`task` of each item, for NumPy work on arrays of about `size` elements.

    NumPy lets other threads run during a long operation; between short ones they only wait.
    """
    if size < _LEAST_ARRAY_FOR_THREADS or thread_count() == 1:
        return list(map(task, items))
    pool = ThreadPoolExecutor(thread_count())
    try:
        futures = [pool.submit(copy_context().run, task, item) for item in items]
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def both(one: Callable[[], Item], other: Callable[[], Outcome], size: int) -> tuple[Item, Outcome]:
    """The outcomes of two tasks, which run side by side as in `map_items`."""
    first, second = map_items(lambda task: task(), (one, other), size)
    return cast(Item, first), cast(Outcome, second)


@contextmanager
def meanwhile(task: Callable[[], object]) -> Iterator[None]:
    """Run a task beside the block, or after it if there is one thread.

    If the block fails, the task stops at its next block of rows.
    """
    if thread_count() == 1:
        yield
        task()
        return
    context, abandoned = copy_context(), Event()
    context.run(_abandoned.set, abandoned)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(context.run, task)
        try:
            yield
            running.result()
        finally:
            abandoned.set()


def run_blocks(task: Callable[[int, int], None], pairs_per_row: Ints) -> None:
    """Run a task that writes the results of its own rows in place."""
    for _ in map_blocks(task, pairs_per_row):
        pass
