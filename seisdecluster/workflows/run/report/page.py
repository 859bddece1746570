"""Put the page together: words, data, styles and scripts in one file."""

import base64
import hashlib
import json
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path, PurePath
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from plotly.colors import get_colorscale
from plotly.offline import get_plotlyjs

from seisdecluster.io.documents.overlays import read_overlays
from seisdecluster.plots import palette
from seisdecluster.plots.event_selection import MOST_DOTS
from seisdecluster.settings import Settings
from seisdecluster.settings.hazard import SOURCE_EVENTS
from seisdecluster.settings.parameters import DECLARED
from seisdecluster.workflows.run.report import charts, formatting
from seisdecluster.workflows.run.report.basemap import describe_basemap
from seisdecluster.workflows.run.report.sample import Sample
from seisdecluster.workflows.run.result import Result

# plotly.js takes 5 MB more, and the base map, the overlays and the words under 7 together.
_MOST_EVENT_BYTES = 13_000_000
# They share one scope, in this order.
_SCRIPTS = ("format", "plotting", "catalog", "map", "timeline", "hover", "table", "explorer")


def write_report(result: Result, summary: Mapping[str, Any], config: str, path: Path) -> None:
    """Write the report of a run, given its `summary.json` and the text of its `config.toml`."""
    sample, catalog = _sample_that_fits(result)
    overlays = read_overlays(result.settings.overlays)
    basemap = describe_basemap(*sample.frame, overlays)
    drawn = charts.describe_charts(result)
    colors = {name: value for name, value in vars(palette).items() if name.isupper()}
    colors["SEQUENTIAL"] = get_colorscale(palette.SEQUENTIAL)
    own_script = "\n".join(_static(f"{name}.js") for name in _SCRIPTS)
    scripts = [get_plotlyjs(), f'(() => {{\n"use strict";\n{own_script}}})();']
    template = _environment().get_template("page.html")
    page = template.render(
        summary,
        title=_title(summary["inputs"]),
        settings=result.settings,
        changed_settings=_changed(result.settings),
        config=config,
        declared=DECLARED,
        source_events=SOURCE_EVENTS[result.settings.source_catalog],
        is_simulated="true_background" in result.events,
        sample=sample,
        basemap=basemap,
        charts=drawn,
        palette=colors,
        style=Markup(_static("report.css")),
        data={"catalog": catalog, "view": _json([basemap, drawn, colors])},
        scripts={_digest(script): Markup(script) for script in scripts},
    )
    # A file name need not be valid Unicode.
    path.write_bytes(page.encode(errors="replace"))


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


def _static(name: str) -> str:
    return files(__package__).joinpath("static", name).read_text(encoding="utf-8")


def _digest(script: str) -> str:
    """The hash by which the page's security policy admits a script."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _title(inputs: list[dict[str, Any]]) -> str:
    first = PurePath(inputs[0]["path"]).name if "path" in inputs[0] else "A catalog from Python"
    return first if len(inputs) == 1 else f"{first} and {len(inputs) - 1} more"


def _changed(settings: Settings) -> dict[str, str]:
    values = settings.model_dump(mode="json", exclude_defaults=True)
    return {name: json.dumps(value, ensure_ascii=False) for name, value in values.items()}


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= formatting.FILTERS
    return environment
