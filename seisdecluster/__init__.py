"""Earthquake declustering with no tuning: an ETAS fit and a threshold sweep."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seisdecluster.errors import DeclusterWarning, InputError
from seisdecluster.progress import Reporter
from seisdecluster.version import __version__

if TYPE_CHECKING:
    from seisdecluster.catalog.region import Region
    from seisdecluster.etas.model import Model
    from seisdecluster.etas.parameters import Parameters
    from seisdecluster.etas.presets import southern_california
    from seisdecluster.io.documents.config import load_settings
    from seisdecluster.io.documents.model import load_model, save_model
    from seisdecluster.io.write import write_catalog
    from seisdecluster.settings import Settings
    from seisdecluster.sweep.threshold import Sweep, sweep_matrix
    from seisdecluster.workflows.compare.api import compare
    from seisdecluster.workflows.compare.result import Comparison
    from seisdecluster.workflows.convert import convert
    from seisdecluster.workflows.fetch import fetch
    from seisdecluster.workflows.forecast.advisory.result import Advisory
    from seisdecluster.workflows.forecast.api import forecast
    from seisdecluster.workflows.forecast.result import Forecast
    from seisdecluster.workflows.forecast.scoring import score
    from seisdecluster.workflows.live.api import update, watch
    from seisdecluster.workflows.live.recall import recall
    from seisdecluster.workflows.live.result import Update
    from seisdecluster.workflows.run.api import (
        decluster,
        example_catalog,
        fit,
        read_catalog,
        run,
        simulate,
    )
    from seisdecluster.workflows.run.output import write_run
    from seisdecluster.workflows.run.result import Result
    from seisdecluster.workflows.run.stored import StoredRun, load_run
    from seisdecluster.workflows.sequence.api import sequence
    from seisdecluster.workflows.sequence.result import Sequence
    from seisdecluster.workflows.validate.api import validate
    from seisdecluster.workflows.validate.result import Validation

__all__ = [
    "Advisory", "Comparison", "DeclusterWarning", "Forecast", "InputError", "Model", "Parameters",
    "Region", "Reporter", "Result", "Sequence", "Settings", "StoredRun", "Sweep", "Update",
    "Validation", "__version__", "compare", "convert", "decluster", "example_catalog", "fetch",
    "fit", "forecast", "load_model", "load_run", "load_settings", "read_catalog", "recall", "run",
    "save_model", "score", "sequence", "simulate", "southern_california", "sweep_matrix", "update",
    "validate", "watch", "write_catalog", "write_run",
]  # fmt: skip

# Imported on first use, so that `seisdecluster --help` does not wait for numba and pandas.
_LAZY = {
    "catalog.region": ("Region",),
    "workflows.compare.api": ("compare",),
    "workflows.compare.result": ("Comparison",),
    "workflows.convert": ("convert",),
    "etas.model": ("Model",),
    "etas.parameters": ("Parameters",),
    "etas.presets": ("southern_california",),
    "workflows.fetch": ("fetch",),
    "workflows.forecast.advisory.result": ("Advisory",),
    "workflows.forecast.api": ("forecast",),
    "workflows.forecast.result": ("Forecast",),
    "workflows.forecast.scoring": ("score",),
    "workflows.live.api": ("update", "watch"),
    "workflows.live.recall": ("recall",),
    "workflows.live.result": ("Update",),
    "io.documents.config": ("load_settings",),
    "io.documents.model": ("load_model", "save_model"),
    "io.write": ("write_catalog",),
    "workflows.run.api": ("decluster", "example_catalog", "fit", "read_catalog", "run", "simulate"),
    "workflows.run.result": ("Result",),
    "workflows.run.output": ("write_run",),
    "workflows.sequence.result": ("Sequence",),
    "workflows.sequence.api": ("sequence",),
    "settings": ("Settings",),
    "workflows.run.stored": ("StoredRun", "load_run"),
    "sweep.threshold": ("Sweep", "sweep_matrix"),
    "workflows.validate.api": ("validate",),
    "workflows.validate.result": ("Validation",),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
