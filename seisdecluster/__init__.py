"""Earthquake declustering with no tuning: an ETAS fit and a threshold sweep."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seisdecluster.errors import DeclusterWarning, InputError
from seisdecluster.reporting import Reporter
from seisdecluster.version import __version__

if TYPE_CHECKING:
    from seisdecluster.catalog.region import Region
    from seisdecluster.etas.model import Model
    from seisdecluster.etas.parameters import Parameters
    from seisdecluster.etas.presets import southern_california
    from seisdecluster.io.config_file import load_settings
    from seisdecluster.io.model_file import load_model, save_model
    from seisdecluster.io.write import write_catalog
    from seisdecluster.pipeline import decluster, example_catalog, fit, read_catalog, run, simulate
    from seisdecluster.result import Result
    from seisdecluster.run_directory import write_run
    from seisdecluster.settings import Settings
    from seisdecluster.sweep.result import Sweep, sweep_matrix

__all__ = [
    "DeclusterWarning", "InputError", "Model", "Parameters", "Region", "Reporter", "Result",
    "Settings", "Sweep", "__version__", "decluster", "example_catalog", "fit", "load_model",
    "load_settings", "read_catalog", "run", "save_model", "simulate", "southern_california",
    "sweep_matrix", "write_catalog", "write_run",
]  # fmt: skip

# Imported on first use, so that `seisdecluster --help` does not wait for numba and pandas.
_LAZY = {
    "catalog.region": ("Region",),
    "conversion": ("convert",),
    "comparison.job": ("compare",),
    "fdsn.download": ("fetch",),
    "forecasting.job": ("forecast",),
    "forecasting.scoring": ("score",),
    "sequences.job": ("sequence",),
    "stored_run": ("load_run",),
    "validation.job": ("validate",),
    "etas.model": ("Model",),
    "etas.parameters": ("Parameters",),
    "etas.presets": ("southern_california",),
    "io.config_file": ("load_settings",),
    "io.model_file": ("load_model", "save_model"),
    "io.write": ("write_catalog",),
    "pipeline": ("decluster", "example_catalog", "fit", "read_catalog", "run", "simulate"),
    "result": ("Result",),
    "run_directory": ("write_run",),
    "settings": ("Settings",),
    "sweep.result": ("Sweep", "sweep_matrix"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
