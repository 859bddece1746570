"""Put an update into its run directory, whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from seisdecluster.io.files.json_file import write_json
from seisdecluster.io.files.output_directory import SUMMARY, listed_files
from seisdecluster.io.files.scratch import files_in
from seisdecluster.io.files.staging import staged_directory
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.progress import Reporter
from seisdecluster.workflows.live.changes import CHANGES, write_changes
from seisdecluster.workflows.live.relabelling import Relabelled
from seisdecluster.workflows.live.reporting import gist
from seisdecluster.workflows.live.state import State
from seisdecluster.workflows.run.hazard_output import write_catalogs
from seisdecluster.workflows.run.output import fill_run, named_files, run_config
from seisdecluster.workflows.run.stored import StoredRun


@contextmanager
def replacing(folder: Path, summary: dict[str, Any], whole: bool = False) -> Iterator[Path]:
    """Yield a folder whose files replace the run's of their names, or else the `whole` run.

    `summary` is read when the block ends. The sequences and advisories in the run's folder stay.
    """
    listed, replaced = set(listed_files(folder)), {SUMMARY}
    with staged_directory(folder, replaced) as staged:
        yield staged
        written = set(files_in(staged))
        replaced |= listed if whole else listed & written
        files = sorted(listed - replaced | written | {SUMMARY})
        write_json(summary | {"files": files}, staged / SUMMARY)


def fill(
    new: Relabelled | None,
    run: StoredRun,
    added: pd.DataFrame,
    state: State,
    staged: Path,
    reporter: Reporter,
) -> dict[str, Any]:
    """Write all but the status, and return the summary. With nothing `new`, that is little."""
    state.save(staged)
    has_changes = CHANGES in run.summary["files"]
    if new or not has_changes:
        write_changes(added, run.folder / CHANGES if has_changes else None, staged / CHANGES)
    if not new:
        for name in () if run.has_names else ("events", "clusters"):
            write_csv(getattr(run, name), staged / f"{name}.csv")
        return run.summary
    # What this update went without, it did not take out of the run.
    own = {
        name: getattr(run.settings, name)
        for name in ("plots", "overlays", *named_files(run.settings))
    }
    config = run_config(new.result.settings.updated(own), run.folder)
    held = _hold_rates(new.result.declustered, run, staged, reporter) if new.holds_rates else None
    # The report's verdicts rest on the warnings of a fit that is kept, too.
    said = set(map(gist, [*new.result.warnings, *reporter.warnings]))
    standing = [message for message in state.fit_warnings if gist(message) not in said]
    result = replace(new.result, warnings=[*new.result.warnings, *standing])
    return fill_run(result, config, staged, reporter, held)


def _hold_rates(
    declustered: pd.DataFrame, run: StoredRun, staged: Path, reporter: Reporter
) -> dict[str, Any]:
    """Rates change only with the model, so of the hazard files only the catalogs are new."""
    write_catalogs(declustered, staged, reporter)
    for name in listed_files(run.folder):
        is_held = name == "model.json" or name.startswith("hazard/")
        if is_held and (run.folder / name).is_file() and not (staged / name).exists():
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(run.folder / name, staged / name)
    return {"hazard": run.summary["hazard"]}
