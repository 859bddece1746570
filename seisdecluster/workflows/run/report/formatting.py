"""Numbers, dates and messages as the templates say them."""

import math
import re
import shlex
from collections.abc import Callable

from markupsafe import Markup

from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.plots.distances import distance_text
from seisdecluster.progress import counted

_UNITS_IN_DAYS = {"years": DAYS_PER_YEAR, "days": 1, "h": 1 / 24, "min": 1 / 1440, "s": 1 / 86_400}


def number(value: float, digits: int = 3) -> str:
    """A number to some significant digits, but whole and grouped where it is large."""
    is_large = 10 ** (digits - 1) <= abs(value) < 1e12
    return _with_minus(f"{value:,.0f}" if is_large else f"{value:z.{digits}g}")


def with_error(value: float, error: float | None) -> str:
    """A value and its standard error, both to the error's second digit."""
    if not error or not math.isfinite(error):
        return number(value, 4)
    decimals = max(1 - math.floor(math.log10(error)), 0)
    if decimals > 8 or error > 1e6:
        return f"{number(value)} \N{PLUS-MINUS SIGN} {number(error, 2)}"
    return _with_minus(f"{value:,.{decimals}f} \N{PLUS-MINUS SIGN} {error:,.{decimals}f}")


def estimate(value: float, error: float | None) -> str:
    """As `with_error`, for a narrow column: a line may break before the sign, but not after."""
    return with_error(value, error).replace(
        "\N{PLUS-MINUS SIGN} ", "\N{PLUS-MINUS SIGN}\N{NO-BREAK SPACE}"
    )


def signed(value: float) -> str:
    """A change, to two decimals."""
    return _with_minus(f"{value:+z.2f}")


def percent(part: float, whole: float = 1) -> str:
    """A share, never rounded to none or all."""
    share = 100 * part / whole
    text = "< 1" if 0 < share < 1 else "> 99" if 99 < share < 100 else f"{share:.0f}"
    return f"{text} %".replace(" ", "\N{NO-BREAK SPACE}")


def p_value(chance: float) -> str:
    """The p-value of a test."""
    return "< 0.001" if chance < 0.001 else f"{chance:.3f}"


def duration(days: float) -> str:
    """A span of time in the largest unit of which it holds two."""
    unit = next((name for name, size in _UNITS_IN_DAYS.items() if days >= 2 * size), "s")
    return f"{number(days / _UNITS_IN_DAYS[unit], 2)}\N{NO-BREAK SPACE}{unit}"


def distance(km: float) -> str:
    """In metres below a kilometre."""
    return distance_text(km).replace(" ", "\N{NO-BREAK SPACE}")


def date(iso_time: str) -> str:
    """The day of an ISO time, in an element that keeps it on one line."""
    return Markup("<time>{}</time>").format(iso_time.partition("T")[0])


def with_options(message: str) -> str:
    """A message, escaped, with the flags or keywords in it set as code."""
    parts = re.split(r"(?<!\S)(--[a-z][a-z-]*(?:=[\w.,:-]*\w)?|`[^`]+`)", message)
    return Markup().join(_code(p.strip("`")) if k % 2 else p for k, p in enumerate(parts))


def with_links(step: str) -> str:
    """As `with_options`, with each of the run's files that it names as a link."""
    parts = re.split(r"`([\w/]+\.(?:csv|ini|md))`", step)
    link = Markup('<a href="{0}">{0}</a>')
    return Markup().join(link.format(p) if k % 2 else with_options(p) for k, p in enumerate(parts))


def _code(text: str) -> str:
    """A line may break between the words of a command, but not at the hyphens of a flag."""
    return Markup("<code{}>{}</code>").format(
        "" if " " in text else Markup(' class="option"'), text
    )


def _with_minus(text: str) -> str:
    return text.replace("-", "\N{MINUS SIGN}")


FILTERS: dict[str, Callable[..., str]] = {
    "grouped": "{:,.0f}".format, "counted": counted, "number": number, "with_error": estimate,
    "signed": signed, "percent": percent, "p_value": p_value, "duration": duration, "date": date,
    "with_options": with_options, "with_links": with_links, "shell_word": shlex.quote,
    "distance": distance,
}  # fmt: skip
