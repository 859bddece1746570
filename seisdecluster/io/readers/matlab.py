"""MATLAB files that hold a catalog as ZMAP's plain matrix."""

from pathlib import Path

import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.errors import InputError
from seisdecluster.io.files.binary_tables import matlab_matrices
from seisdecluster.io.files.child_process import parse_apart
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.io.tables.layouts import find_layout
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_ZMAP_VARIABLE = "a"
_SAMPLE_ROWS = 200


def read_matlab(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read the matrix named by `sheet`, or else the one that is in ZMAP's order."""
    remedy = "Save it again, or export the catalog as text."
    matrices = parse_apart(matlab_matrices, path, "a MATLAB file", remedy)
    layouts = {name: _zmap_names(matrix) for name, matrix in matrices.items()}
    is_numbered = settings.columns.get("latitude", "").isdigit()
    fitting = [name for name in matrices if layouts[name] or is_numbered]
    if settings.sheet is not None:
        fitting = [name for name in fitting if name == settings.sheet]
    elif _ZMAP_VARIABLE in fitting:
        fitting = [_ZMAP_VARIABLE]
    if len(fitting) != 1:
        shown = ", ".join(f"{k!r} ({len(m):,} by {m.shape[1]})" for k, m in matrices.items())
        raise InputError(
            f"{path} has {'several matrices' if fitting else 'no such matrix'} in ZMAP's order "
            f"(longitude, latitude, year, month, day, magnitude, depth, hour, minute). Its "
            f"matrices are: {shown or 'none'}. Choose one with --sheet NAME, name columns with "
            "--column FIELD=NUMBER, or export a table, structure or object as CSV."
        )
    matrix = matrices[name := fitting[0]]
    numbered = [f"column_{k + 1}" for k in range(matrix.shape[1])]
    rows = pd.RangeIndex(1, len(matrix) + 1, name="row")
    raw = pd.DataFrame(matrix, rows, numbered if is_numbered else layouts[name])
    read_as = "a MATLAB matrix" if is_numbered else "ZMAP"
    return to_event_table(raw, f"{path} (variable {name!r})", settings, reporter, read_as, False)


def _zmap_names(matrix: Floats) -> list[str]:
    sample = [list(map(repr, row)) for row in matrix[:_SAMPLE_ROWS].tolist()]
    match = find_layout(sample, "auto")
    return match[1] if match and match[0].format == "zmap" else []
