"""Threads take turns to draw: matplotlib's settings and its parser of formulas are global.

A drawing helper is forked only while there is no other thread, so it never inherits a turn that
nobody will end.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")

_TURN = threading.RLock()


def in_turn(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Make a function wait until no other thread is drawing."""

    @wraps(draw)
    def waiting(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        with _TURN:
            return draw(*args, **kwargs)

    return waiting
