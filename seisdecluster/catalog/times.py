"""Times are naive UTC `datetime64[us]`: nanoseconds would not reach back before 1677."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisdecluster.arrays import Floats, Times

TIME_DTYPE = np.dtype("datetime64[us]")
DAYS_PER_YEAR = 365.25
ONE_YEAR = np.timedelta64(1, "Y")
_MICROSECONDS_PER_DAY = 86_400e6


def days_since(origin: np.datetime64, times: Times | np.datetime64) -> Floats:
    """Days from `origin` to each time."""
    return np.asarray((times - origin) / np.timedelta64(1, "us") / _MICROSECONDS_PER_DAY)


def add_days(origin: np.datetime64, days: Floats | float) -> Times:
    """The times that lie `days` after `origin`."""
    microseconds = np.round(np.asarray(days) * _MICROSECONDS_PER_DAY).astype(np.int64)
    return origin + microseconds.astype("timedelta64[us]")


def decimal_years(times: ArrayLike) -> Floats:
    """Times as years with a fraction, such as 2019.5."""
    exact = np.asarray(times, TIME_DTYPE)
    year = exact.astype("datetime64[Y]")
    start, end = year.astype(TIME_DTYPE), (year + ONE_YEAR).astype(TIME_DTYPE)
    return 1970 + year.astype(np.int64) + (exact - start) / (end - start)


def from_decimal_year(year: float) -> np.datetime64:
    """The inverse of `decimal_years`."""
    whole = np.datetime64(math.floor(year) - 1970, "Y")
    first, following = (each.astype(TIME_DTYPE) for each in (whole, whole + ONE_YEAR))
    return first + (year % 1) * (following - first)


def iso_times(times: Times) -> NDArray[np.str_]:
    """ISO 8601 text in UTC, to the microsecond; empty where there is no time."""
    # As bytes, which is several times faster than `datetime_as_string`.
    text = np.strings.add(times.astype(TIME_DTYPE).astype("S31"), b"Z")
    # numpy writes the year -217 with three digits, where ISO 8601 and XML ask for four.
    for row in np.flatnonzero(np.strings.startswith(text, b"-")):
        year, rest = bytes(text[row])[1:].split(b"-", 1)
        text[row] = b"-" + year.zfill(4) + b"-" + rest
    text[np.isnat(times)] = b""
    return text.view(np.uint8).astype(np.uint32).view("U32")


def iso_time(time: np.datetime64) -> str:
    """One time as ISO 8601 text in UTC."""
    return str(iso_times(np.array([time]))[0])


def date_of(time: np.datetime64) -> str:
    """The day in UTC, as 2019-07-06."""
    return iso_time(time).partition("T")[0]
