"""What every job is handed: its inputs, a scratch folder, and the table that it prints."""

import operator
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

_RELATIONS = {">=": operator.ge, "<=": operator.le}
_ROW = "{:<46}{:>9}{:>9}{:>9}{:>14}  {}"


class Skipped(Exception):
    """Something that a job needs is absent."""


@dataclass
class Bench:
    """`events` is the size of the large catalogs, and `threads` the count for whole commands."""

    data: Path
    scratch: Path
    events: int
    threads: int
    verdicts: list[bool] = field(default_factory=list)

    def catalog(self, name, folder="catalogs"):
        """The path of a real catalog."""
        path = self.data / folder / name
        if not path.is_file():
            raise Skipped(f"{path} is absent; name the data folder with --data")
        return path

    def heading(self, title):
        print("\n" + _ROW.format(title, "wall s", "CPU s", "peak MB", "figure", "target"))

    def row(self, label, cost=None, figure=None, unit="", at_least=None, at_most=None):
        """Print a cost, a figure or both, and judge the figure if it has a target."""
        target = ""
        for sign, limit in ((">=", at_least), ("<=", at_most)):
            if limit is not None:
                self.verdicts.append(bool(_RELATIONS[sign](figure, limit)))
                target = f"{sign} {limit:,g} {unit}".rstrip()
                target += ": met" if self.verdicts[-1] else ": MISSED"
        costs = map(_number, cost or [None] * 3)
        shown = f"{_number(figure, 4 if unit == '%' else 3)} {unit}".rstrip()
        print(_ROW.format(f"  {label}", *costs, shown, target).rstrip())

    def note(self, text):
        print(textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    "))


def _number(value, digits=3):
    if value is None:
        return ""
    if isinstance(value, int) or value >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}"
