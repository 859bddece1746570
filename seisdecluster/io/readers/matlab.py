"""MATLAB files that hold a catalog as ZMAP's plain matrix."""

import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.arrays import Floats
from seisdecluster.errors import InputError
from seisdecluster.io.files.source import check_event_count, check_size, parsing
from seisdecluster.io.files.text import read_bytes
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.io.tables.layouts import find_layout
from seisdecluster.progress import Reporter
from seisdecluster.settings import Settings

_ZMAP_VARIABLE = "a"
_WIDTHS = range(4, 100)
_SAMPLE_ROWS = 200


def read_matlab(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read the matrix named by `sheet`, or else the one that is in ZMAP's order."""
    with parsing(path, "a MATLAB file", "Save it again, or export the catalog as text."):
        matrices = dict(_matrices(read_bytes(path), path))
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


def _matrices(content: bytes, path: Path) -> Iterator[tuple[str, Floats]]:
    """The plain matrices of a catalog's shape. No other variable is unpacked."""

    def is_wanted(shape: tuple[int, ...]) -> bool:
        if len(shape) != 2 or not shape[0] or shape[1] not in _WIDTHS:
            return False
        check_event_count(shape[0], path)
        check_size(8 * math.prod(shape), path, len(content))
        return True

    if content.startswith(b"MATLAB 7.3"):
        import h5py

        with h5py.File(io.BytesIO(content)) as file:
            for name in file:
                # A link or an external dataset would be read from another file.
                if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                    continue
                item = file[name]
                if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                    continue
                if item.dtype.kind == "f" and is_wanted(item.shape[::-1]):
                    yield name, item[()].T
        return
    from scipy.io import loadmat, whosmat

    with warnings.catch_warnings(action="ignore"):  # Of variables that are not wanted.
        for name, shape, kind in whosmat(io.BytesIO(content)):
            if kind in ("double", "single") and is_wanted(shape):
                matrix = loadmat(io.BytesIO(content), variable_names=[name])[name]
                if not np.iscomplexobj(matrix):
                    yield name, matrix


def _zmap_names(matrix: Floats) -> list[str]:
    sample = [list(map(repr, row)) for row in matrix[:_SAMPLE_ROWS].tolist()]
    match = find_layout(sample, "auto")
    return match[1] if match and match[0].format == "zmap" else []
