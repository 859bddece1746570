"""The one way out for catalogs."""

from pathlib import Path

import pandas as pd

from seisdecluster.catalog.table import COLUMNS, is_complete
from seisdecluster.errors import InputError
from seisdecluster.io.delimited import write_csv
from seisdecluster.io.quakeml import write_quakeml
from seisdecluster.io.read import PathLike
from seisdecluster.io.staging import staged_file

_QUAKEML_SUFFIXES = (".xml", ".quakeml", ".qml")


def write_catalog(
    table: pd.DataFrame, path: PathLike, *, overwrite: bool = False, description: str = ""
) -> None:
    """Write an event table as CSV or QuakeML, by the path's extension.

    `description` becomes the description of a QuakeML catalog.
    """
    path = Path(path)
    if path.suffix.lower() not in (".csv", *_QUAKEML_SUFFIXES):
        raise InputError(
            f"Cannot tell the format of {path}. End its name in .csv or .xml (QuakeML)."
        )
    if missing := [name for name in COLUMNS if name not in table]:
        raise InputError(
            f"The table lacks {', '.join(missing)}. Pass it through read_catalog first."
        )
    with staged_file(path, overwrite) as staged:
        if path.suffix.lower() == ".csv":
            write_csv(table, staged)
        elif is_complete(table).all():
            write_quakeml(table, staged, description)
        else:
            raise InputError("Some records lack a time, a place or a magnitude. Write them as CSV.")
