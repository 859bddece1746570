"""QuakeML, streamed: ObsPy's object tree per event is too slow and large for whole catalogs."""

import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import pandas as pd

from seisdecluster.io.files.source import open_binary
from seisdecluster.io.files.xml import local_name
from seisdecluster.io.quakeml.originals import Originals
from seisdecluster.io.quakeml.records import gather, table_of_events, xml_record
from seisdecluster.io.quakeml.stream import catalog_elements
from seisdecluster.io.quakeml.text import CLOSING, PublicIds, labels, open_events, opening
from seisdecluster.io.writers.other_software import warn_of_years_before_1
from seisdecluster.io.writers.rows import blocks
from seisdecluster.progress import Reporter


def read_quakeml(path: Path, reporter: Reporter, wanted: Sequence[str] = ()) -> pd.DataFrame:
    """Read one origin and one magnitude of each event. `wanted` are magnitude types."""
    with open_binary(path) as file:
        records = read_records(file, str(path), reporter, wanted)
    return table_of_events(records, str(path), reporter)


def read_records(
    file: IO[bytes], source: str, reporter: Reporter, wanted: Sequence[str] = ()
) -> pd.DataFrame:
    """The records of a document, unchecked, for `table_of_events`."""
    events = (e for e in catalog_elements(file, source, reporter) if local_name(e) == "event")
    return gather((xml_record(event, wanted) for event in events), source)


def write_quakeml(
    table: pd.DataFrame,
    target: Path | IO[bytes],
    description: str = "",
    originals: Iterable[Any] = (),
    reporter: Reporter | None = None,
) -> None:
    """Write complete events as QuakeML 1.2, with all other columns in `LABEL_NAMESPACE`.

    `originals` are the paths, DataFrames and ObsPy catalogs that the table was read from. An event
    that came from QuakeML or ObsPy is copied whole, with its other origins, magnitudes and picks.
    """
    table, reporter, ids = table.reset_index(drop=True), reporter or Reporter(), PublicIds()
    warn_of_years_before_1(table, reporter)
    is_repeated = table["event_id"].duplicated(keep=False).tolist()
    with ExitStack() as stack:
        # Beside the output, because the usual place for scratch files may be in memory.
        folder = target.parent if isinstance(target, Path) else None
        scratch = stack.enter_context(tempfile.TemporaryFile(dir=folder))
        sources = Originals(table, originals, scratch, reporter)
        file = stack.enter_context(target.open("wb")) if isinstance(target, Path) else target
        file.write(opening(description or sources.description).encode())
        for block in blocks(table):
            found = sources.found[block.index]
            plain = iter(open_events(block[~found]))
            for row, is_found, own in zip(block.index, found, labels(block), strict=True):
                text = (
                    sources.labelled(row, own)
                    if is_found
                    else f"{next(plain)}{own}</event>".encode()
                )
                file.write(b"\n" + ids.unique(text, is_repeated[row]))
        file.write(CLOSING.encode())
