"""`forecast.json`, with the keys of the USGS's aftershock forecasts."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from seisdecluster.io.times.parse import parse_time
from seisdecluster.workflows.forecast.advisory.windows import WINDOWS

FORMAT_VERSION = 1

_DAY_MS = 86_400_000
_LABELS = {days: f"1 {name.title()}" for name, days in WINDOWS.items()}


def usgs_document(summary: Mapping[str, Any]) -> dict[str, Any]:
    """From an advisory's `summary.json`. Times are milliseconds since 1970."""
    advisory, model = summary["advisory"], summary["model"]
    mainshock, start = advisory["mainshock"], _epoch_ms(summary["start"])
    windows = [
        {
            "timeStart": start,
            "timeEnd": start + round(larger["days"] * _DAY_MS),
            "label": _label(larger["days"]),
            "bins": [_bin(row) for row in advisory["table"] if row["days"] == larger["days"]],
            "aboveMainshockMag": {
                "magnitude": mainshock["magnitude"],
                "probability": larger["probability"],
            },
        }
        for larger in advisory["larger"]
    ]
    parameters = {name: value for name, value in model["parameters"].items() if value is not None}
    return {
        "format_version": FORMAT_VERSION,
        "creationTime": round(1000 * time.time()),
        "expireTime": windows[-1]["timeEnd"],
        "advisoryTimeFrame": _label(summary["days"]),
        "observations": advisory["observed"],
        "model": {
            "name": f"ETAS ({advisory['model_source']})",
            "reference": f"seisdecluster {summary['seisdecluster_version']}",
            "parameters": parameters
            | {"magMain": mainshock["magnitude"], "maxMag": summary["max_magnitude"]},
        },
        "forecast": windows,
    }


def _bin(row: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "magnitude": row["magnitude"],
        "p95minimum": row["low_95"],
        "p95maximum": row["high_95"],
        "probability": row["probability"],
        "median": row["median"],
    }


def _label(days: float) -> str:
    return _LABELS.get(days, f"{days:g} Days")


def _epoch_ms(text: str) -> int:
    return int(parse_time(text, "start").astype("datetime64[ms]").astype(np.int64))
