"""ObsPy `Catalog` objects, in and out."""

import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from seisdecluster.io.quakeml import write_quakeml
from seisdecluster.io.quakeml.records import obspy_record, table_of_events
from seisdecluster.progress import Reporter

if TYPE_CHECKING:
    from obspy import Catalog


def from_obspy(
    catalog: "Catalog",
    reporter: Reporter,
    source: str = "the ObsPy catalog",
    wanted: Sequence[str] = (),
) -> pd.DataFrame:
    """The event table of an ObsPy catalog, by the same rules as for a QuakeML file."""
    return table_of_events((obspy_record(event, wanted) for event in catalog), source, reporter)


def to_obspy(table: pd.DataFrame, originals: Iterable[Any] = ()) -> "Catalog":
    """Complete events as a new ObsPy catalog, with their labels in each event's `extra`.

    `originals` are as for `write_quakeml`.
    """
    from obspy import read_events

    buffer = io.BytesIO()
    write_quakeml(table, buffer, originals=originals)
    buffer.seek(0)
    return read_events(buffer, format="QUAKEML")
