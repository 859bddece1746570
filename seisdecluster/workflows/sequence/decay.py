"""How a sequence dies away after its mainshock, and how the model expects it to."""

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.etas.model import Model

_BINS_PER_DECADE = 4
_EVENTS_PER_BIN = 3  # On average, unless a bin would then span over a decade.


def decay_table(
    days: Floats, magnitude: Floats, last_day: float, model: Model | None, mc: float
) -> pd.DataFrame:
    """Count a cluster's events in bins of time after its mainshock, which lies at day 0.

    Each bin runs from over `start_days` up to `end_days`; the last ends with the study period, at
    `last_day`. With a model, `expected` is the count that all the cluster's events together
    should trigger in the bin, and `expected_direct` the mainshock's share of that.
    """
    after = np.sort(days[days > 0])
    edges = _edges(after, last_day) if len(after) else np.zeros(1)
    count = np.diff(np.searchsorted(after, edges, side="right"))
    table = pd.DataFrame({"start_days": edges[:-1], "end_days": edges[1:], "count": count})
    if model is None or table.empty:
        return table.assign(expected=np.nan, expected_direct=np.nan)
    # A saved model may count events below this run's mc.
    so_far = model.share_above(mc) * model.triggering.aftershocks_until(days, magnitude, edges)
    expected, direct = np.diff(so_far)
    return table.assign(expected=expected, expected_direct=direct)


def _edges(after: Floats, last_day: float) -> Floats:
    """Edges even in log time. An empty bin joins the next, so only the last can be empty."""
    first, last = after[0] / 2, max(last_day, after[-1])
    decades = np.log10(last / first)
    bins = np.clip(len(after) / _EVENTS_PER_BIN, decades, _BINS_PER_DECADE * decades)
    edges = np.geomspace(first, last, int(np.ceil(bins)) + 1)
    edges[-1] = last
    counts = np.diff(np.searchsorted(after, edges, side="right"))
    return np.unique([first, *edges[1:][counts > 0], last])
