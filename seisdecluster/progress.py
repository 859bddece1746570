"""The one channel for progress, notes, warnings and timings."""

import inspect
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from seisdecluster.errors import DeclusterWarning
from seisdecluster.flags import with_keywords


class Reporter:
    """Collects the notes, warnings and timings of one job.

    Warnings are also issued as `DeclusterWarning`. Subclass it and override `show_warning`,
    `show_note` and `progress` to display them in another way, as the command line does.

    Examples:
        >>> import seisdecluster as sd
        >>> class Talkative(sd.Reporter):
        ...     def show_note(self, message):
        ...         print(message)
        >>> events = sd.read_catalog(sd.example_catalog(), reporter=Talkative())
        Read ... as QuakeML: ...
    """

    names_flags = False  #: Whether messages name command-line flags, and not keywords.

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.timings_s: dict[str, float] = {}

    def note(self, message: str) -> None:
        """Record and show a choice that needs no action, such as what a column was taken for."""
        self.notes.append(message := self._worded(message))
        self.show_note(message)

    def show_note(self, message: str) -> None:
        """Hear a note."""

    def warn(self, message: str) -> None:
        """Record a warning and show it."""
        self.warnings.append(message := self._worded(message))
        self.show_warning(message)

    def show_warning(self, message: str) -> None:
        """Bring a warning to the user's attention."""
        warnings.warn(message, DeclusterWarning, stacklevel=_callers_level())

    def _worded(self, message: str) -> str:
        return message if self.names_flags else with_keywords(message)

    def progress(self, fraction: float, detail: str = "") -> None:
        """Hear that this fraction of the current stage is done."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time one step of the job."""
        started = time.perf_counter()
        yield
        self.timings_s[name] = self.timings_s.get(name, 0.0) + time.perf_counter() - started


class HeldReporter(Reporter):
    """Passes progress on to a job, but holds notes and warnings back, as for a trial."""

    def __init__(self, job: Reporter) -> None:
        super().__init__()
        self._job, self.names_flags = job, job.names_flags

    def show_warning(self, message: str) -> None:
        pass

    def progress(self, fraction: float, detail: str = "") -> None:
        self._job.progress(fraction, detail)

    def release(self) -> None:
        """Let the job hear what was held."""
        for message in self.notes:
            self._job.note(message)
        for message in self.warnings:
            self._job.warn(message)


def _callers_level() -> int:
    """The `stacklevel` at which a warning points to the user's own line."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    return level


def counted(count: int, noun: str) -> str:
    """Phrase a count, as in "1 event" and "1,200 events"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
