"""Where independent jobs run: on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pkgutil import resolve_name
from typing import TypeVar

from seisdecluster.errors import InputError
from seisdecluster.numerics.threads import thread_count, use_threads
from seisdecluster.version import __version__

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_CONNECT_TIMEOUT_S = 10


@contextmanager
def open_executor(scheduler: str | Executor | None = None) -> Iterator[Executor]:
    """Local threads by default; the Dask cluster at an address; or the caller's own executor."""
    if isinstance(scheduler, Executor):
        yield scheduler
    elif scheduler is None:
        # Kernels release the GIL, and threads need neither a second import nor a second compile.
        pool = ThreadPoolExecutor(thread_count())
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        with _dask_executor(scheduler) as executor:
            yield executor


def map_jobs(
    executor: Executor, task: Callable[[Job], Outcome], jobs: Iterable[Job]
) -> Iterator[Outcome]:
    """`task` of each job, in order. Both must pickle, and each job must carry its own seed."""
    return executor.map(partial(_on_one_thread, task), jobs)


def _on_one_thread(task: Callable[[Job], Outcome], job: Job) -> Outcome:
    with use_threads(1):
        return task(job)


@contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    if not address.strip():
        raise InputError("--scheduler is empty. Give an address, or leave the option out.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Run pip install ".[dask]" in the clone of seisdecluster.'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start some with "
                f"`dask worker {address}`."
            )
        # Asked by name, because a worker without the package could unpickle no function of ours.
        found = client.run(resolve_name, "seisdecluster:__version__", on_error="return")
        if strangers := [worker for worker, version in found.items() if version != __version__]:
            raise InputError(
                f"The Dask worker at {strangers[0]} does not have seisdecluster {__version__}, so "
                "its results could differ. Install that version on every worker."
            )
        yield client.get_executor(pure=False)
