"""`forecast.html`: one page with no script, which needs no other file."""

import base64
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from seisdecluster.catalog.times import days_since
from seisdecluster.io.times.parse import parse_time
from seisdecluster.workflows.forecast.advisory import brief, wording
from seisdecluster.workflows.pages.page import Page

_WORDS = "chance", "chance_in_words", "likely_range", "window", "day", "delay", "effect"


def write_page(summary: Mapping[str, Any], figures: Mapping[str, Path], path: Path) -> None:
    """Write the page of an advisory, given its `summary.json` and any figures as PNG files."""
    advisory = summary["advisory"]
    filters = {name: getattr(wording, name) for name in _WORDS}
    filters["file_name"] = lambda name: PurePath(name).name
    filters["instant"] = partial(wording.instant, time_zone=advisory["time_zone"])
    times = parse_time(advisory["mainshock"]["time"], "time"), parse_time(summary["start"], "start")
    content = {
        **summary,
        **advisory,
        "observed": brief.observed(summary),
        "verdict": brief.verdict(summary),
        "step": brief.STEP,
        "is_capped": summary["capped_simulations"] > brief.MOST_CAPPED * summary["simulations"],
        "elapsed_days": float(days_since(*times)),
        "cells": {(row["days"], row["magnitude"]): row for row in advisory["table"]},
        "images": {
            name: base64.b64encode(file.read_bytes()).decode() for name, file in figures.items()
        },
    }
    Page(__package__, "page.html", "templates/advisory.css", filters).write(path, content)
