"""The one channel for progress, warnings and timings."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from seisdecluster.errors import DeclusterWarning


class Reporter:
    """Collects the warnings and timings of one job.

    Warnings are also issued as `DeclusterWarning`. Subclass it and override `show_warning` and
    `progress` to display them in another way, as the command line does.
    """

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.timings_s: dict[str, float] = {}

    def warn(self, message: str) -> None:
        """Record a warning and show it."""
        self.warnings.append(message)
        self.show_warning(message)

    def show_warning(self, message: str) -> None:
        """Bring a warning to the user's attention."""
        warnings.warn(message, DeclusterWarning, stacklevel=3)

    def progress(self, fraction: float, detail: str = "") -> None:
        """Hear that this fraction of the current stage is done."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time one step of the job."""
        started = time.perf_counter()
        yield
        self.timings_s[name] = self.timings_s.get(name, 0.0) + time.perf_counter() - started


def counted(count: int, noun: str) -> str:
    """Phrase a count, as in "1 event" and "1,200 events"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
