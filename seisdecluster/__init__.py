"""Earthquake declustering with no tuning: an ETAS fit and a threshold sweep."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seisdecluster.errors import DeclusterWarning, InputError
from seisdecluster.reporting import Reporter
from seisdecluster.version import __version__

if TYPE_CHECKING:
    from seisdecluster.catalog.region import Region
    from seisdecluster.comparison.job import compare
    from seisdecluster.comparison.result import Comparison
    from seisdecluster.conversion import convert
    from seisdecluster.etas.model import Model
    from seisdecluster.etas.parameters import Parameters
    from seisdecluster.etas.presets import southern_california
    from seisdecluster.fdsn.download import fetch
    from seisdecluster.forecasting.job import forecast
    from seisdecluster.forecasting.result import Forecast
    from seisdecluster.forecasting.scoring import score
    from seisdecluster.io.config_file import load_settings
    from seisdecluster.io.model_file import load_model, save_model
    from seisdecluster.io.write import write_catalog
    from seisdecluster.pipeline import decluster, example_catalog, fit, read_catalog, run, simulate
    from seisdecluster.result import Result
    from seisdecluster.run_directory import write_run
    from seisdecluster.sequences.family import Sequence
    from seisdecluster.sequences.job import sequence
    from seisdecluster.settings import Settings
    from seisdecluster.stored_run import StoredRun, load_run
    from seisdecluster.sweep.result import Sweep, sweep_matrix
    from seisdecluster.validation.job import validate
    from seisdecluster.validation.outcome import Validation

__all__ = [
    "Comparison", "DeclusterWarning", "Forecast", "InputError", "Model", "Parameters", "Region",
    "Reporter", "Result", "Sequence", "Settings", "StoredRun", "Sweep", "Validation", "__version__",
    "compare", "convert", "decluster", "example_catalog", "fetch", "fit", "forecast", "load_model",
    "load_run", "load_settings", "read_catalog", "run", "save_model", "score", "sequence",
    "simulate", "southern_california", "sweep_matrix", "validate", "write_catalog", "write_run",
]  # fmt: skip

# Imported on first use, so that `seisdecluster --help` does not wait for numba and pandas.
_LAZY = {
    "catalog.region": ("Region",),
    "comparison.job": ("compare",),
    "comparison.result": ("Comparison",),
    "conversion": ("convert",),
    "etas.model": ("Model",),
    "etas.parameters": ("Parameters",),
    "etas.presets": ("southern_california",),
    "fdsn.download": ("fetch",),
    "forecasting.job": ("forecast",),
    "forecasting.result": ("Forecast",),
    "forecasting.scoring": ("score",),
    "io.config_file": ("load_settings",),
    "io.model_file": ("load_model", "save_model"),
    "io.write": ("write_catalog",),
    "pipeline": ("decluster", "example_catalog", "fit", "read_catalog", "run", "simulate"),
    "result": ("Result",),
    "run_directory": ("write_run",),
    "sequences.family": ("Sequence",),
    "sequences.job": ("sequence",),
    "settings": ("Settings",),
    "stored_run": ("StoredRun", "load_run"),
    "sweep.result": ("Sweep", "sweep_matrix"),
    "validation.job": ("validate",),
    "validation.outcome": ("Validation",),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
