"""Put the page together: words, data, styles and scripts in one file."""

import json
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.colors import to_hex
from plotly.offline import get_plotlyjs

from seisdecluster.io.documents.overlays import read_overlays
from seisdecluster.plots import palette
from seisdecluster.plots.event_selection import MOST_DOTS
from seisdecluster.settings import Settings
from seisdecluster.settings.hazard import SOURCE_EVENTS
from seisdecluster.settings.parameters import DECLARED
from seisdecluster.workflows.pages.page import Page
from seisdecluster.workflows.run import brief, trust
from seisdecluster.workflows.run.report import charts
from seisdecluster.workflows.run.report.basemap import describe_basemap
from seisdecluster.workflows.run.report.sample import Sample
from seisdecluster.workflows.run.result import Result

# plotly.js takes 5 MB more, and the base map, the overlays and the words under 7 together.
_MOST_EVENT_BYTES = 13_000_000
# They share one scope, in this order.
_SCRIPTS = (
    "format", "plotting", "catalog", "map", "timeline", "pointing", "card", "table", "address",
    "explorer", "controls",
)  # fmt: skip
_PAGE = Page(__package__, "page.html", "static/report.css")


def write_report(result: Result, summary: Mapping[str, Any], config: str, path: Path) -> None:
    """Write the report of a run, given its `summary.json` and the text of its `config.toml`."""
    sample, catalog = _sample_that_fits(result)
    overlays = read_overlays(result.settings.overlays)
    basemap = describe_basemap(*sample.frame, overlays)
    drawn = charts.describe_charts(result)
    colors = {name: value for name, value in vars(palette).items() if name.isupper()}
    shades = colormaps[palette.SEQUENTIAL]
    colors["SEQUENTIAL"] = [(k / 8, to_hex(shades(k / 8))) for k in range(9)]
    own_script = "\n".join(_PAGE.read(f"static/{name}.js") for name in _SCRIPTS)
    content = {
        **summary,
        "title": _title(summary["inputs"]),
        "trust": trust.assess(summary),
        "as_listed": lambda m_min: brief.as_listed(m_min, summary["selection"]),
        "has_job": bool(result.hazard and result.hazard.has_logic_tree),
        "settings": result.settings,
        "changed_settings": _changed(result.settings),
        "config": config,
        "declared": DECLARED,
        "source_events": SOURCE_EVENTS[result.settings.source_catalog],
        "is_simulated": "true_background" in result.events,
        "sample": sample,
        "basemap": basemap,
        "charts": drawn,
        "shades": [color for _, color in colors["SEQUENTIAL"]],
        "data": {"catalog": catalog, "view": _json([basemap, drawn, colors])},
    }
    _PAGE.write(path, content, [get_plotlyjs(), f'(() => {{\n"use strict";\n{own_script}}})();'])


def _sample_that_fits(result: Result) -> tuple[Sample, Markup]:
    """As many events as there is room for, which long ids and place names make fewer."""
    count = MOST_DOTS
    while True:
        sample = Sample.of(result, count)
        text = _json(sample.describe())
        if len(text) <= _MOST_EVENT_BYTES or count == 1:
            return sample, text
        count = max(int(0.9 * min(count, sample.n_used) * _MOST_EVENT_BYTES / len(text)), 1)


def _json(content: Any) -> Markup:
    """JSON in which no text can end the element that holds it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False, default=_listed)
    return Markup(text.replace("<", "\\u003c"))


def _listed(array: Any) -> Any:
    """An array as a list, with null for each number that JSON lacks."""
    if array.dtype.kind == "f":
        array = np.where(np.isfinite(array), array.astype(object), np.array(None))
    return array.tolist()


def _title(inputs: list[dict[str, Any]]) -> str:
    first = PurePath(inputs[0]["path"]).name if "path" in inputs[0] else "A catalog from Python"
    return first if len(inputs) == 1 else f"{first} and {len(inputs) - 1} more"


def _changed(settings: Settings) -> dict[str, str]:
    values = settings.model_dump(mode="json", exclude_defaults=True)
    return {name: json.dumps(value, ensure_ascii=False) for name, value in values.items()}
