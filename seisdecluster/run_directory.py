"""Write a result as a run directory."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from seisdecluster.errors import InputError
from seisdecluster.io.config_file import config_text
from seisdecluster.io.delimited import write_csv
from seisdecluster.io.json_file import write_json
from seisdecluster.io.model_file import save_model
from seisdecluster.io.quakeml import write_quakeml
from seisdecluster.io.read import PathLike
from seisdecluster.io.staging import STAGING_PREFIX, check_writable, files_in, staged_directory
from seisdecluster.reporting import Reporter
from seisdecluster.result import Result

_DATA_FILES = (
    "events.csv", "declustered.csv", "declustered.xml", "clusters.csv",
    "model.json", "sweep.nc", "summary.json", "config.toml",
)  # fmt: skip
_FIGURES = ("figures/cluster_map.png", "figures/sweep.png")


def check_destination(
    folder: Path, overwrite: bool, plots: bool, catalogs: Iterable[Path] = ()
) -> list[str]:
    """Raise `InputError` unless a run may be written here; return the files it would replace."""
    check_writable(folder, folder)
    if not folder.exists():
        return []
    occupied = any(not entry.name.startswith(STAGING_PREFIX) for entry in folder.iterdir())
    if occupied and not overwrite:
        raise InputError(
            f"{folder} is not empty. Pass --overwrite to replace an earlier run there, or choose "
            "another folder."
        )
    earlier = _files_of_earlier_run(folder)
    for name in (*_DATA_FILES, *(_FIGURES if plots else ())):
        if os.path.lexists(folder / name) and name not in earlier:
            raise InputError(
                f"{folder / name} was not written by a run, so it will not be replaced. Move it, "
                "or choose another folder."
            )
    for catalog in catalogs:
        if catalog.resolve() in {(folder / name).resolve() for name in earlier}:
            raise InputError(
                f"The run would replace its own input, {catalog}. Choose another folder."
            )
    return earlier


def write_run(
    result: Result, folder: PathLike, *, overwrite: bool = False, reporter: Reporter | None = None
) -> None:
    """Write the run directory, whole or not at all.

    `overwrite` replaces the files of an earlier run, and leaves all others alone.
    """
    folder, settings, reporter = Path(folder), result.settings, reporter or Reporter()
    with staged_directory(folder, check_destination(folder, overwrite, settings.plots)) as staged:
        with reporter.stage("write"):
            write_csv(result.events, staged / "events.csv")
            write_csv(result.declustered, staged / "declustered.csv")
            write_csv(result.clusters, staged / "clusters.csv")
            reporter.progress(0.4)
            write_quakeml(result.declustered, staged / "declustered.xml")
            save_model(result.model, staged / "model.json")
            # Built in memory, because HDF5's file locks fail on some network drives.
            (staged / "sweep.nc").write_bytes(result.sweep.curves.to_netcdf(engine="h5netcdf"))
            stored = settings.updated({"model": "model.json"}) if settings.model else settings
            (staged / "config.toml").write_text(config_text(stored), encoding="utf-8")
        if settings.plots:
            with reporter.stage("draw"):
                _draw(result, staged, reporter)
        summary = result.summary
        summary["timings_s"] |= {name: round(s, 3) for name, s in reporter.timings_s.items()}
        summary["files"] = sorted([*files_in(staged), "summary.json"])
        write_json(summary, staged / "summary.json")


def _draw(result: Result, folder: Path, reporter: Reporter) -> None:
    # Importing matplotlib and cartopy takes a second that --no-plots need not pay.
    from seisdecluster.plots.cluster_map import draw_cluster_map
    from seisdecluster.plots.style import save_figure
    from seisdecluster.plots.sweep_curves import draw_sweep

    map_file, sweep_file = (folder / name for name in _FIGURES)
    map_file.parent.mkdir()
    kept = len(result.declustered)
    save_figure(draw_cluster_map(result.events, result.clusters, kept), map_file)
    reporter.progress(0.6)
    save_figure(draw_sweep(result.sweep), sweep_file)


def _files_of_earlier_run(folder: Path) -> list[str]:
    try:
        names = json.loads((folder / "summary.json").read_bytes())["files"]
        # The list is only data: nothing in it may reach outside the folder.
        inside = {name for name in names if folder.resolve() in (folder / name).resolve().parents}
    except (OSError, ValueError, LookupError, TypeError):
        return []
    return sorted(inside)
