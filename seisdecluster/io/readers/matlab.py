"""MATLAB files that hold a catalog as ZMAP's plain matrix, or as a vector for each field."""

from pathlib import Path

import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.errors import InputError
from seisdecluster.io.files.binary_tables import WIDTHS, matlab_arrays
from seisdecluster.io.files.child_process import parse_apart
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.io.tables.field_matching import missing_fields
from seisdecluster.io.tables.layouts import find_layout
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_ZMAP_VARIABLE = "a"
_SAMPLE_ROWS = 200


def read_matlab(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read the matrix named by `sheet`, or else the one in ZMAP's order, or named vectors."""
    remedy = "Save it again, or export the catalog as text."
    arrays, has_objects = parse_apart(matlab_arrays, path, "a MATLAB file", remedy)
    if _ZMAP_VARIABLE not in arrays and (raw := _vectors(arrays, settings, path)) is not None:
        return to_event_table(raw, str(path), settings, reporter, "MATLAB vectors")
    matrices = {name: array for name, array in arrays.items() if array.shape[1] in WIDTHS}
    layouts = {name: _zmap_names(matrix) for name, matrix in matrices.items()}
    is_numbered = settings.columns.get("latitude", "").isdigit()
    fitting = [name for name in matrices if layouts[name] or is_numbered]
    if settings.sheet is not None:
        fitting = [name for name in fitting if name == settings.sheet]
    elif _ZMAP_VARIABLE in fitting:
        fitting = [_ZMAP_VARIABLE]
    if not fitting and has_objects:
        raise InputError(
            f"{path} holds objects, such as a table or ZMAP 7's ZmapCatalog, which only MATLAB can "
            "read. There, export a table with writetable(t, 'catalog.csv'); from a ZmapCatalog c, "
            "make it with t = table(c.Date, c.Latitude, c.Longitude, c.Depth, c.Magnitude, "
            "'VariableNames', {'time', 'latitude', 'longitude', 'depth', 'magnitude'})."
        )
    if len(fitting) != 1:
        shown = ", ".join(f"{k!r} ({len(m):,} by {m.shape[1]})" for k, m in matrices.items())
        raise InputError(
            f"{path} has {'several matrices' if fitting else 'no such matrix'} in ZMAP's order "
            f"(longitude, latitude, year, month, day, magnitude, depth, hour, minute). Its "
            f"matrices are: {shown or 'none'}, and no vectors have the names of all fields. "
            "Choose one with --sheet NAME, name columns with "
            "--column FIELD=NUMBER, or export the catalog as CSV."
        )
    matrix = matrices[name := fitting[0]]
    numbered = [f"column_{k + 1}" for k in range(matrix.shape[1])]
    rows = pd.RangeIndex(1, len(matrix) + 1, name="row")
    raw = pd.DataFrame(matrix, rows, numbered if is_numbered else layouts[name])
    read_as = "a MATLAB matrix" if is_numbered else "ZMAP"
    return to_event_table(raw, f"{path} (variable {name!r})", settings, reporter, read_as, False)


def _vectors(arrays: dict[str, Floats], settings: Settings, path: Path) -> pd.DataFrame | None:
    """The vectors of one length, and of one structure or none, whose names make a catalog."""
    groups: dict[tuple[str, int], dict[str, Floats]] = {}
    for name, array in arrays.items():
        owner, _, field = name.rpartition(".")
        if 1 in array.shape and settings.sheet in (None, owner):
            groups.setdefault((owner, array.size), {})[field] = array.ravel()
    whole = {k: own for k, own in groups.items() if not missing_fields(list(own), settings.columns)}
    if len(whole) > 1:
        owners = ", ".join(repr(owner) for owner, _ in whole)
        raise InputError(f"{path} has several catalogs: {owners}. Choose one with --sheet NAME.")
    for (_, size), columns in whole.items():
        return pd.DataFrame(columns, pd.RangeIndex(1, size + 1, name="row"))
    return None


def _zmap_names(matrix: Floats) -> list[str]:
    sample = [list(map(repr, row)) for row in matrix[:_SAMPLE_ROWS].tolist()]
    match = find_layout(sample, "auto")
    return match[1] if match and match[0].format == "zmap" else []
