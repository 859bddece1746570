"""Times written as one number: epoch times, decimal years and serial days."""

import numpy as np

from seisdecluster.arrays import Floats, Times
from seisdecluster.catalog.times import TIME_DTYPE
from seisdecluster.io.tables.field_names import DECIMAL_YEARS, field_named
from seisdecluster.io.tables.units import name_and_unit

_NO_TIME = np.datetime64("NaT", "us")
_MICROSECONDS = {"s": 1e6, "ms": 1e3, "us": 1.0, "ns": 1e-3}
_EPOCH_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
# An epoch unit is recognised if the times reach beyond 1967-1973 and stay within 1843-2097. The
# units are a thousandfold apart, so only one can fit.
_EPOCH_REACH_US = (1e14, 4e15)
# By name: the range that gives them away, and their day 0.
_SERIAL_DAYS = {
    "spreadsheet serial days": ((10_000, 51_000), "1899-12-30"),
    "MATLAB serial days": ((600_000, 770_000), "-0001-12-31"),
}
_YEARS = (1000, 2100)


def times_from_numbers(numbers: Floats, header: str) -> tuple[Times, str] | None:
    """The times that these numbers must be, and the name of their kind; None if none fits."""
    name, unit = name_and_unit(header)
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return None
    # A few placeholders or slips must not hide the kind.
    low, high = np.quantile(known, [0.01, 0.99], method="nearest")
    is_fractional = bool((known % 1).any())
    says_years = name in DECIMAL_YEARS or field_named(header) == "year"
    if is_fractional and (says_years or _YEARS[0] <= low <= high <= _YEARS[1]):
        return _from_decimal_years(numbers), "decimal years"
    for candidate, step in _MICROSECONDS.items():
        fits = _EPOCH_REACH_US[0] / step <= max(-low, high) <= _EPOCH_REACH_US[1] / step
        if (unit == candidate) if unit in _MICROSECONDS else fits:
            return _after("1970-01-01", numbers, step), f"{_EPOCH_NAMES[candidate]} since 1970"
    for kind, ((first, last), origin) in _SERIAL_DAYS.items():
        if first <= low <= high <= last:
            # A float of days holds no more than milliseconds.
            days = np.where((numbers > 0) & (numbers < 2 * last), numbers, np.nan)
            return _after(origin, np.round(days * 86_400e3), 1e3), kind
    return None


def _after(origin: str, counts: Floats, microseconds: float) -> Times:
    valid = np.abs(counts) < 2.5e17 / microseconds  # About 8,000 years.
    elapsed = np.round(np.where(valid, counts, 0) * microseconds).astype("timedelta64[us]")
    return np.where(valid, np.datetime64(origin, "us") + elapsed, _NO_TIME)


def _from_decimal_years(numbers: Floats) -> Times:
    valid = np.abs(numbers) < 9999
    years, fraction = np.divmod(np.where(valid, numbers, 0), 1)
    year = (years - 1970).astype(np.int64).astype("datetime64[Y]")
    start, end = year.astype(TIME_DTYPE), (year + np.timedelta64(1, "Y")).astype(TIME_DTYPE)
    elapsed = np.round(fraction * ((end - start) / np.timedelta64(1, "ms")))
    return np.where(valid, start + elapsed.astype("timedelta64[ms]"), _NO_TIME)
