"""The choice between summing every pair and the near-linear paths that stand in for that."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from seisdecluster.numerics.scoped import scoped
from seisdecluster.numerics.threads import use_threads
from seisdecluster.settings.computing import Computing, PairsMode

# About 4,500 events. Below this, every pair takes less time than a walk down the tree.
_MOST_EXACT_PAIRS = 10_000_000

_mode: ContextVar[PairsMode] = ContextVar("pairs_mode", default="auto")
_rough: ContextVar[bool] = ContextVar("rough", default=False)


def use_pairs(mode: PairsMode) -> AbstractContextManager[None]:
    """Take the "exact" or the "fast" path, or with "auto" choose by size."""
    return scoped(_mode, mode)


def roughly(wanted: bool) -> AbstractContextManager[None]:
    """If `wanted`, let the fast path err by a few percent, as the first steps of a fit may."""
    return scoped(_rough, wanted)


def is_rough() -> bool:
    """Whether the work is being done `roughly`."""
    return _rough.get()


def pairs_mode() -> PairsMode:
    """The path that is asked for here."""
    return _mode.get()


@contextmanager
def computing(settings: Computing) -> Iterator[None]:
    """Apply a job's `threads` and `pairs`."""
    with use_threads(settings.threads), use_pairs(settings.pairs):
        yield


def takes_fast_path(pairs: int) -> bool:
    """Whether a sum over this many pairs should be approximated."""
    return _mode.get() == "fast" or (_mode.get() == "auto" and pairs > _MOST_EXACT_PAIRS)
