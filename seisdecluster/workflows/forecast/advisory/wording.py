"""Chances, ranges and times as the page and the terminal say them."""

import math

from seisdecluster.workflows.forecast.advisory.windows import WINDOWS
from seisdecluster.workflows.run.report.formatting import percent

_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_UNITS_IN_DAYS = {"year": 365.25, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}


def chance(probability: float) -> str:
    """That no simulation had an event, or that all did, is no certainty."""
    return percent(min(max(probability, 0.001), 0.999))


def chance_in_words(probability: float) -> str:
    """As "about 5 %", with the odds of a small one."""
    if not 0.01 <= probability <= 0.99:
        return chance(probability).replace("<", "less than").replace(">", "more than")
    odds = f", or 1 in {100 / round(100 * probability):.0f}" if probability < 0.345 else ""
    return f"about {chance(probability)}{odds}"


def likely_range(low: int, high: int) -> str:
    """Widened to two digits, which is all that the simulations can tell."""
    low, high = low - low % _step(low), high + -high % _step(high)
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def window(days: float) -> str:
    """What follows "the next"."""
    return next((name for name, length in WINDOWS.items() if length == days), f"{days:g} days")


def day(iso_time: str) -> str:
    """As 6 July 2019, in English whatever the locale."""
    year, month, number = iso_time.partition("T")[0].rsplit("-", 2)
    return f"{int(number)} {_MONTHS[int(month) - 1]} {year}"


def instant(iso_time: str) -> str:
    """The day, and the time to the minute."""
    return f"{day(iso_time)}, {iso_time.partition('T')[2][:5]}\N{NO-BREAK SPACE}UTC"


def delay(days: float) -> str:
    """What precedes "after the mainshock"."""
    for unit, length in _UNITS_IN_DAYS.items():
        if days >= 0.99 * length:
            count = round(days / length, 1 if days < 10 * length else 0)
            return f"{count:g}\N{NO-BREAK SPACE}{unit}{'' if count == 1 else 's'}"
    return "right"


def _step(count: int) -> int:
    return 10 ** max(math.floor(math.log10(max(count, 1))) - 1, 0)
