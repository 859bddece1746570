"""An axis of time for any span, from seconds to millennia."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from seisdecluster.arrays import Floats
from seisdecluster.catalog.times import DAYS_PER_YEAR, add_days, days_since, decimal_years

_LONGEST_IN_DATES = 6 * DAYS_PER_YEAR
# matplotlib's dates reach from year 1 to 9999 only.
_DATES = np.datetime64("0003", "us"), np.datetime64("9998", "us")


def time_axis(
    axes: Axes, first: np.datetime64, last: np.datetime64
) -> Callable[[ArrayLike], Floats]:
    """Make the x axis span these times, and return the function that turns times into x."""
    days = float(days_since(first, last))
    margin = max(0.015 * days, 1e-4) if days else 0.5
    to_x: Callable[[ArrayLike], Floats]
    if days < _LONGEST_IN_DATES and _DATES[0] < first and last < _DATES[1]:
        locator = AutoDateLocator("UTC", minticks=4, maxticks=10)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, "UTC"))
        axes.set_xlabel("time (UTC)")
        to_x = date2num
    else:
        axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=True))
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        axes.set_xlabel("year")
        to_x = decimal_years
    axes.set_xlim(*to_x(np.array([add_days(first, -margin), add_days(last, margin)])))
    return to_x
