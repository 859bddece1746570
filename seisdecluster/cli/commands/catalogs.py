"""`convert` and `fetch`."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
