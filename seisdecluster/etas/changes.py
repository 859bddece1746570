"""The changes that a fit found, in the recording and in the background, in words."""

from typing import Any

import numpy as np
from scipy import ndimage

from seisdecluster.catalog.region import wrap_longitude
from seisdecluster.catalog.times import iso_time
from seisdecluster.etas.changing_background import ChangingBackground
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.etas.multiscale_background import MultiscaleBackground

_NOTABLE_SHARE = 0.02  # Of the background. Smaller rises are in the model, but not worth naming.
_RISE = ("start", "end", "latitude", "longitude", "radius_km", "factor", "added_per_day", "share")


def describe_eras(detection: Detection, history: History) -> list[dict[str, Any]]:
    """Each era within the history's period, with its count of scored events."""
    limits = np.clip([history.start, *detection.changes, history.end], history.start, history.end)
    counts = np.bincount(detection.era_at(history.time[history.scored]), minlength=len(limits) - 1)
    mc = history.lowest_bin(history.mc) + np.array([era.mc_excess for era in detection.eras])
    if detection.network:
        mc = history.periods.at(limits[:-1]) + history.delta_m / 2
    return [
        {
            "start": iso_time(limits[k]),
            "end": iso_time(limits[k + 1]),
            "status": era.status,
            "n_events": int(counts[k]),
            "fraction": era.fraction,
            "mc": round(float(mc[k]), 6) if era.status == "complete" else None,
        }
        for k, era in enumerate(detection.eras)
        if limits[k] < limits[k + 1]
    ]


def describe_episodes(model: Model) -> list[dict[str, Any]]:
    """Where and when the background rose, the greatest rise first."""
    background = model.background
    rises: list[tuple[Any, ...]] = []
    if isinstance(background, ChangingBackground):
        rises = [(*e[:6], background.per_day * e.level, e.share) for e in background.episodes]
    elif isinstance(background, MultiscaleBackground):
        rises = _rises(background, model.detection)
    return [
        dict(
            zip(
                _RISE, (iso_time(start), None if end is None else iso_time(end), *rest), strict=True
            )
        )
        for start, end, *rest in sorted(rises, key=lambda rise: -rise[-1])
    ]


def _rises(background: MultiscaleBackground, detection: Detection) -> list[tuple[Any, ...]]:
    """Each connected set of cells and blocks in which the rate is over twice its usual.

    Only complete eras count, since in the others a rise may be one of recording.
    """
    lattice, rates = background.lattice, background.by_cell
    days = lattice.days * detection.is_complete_at(lattice.limits[:-1])
    if not days.any():
        return []
    usual = np.quantile(rates, 1 / 3, axis=1, weights=days, method="inverted_cdf", keepdims=True)
    labels, count = ndimage.label(((rates > 2 * usual) & (days > 0)).reshape(*lattice.shape, -1))
    rises = []
    for is_in in labels.reshape(rates.shape) == 1 + np.arange(count)[:, None, None]:
        # Smoothing leaves a faint tail, which is no part of the rise.
        heights = np.sum((rates - usual) * is_in, axis=0)
        is_in &= heights > heights.max() / 4
        added, blocks = (rates - usual) * is_in @ days, np.flatnonzero(is_in.any(axis=0))
        if (share := float(added.sum() / (rates @ days).sum())) < _NOTABLE_SHARE:
            continue
        cells = np.array(np.divmod(np.arange(lattice.cells), lattice.shape[1])) + 0.5
        middle = np.average(cells, axis=1, weights=added)
        spread = np.sqrt(np.average(((cells.T - middle) ** 2).sum(axis=1), weights=added))
        latitude, longitude = (lattice.south, lattice.west) + lattice.cell_degrees * middle
        rises.append(
            (
                lattice.limits[blocks[0]],
                None if blocks[-1] == len(days) - 1 else lattice.limits[blocks[-1] + 1],
                float(latitude),
                float(wrap_longitude(longitude)),
                float(lattice.cell_km * (spread + 0.5)),
                float(1 + added.sum() / (usual * is_in @ days).sum()),
                float(background.per_day * added.sum() / days[blocks].sum()),
                share,
            )
        )
    return rises
