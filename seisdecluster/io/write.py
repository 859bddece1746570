"""The one way out for catalogs."""

import gzip
import shutil
from pathlib import Path

import pandas as pd

from seisdecluster.catalog.table import COLUMNS, is_complete
from seisdecluster.errors import InputError
from seisdecluster.io.files.staging import staged_file
from seisdecluster.io.quakeml import write_quakeml
from seisdecluster.io.read import CatalogLike, PathLike, catalog_parts
from seisdecluster.io.tables.cells import as_numbers
from seisdecluster.io.times.parse import parse_times
from seisdecluster.io.writers.csep import write_csep
from seisdecluster.io.writers.csv import write_csv
from seisdecluster.io.writers.geojson import write_geojson
from seisdecluster.io.writers.hmtk import write_hmtk
from seisdecluster.io.writers.other_software import warn_of_years_before_1, with_stand_in_depth
from seisdecluster.io.writers.zmap import write_zmap
from seisdecluster.progress import Reporter

_FORMATS = ("csv", "quakeml", "zmap", "hmtk", "pycsep", "geojson")
_OTHER_NAMES = {
    "xml": "quakeml", "qml": "quakeml", "json": "geojson", "csep": "pycsep", "openquake": "hmtk",
}  # fmt: skip
# The formats with a fixed set of columns.
_HELD = {"zmap": COLUMNS[1:], "pycsep": (*COLUMNS, "catalog_id")}


def output_format(path: Path, to: str | None = None) -> str:
    """The format named by `to`, or else by the path's extension, before any `.gz`."""
    extension = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    name = extension if to is None else to.lower()
    name = _OTHER_NAMES.get(name, name)
    if name in _FORMATS:
        return name
    if to is not None:
        raise InputError(f"Cannot write the format {to!r}. Choose from: {', '.join(_FORMATS)}.")
    raise InputError(
        f"Cannot tell the format of {path}. End its name in .csv, .xml (QuakeML), .zmap or "
        f".geojson, or pass --to with one of: {', '.join(_FORMATS)}."
    )


def write_catalog(
    table: pd.DataFrame,
    path: PathLike,
    *,
    to: str | None = None,
    overwrite: bool = False,
    description: str = "",
    originals: CatalogLike = (),
    reporter: Reporter | None = None,
) -> pd.DataFrame:
    """Write an event table, whole or not at all.

    Args:
        table: events as from `read_catalog` or in a `Result`, in UTC, degrees and km.
        path: the file to write; compressed if its name ends in `.gz`.
        to: csv, quakeml, zmap, hmtk, pycsep or geojson; by default, by the path's extension.
        overwrite: whether an existing file may be replaced.
        description: the description of a QuakeML catalog.
        originals: what the table was read from. QuakeML output keeps the full content of events
            that came from QuakeML or from an ObsPy catalog.
        reporter: is warned of anything that the format cannot hold.

    Returns:
        The rows written.

    Raises:
        InputError: if the format is unknown or cannot hold the table, or the file exists.

    Examples:
        >>> import seisdecluster as sd
        >>> events = sd.simulate(days=30)
        >>> written = sd.write_catalog(events, "events.xml.gz")
        >>> sd.read_catalog("events.xml.gz")["magnitude"].equals(events["magnitude"])
        True
    """
    path, reporter = Path(path), reporter or Reporter()
    name = output_format(path, to)
    if missing := [column for column in COLUMNS if column not in table]:
        raise InputError(
            f"The table lacks {', '.join(missing)}. Pass it through read_catalog first."
        )
    if name != "csv":
        table = _typed(table)
        if not is_complete(table).all():
            raise InputError("Some records lack a time, a place or a magnitude. Write them as CSV.")
    if name in ("hmtk", "pycsep"):
        table = with_stand_in_depth(table, path, reporter.warn)
    elif name == "zmap":
        warn_of_years_before_1(table, reporter)
    written = table
    with staged_file(path, overwrite) as staged:
        if name == "quakeml":
            write_quakeml(table, staged, description, catalog_parts(originals), reporter)
        elif name == "pycsep":
            written = write_csep(table, staged, reporter)
        else:
            writers = {"csv": write_csv, "zmap": write_zmap, "hmtk": write_hmtk}
            writers.get(name, write_geojson)(table, staged)
        if path.suffix.lower() == ".gz":
            _compress(staged)
    if name in _HELD and (lost := [str(column) for column in table if column not in _HELD[name]]):
        reporter.warn(
            f"The {name} format has no place for {', '.join(lost)}. To keep every column, write "
            "csv, quakeml, hmtk or geojson."
        )
    return written


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """Naive UTC times and numbers, where the user's own table has zones or text."""
    changes = {k: as_numbers(table[k]) for k in COLUMNS[2:] if table[k].dtype.kind not in "iuf"}
    if table["time"].dtype.kind != "M" or table["time"].dt.tz is not None:
        return table.assign(time=parse_times(table["time"].astype("str"), "ymd"), **changes)
    return table.assign(**changes)


def _compress(path: Path) -> None:
    plain = path.rename(path.with_suffix(".plain"))
    # No time stamp, so that the same catalog gives the same bytes.
    with plain.open("rb") as source, gzip.GzipFile(path, "wb", 6, mtime=0) as target:
        shutil.copyfileobj(source, target)
