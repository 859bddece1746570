"""The compilation policy of every numba function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and a division that never raises are what let LLVM vectorise the pair loops.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "nogil": True}


def kernel(function: Function) -> Function:
    """Compile a loop over plain arrays. It releases the GIL and must not be given NaN or inf."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable; the only cost is compiling on every start.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def scalar(function: Function) -> Function:
    """Compile a small function into the loops that call it, so that they still vectorise."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
