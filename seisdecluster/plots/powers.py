"""Logarithmic axes that are quick to draw.

By default matplotlib typesets each power of ten as a formula, and makes five artists for each
minor tick. That is a third of the time of a figure with such axes.
"""

import re
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import LogFormatterSciNotation, NullLocator

_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_TO_RAISED = str.maketrans("-0123456789", _RAISED)
_POWER = re.compile(r"\$\\mathdefault\{10\^\{(-?\d+)\}\}\$")
_MOST_DECADES_WITH_MINOR_TICKS = 3


class _PlainPowers(LogFormatterSciNotation):
    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        power = _POWER.fullmatch(text)
        return "10" + power[1].translate(_TO_RAISED) if power else text


def write_powers_plainly(figure: Figure) -> None:
    """Use the font's own raised digits if it has them, and no minor ticks over many decades."""
    has_digits = set(map(ord, _RAISED)) <= get_font(findfont(FontProperties())).get_charmap().keys()
    for axes in _panels(figure):
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is not LogFormatterSciNotation:
                continue
            low, high = sorted(axis.get_view_interval())
            if high > low * 10**_MOST_DECADES_WITH_MINOR_TICKS:
                axis.set_minor_locator(NullLocator())
            if has_digits:
                axis.set_major_formatter(_PlainPowers())


def _panels(figure: Figure) -> list[Any]:
    """With their insets, such as colour bars."""
    return [each for axes in figure.axes for each in (axes, *axes.child_axes)]
