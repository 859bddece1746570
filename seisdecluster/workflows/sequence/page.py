"""`sequence.html`: the findings, the figures and a view in 3-D, in one file that needs no other."""

import base64
import json
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from seisdecluster.plots import palette
from seisdecluster.plots.event_selection import largest_events
from seisdecluster.workflows.pages.page import Page
from seisdecluster.workflows.sequence import brief
from seisdecluster.workflows.sequence.figures.context import PLANE_COLORS, FigureContext, delay_text
from seisdecluster.workflows.sequence.result import Sequence
from seisdecluster.workflows.sequence.summary import describe_sequence

_MOST_DOTS, _SHADES, _STOPS = 40_000, 32, 200
_PAGE = Page(__package__, "page.html", "templates/sequence.css")


def write_page(found: Sequence, warnings: list[str], missing: dict[str, str], path: Path) -> None:
    """The figures are the PNG files beside `path`, and `missing` says why any other is not."""
    content = describe_sequence(found) | {
        "found": found,
        "brief": brief,
        "trust": [each._replace(why=brief.typeset(each.why)) for each in brief.verdicts(found)],
        "warnings": warnings,
        "missing": missing,
        "images": {
            file.stem: base64.b64encode(file.read_bytes()).decode()
            for file in path.parent.glob("*.png")
        },
        "plane_colors": PLANE_COLORS,
        "view": json.dumps(_describe_view(FigureContext.of(found)), separators=(",", ":")),
    }
    _PAGE.write(path, content, [_PAGE.read("templates/view.js")])


def _describe_view(context: FigureContext) -> dict[str, Any]:
    """Events in time order, as km east, north and down. With no depths at all they lie at 0."""
    found, events = context.sequence, context.sequence.events
    depth = events["depth"] if events["depth"].count() else np.zeros(len(events))
    places = found.profile.east_north(*events[["latitude", "longitude"]].to_numpy().T)
    points = np.column_stack([places, depth])
    known = np.isfinite(points).all(axis=1)
    rows = np.sort(largest_events(events[known]).index[-_MOST_DOTS:])
    box = np.quantile(points[rows], [0.005, 0.995], axis=0)
    decimals = 3 - int(np.log10(max(np.ptp(box, axis=0).max(), 1e-3)) // 1)
    stops = np.unique(np.linspace(0, len(rows) - 1, _STOPS).round().astype(int))
    shades = matplotlib.colormaps[palette.SEQUENTIAL](np.linspace(0, 1, _SHADES))
    marked = [found.mainshock, *found.large]
    return {
        "points": points[rows].round(decimals).tolist(),
        "sizes": np.sqrt(context.scale.area(events["magnitude"][rows])).round(1).tolist(),
        "plane": events["plane"][rows].fillna(0).tolist(),
        "stars": [
            [int(row), f"M{events['magnitude'][rows[row]]:z.1f}", bool(rows[row] == marked[0])]
            for row in np.flatnonzero(np.isin(rows, marked))
        ],
        "stops": [[int(row) + 1, delay_text(context.days[rows[row]])] for row in stops],
        "box": box.tolist(),
        "planes": [
            {
                "centre": [
                    *found.profile.east_north(*np.array([[plane.latitude], [plane.longitude]]))[0],
                    plane.depth_km or float(np.median(points[rows, 2])),
                ],
                "strike": plane.strike,
                "dip": plane.dip or 90,
                "size": [plane.length_km, plane.width_km or 0],
            }
            for plane in found.planes
        ],
        "strike": found.profile.strike,
        "leftOut": len(events) - len(rows),
        "shades": [to_hex(shade) for shade in shades],
        "colors": [palette.GREY, *PLANE_COLORS],
        "largest": palette.VERMILION,
    }
