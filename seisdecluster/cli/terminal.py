"""Progress bars and warnings on stderr, and a clean end to every job."""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer
from rich.console import Console
from rich.text import Text

from seisdecluster.errors import InputError
from seisdecluster.progress import Reporter

if TYPE_CHECKING:
    from rich.progress import Progress

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def printable(text: str) -> str:
    """Text from a user's file, with anything that a terminal would act on spelled out."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


class TerminalReporter(Reporter):
    """Shows a bar per stage on a terminal, and a line per stage in a log."""

    names_flags = True

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self.interrupted = False
        self._quiet = quiet
        self._console = Console(stderr=True, soft_wrap=True)
        self._bar: Progress | None = None

    def say(self, label: str, color: str, message: str) -> None:
        """Print one labelled message."""
        self._console.print(Text.assemble((f"{label}: ", f"bold {color}"), printable(message)))

    def show_note(self, message: str) -> None:
        if not self._quiet:
            self.say("note", "cyan", message)

    def show_warning(self, message: str) -> None:
        self.say("warning", "yellow", message)

    def progress(self, fraction: float, detail: str = "") -> None:
        # Python drops a KeyboardInterrupt that lands in one of the compiler's callbacks.
        if self.interrupted:
            raise KeyboardInterrupt
        if self._bar:
            self._bar.update(self._bar.task_ids[0], total=1, completed=fraction, detail=detail)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn(f"{name:<8}"),
            BarColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}"),
        )
        hidden = self._quiet or not self._console.is_terminal
        bar = Progress(*columns, console=self._console, transient=True, disable=hidden)
        bar.add_task(name, total=None, detail="")
        with super().stage(name), bar:
            self._bar = bar
            yield
            self.progress(1)
        self._bar = None
        if not self._quiet:
            self._console.print(Text(f"{name:<8}{self.timings_s[name]:6.1f} s", "dim"))


@contextmanager
def job(quiet: bool) -> Iterator[Reporter]:
    """Run a command's work, ending bad input and Ctrl-C with a message and no traceback."""
    reporter = TerminalReporter(quiet)

    def interrupt(*_: object) -> NoReturn:
        reporter.interrupted = True
        for number in previous:  # A second Ctrl-C must not cut the clean-up short.
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    def report_unraisable(problem: "sys.UnraisableHookArgs") -> None:
        if not reporter.interrupted:
            previous_hook(problem)

    previous = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    previous_hook, sys.unraisablehook = sys.unraisablehook, report_unraisable
    for number in previous:
        signal.signal(number, interrupt)
    try:
        from seisdecluster.numerics.processes import allow_forks  # --help is spared NumPy.

        with allow_forks():
            yield reporter
    except BaseException as error:
        # Compiled code and imports may have wrapped the interrupt in some other exception.
        if reporter.interrupted:
            reporter.say("interrupted", "red", "stopped before the end; nothing is half written.")
            raise typer.Exit(EXIT_INTERRUPTED) from None
        if isinstance(error, InputError):
            reporter.say("error", "red", error.with_flags)
            raise typer.Exit(EXIT_BAD_INPUT) from None
        raise
    finally:
        sys.unraisablehook = previous_hook
        for number, handler in previous.items():
            signal.signal(number, handler)


def close(lines: Iterable[str], output: Path, quiet: bool, page: str | None = None) -> None:
    """End a command with its summary, on stdout, and name the `page` of its output to open."""
    if not quiet:
        ends = [f"Wrote {output}", *([f"Open {output / page} in a browser"] if page else [])]
        typer.echo("\n".join([*lines, *map(printable, ends)]))
