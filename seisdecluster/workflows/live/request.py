"""What the user asks of an update, checked before any work."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from seisdecluster.errors import InputError
from seisdecluster.io.times.parse import parse_time
from seisdecluster.settings.fields import time_as_text

_MOST_DAYS = 36_525


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `update`. With no `parts`, a service is asked."""

    parts: list[Any]
    additions_only: bool = False
    confirm: bool = False
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    provider: str | None = None
    days: float | None = None
    min_magnitude: float | None = None
    refit: bool | None = None
    stale_hours: float | None = None
    advisory_magnitude: float | None = None
    plots: bool | None = None

    def __post_init__(self) -> None:
        for flag, value in (("--days", self.days), ("--stale-hours", self.stale_hours)):
            if value is not None and not 0 < value <= _MOST_DAYS:
                raise InputError(f"{flag} is {value:g}. Give more than 0, up to {_MOST_DAYS:,}.")
        sizes = {
            "--min-magnitude": self.min_magnitude,
            "--advisory-magnitude": self.advisory_magnitude,
        }
        for flag, value in sizes.items():
            if not math.isfinite(value or 0):
                raise InputError(f"{flag} is {value}. Give a magnitude such as 4.5.")
        if self.parts and (self.provider, self.days, self.min_magnitude) != (None, None, None):
            raise InputError(
                "--provider, --days and --min-magnitude are for fetching. Leave them out, or give "
                "no file."
            )
        if not self.parts and (self.start is not None or self.end is not None):
            raise InputError(
                "--start and --end say what a file covers. To fetch more, give --days."
            )
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise InputError("The period is empty. Give a --start that is earlier than --end.")

    def doubt(self, problem: str, remedy: str = "Try again when it is whole") -> None:
        """Refuse a delivery, unless the user vouches for it."""
        if not self.confirm:
            raise InputError(
                f"{problem} Nothing was changed. {remedy}. To accept it, update with --confirm."
            )


def present() -> np.datetime64:
    """Now, in UTC."""
    return np.datetime64(datetime.now(UTC).replace(tzinfo=None), "us")


def instant(given: Any, flag: str) -> np.datetime64 | None:
    """A time of any kind that a setting takes, or "now"."""
    if given is None:
        return None
    text = str(time_as_text(given))
    return present() if text.strip().lower() == "now" else parse_time(text, flag)
