"""What `result.plot` is. Its methods are the one list of figures, for the screen and for files."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisdecluster.errors import InputError
from seisdecluster.io.documents.overlays import Overlay, read_overlays
from seisdecluster.numerics.processes import SharedTasks
from seisdecluster.plots import given_axes, screen, style
from seisdecluster.plots.turns import in_turn
from seisdecluster.progress import Reporter

OverlayFiles = Iterable[str | Path] | str | Path


class NothingToPlot(InputError):
    """The result lacks what a figure shows."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"There is nothing to plot, because {self.reason}."


class Plots:
    """Each public method of a subclass draws one figure, or raises `NothingToPlot`.

    With `on_screen`, new figures are handed to pyplot. Without it, pyplot is not even imported.
    Threads take turns in these methods.

    A result imports its figures, and never the reverse. So a subclass states what it reads of the
    result as a protocol.
    """

    # A file is named after its method, but for these.
    _FILE_NAMES: ClassVar[Mapping[str, str]] = {}
    # Files that are begun first, so that helper processes finish together.
    _SLOWEST: ClassVar[tuple[str, ...]] = ()
    # These show sums that the files of data need too, so no helper process should repeat them.
    _NOT_SHARED: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        for name in vars(cls).keys() & figure_methods(cls).values():
            setattr(cls, name, in_turn(getattr(cls, name)))

    def __init__(self, *, on_screen: bool = True) -> None:
        self._on_screen = on_screen

    def __repr__(self) -> str:
        lines = []
        for name in figure_methods(type(self)).values():
            method = getattr(self, name)
            call = f"{name}({'ax=None' * ('ax' in inspect.signature(method).parameters)})"
            lines.append(
                f"  .plot.{call:<29} {(inspect.getdoc(method) or '').partition(chr(10))[0]}"
            )
        return "\n".join(["Figures:", *lines])

    def _figure(self, figure: Figure) -> Figure:
        if self._on_screen:
            screen.hand_to_pyplot(figure)
        return figure

    def _panel(self, draw: Callable[..., Axes], ax: Axes | None, *args: Any, **kwargs: Any) -> Axes:
        """Draw a figure of one panel, in a new figure or in the user's `ax`."""
        if ax is None:
            axes = draw(*args, **kwargs)
            self._figure(style.figure_of(axes))
            return axes
        with given_axes.text_to_suit(ax):
            axes = draw(*args, **kwargs, ax=ax)
            given_axes.keep_in_place(axes)
        return axes


def figure_methods(plots: type[Plots]) -> dict[str, str]:
    """The name of each figure's method, by the name of its file."""
    names = (name for kind in reversed(plots.__mro__) for name in vars(kind))
    return {plots._FILE_NAMES.get(name, name): name for name in names if name[0] != "_"}


def save_figures(
    plots: Plots, folder: Path, formats: Iterable[str], reporter: Reporter | None = None
) -> dict[str, str]:
    """Write each figure that has something to show. Returns why each other one is left out."""
    with saving_figures(plots, folder, formats, reporter) as finish:
        return finish()


@contextmanager
def saving_figures(
    plots: Plots, folder: Path, formats: Iterable[str], reporter: Reporter | None = None
) -> Iterator[Callable[[], dict[str, str]]]:
    """Begin `save_figures` in any helper processes, and give the function that finishes it."""
    methods = figure_methods(type(plots))
    names = list(dict.fromkeys([*plots._SLOWEST, *methods]))
    kept = [names.index(name) for name in plots._NOT_SHARED]

    def save(name: str) -> str | None:
        try:
            drawn = getattr(plots, methods[name])()
        except NothingToPlot as nothing:
            return nothing.reason
        style.save_figure(style.figure_of(drawn), folder / f"{name}.png", formats)
        return None

    def starting(number: int) -> None:
        if reporter:
            reporter.progress(0 if number in kept else number / len(names), names[number])

    def finish() -> dict[str, str]:
        reasons = zip(names, tasks.finish(starting), strict=True)
        return {name: reason for name, reason in reasons if reason}

    with SharedTasks([partial(save, name) for name in names], kept) as tasks:
        yield finish


def overlays_from(files: OverlayFiles) -> list[Overlay]:
    """Read one file or several."""
    return read_overlays([files] if isinstance(files, str | Path) else files)
