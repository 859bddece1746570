"""The compilation policy of every numba function."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# A division that never raises, and no NaN to honour, are what let LLVM vectorise the pair loops.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_IN_ORDER = {"nnan", "ninf", "nsz", "contract"}


@cache
def _inner_options() -> dict[str, Any]:
    """Those that this numba knows. They only save time, and it does not promise to keep them."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in _INNER.items() if hasattr(CPUTargetOptions, name)}


@cache
def _fingerprint(module: str) -> str:
    """A checksum of a module and, if it holds compiled code, of those that it imports from."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = re.findall(r"^from (seisdecluster\S+) import", source, re.MULTILINE)
    parts = map(_fingerprint, imported if __name__ in imported else [])
    return f"{zlib.crc32(''.join([source, *parts]).encode()):08x}"


def _compile(function: Function, fastmath: set[str] | bool) -> Function:
    # numba's disk cache is named after the function, and misses edits to callees in other files.
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, fastmath=fastmath, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable; the only cost is compiling on every start.
        return cast(Function, numba.njit(fastmath=fastmath, **_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a loop over plain arrays. It releases the GIL and must not be given NaN or inf."""
    return _compile(function, _IN_ORDER)


def compiled_inner(function: Function) -> Function:
    """Compile a part of a `compiled` loop. It may not allocate, and so counts no references."""
    return cast(Function, numba.njit(fastmath=_IN_ORDER, **_OPTIONS, **_inner_options())(function))


def compiled_sum(function: Function) -> Function:
    """Compile a loop whose sums may be reordered, so that they vectorise.

    No other compiled code may call it. Each caller would reorder its own copy, and which copy runs
    depends on whether the code is fresh or comes from the disk cache.
    """
    return _compile(function, True)


def scalar(function: Function) -> Function:
    """Compile a small function into the loops that call it, so that they still vectorise."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
