"""QuakeML, streamed: ObsPy's object tree per event is too slow and large for whole catalogs."""

import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import pandas as pd

from seisdecluster.io.files.source import open_binary
from seisdecluster.io.quakeml.originals import Originals
from seisdecluster.io.quakeml.records import LABEL_NAMESPACE, gather, table_of_events, xml_record
from seisdecluster.io.quakeml.stream import catalog_elements, local_name
from seisdecluster.io.quakeml.text import CLOSING, labels, open_events, opening
from seisdecluster.io.writers.rows import blocks
from seisdecluster.progress import Reporter

__all__ = ["LABEL_NAMESPACE", "read_quakeml", "read_records", "table_of_events", "write_quakeml"]


def read_quakeml(path: Path, reporter: Reporter) -> pd.DataFrame:
    """Read each event's preferred origin and magnitude, or else its first ones."""
    with open_binary(path) as file:
        return table_of_events(read_records(file, str(path), reporter), str(path), reporter)


def read_records(file: IO[bytes], source: str, reporter: Reporter) -> pd.DataFrame:
    """The records of a document, unchecked, for `table_of_events`."""
    elements = catalog_elements(file, source, reporter)
    return gather((xml_record(item) for item in elements if local_name(item) == "event"), source)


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
    table = table.reset_index(drop=True)
    with ExitStack() as stack:
        # Beside the output, because the usual place for scratch files may be in memory.
        folder = target.parent if isinstance(target, Path) else None
        scratch = stack.enter_context(tempfile.TemporaryFile(dir=folder))
        sources = Originals(table, originals, scratch, reporter or Reporter())
        file = stack.enter_context(target.open("wb")) if isinstance(target, Path) else target
        file.write(opening(description or sources.description).encode())
        for block in blocks(table):
            found = sources.found[block.index]
            plain = iter(open_events(block[~found]))
            file.writelines(
                b"\n" + sources.labelled(row, own)
                if is_found
                else f"\n{next(plain)}{own}</event>".encode()
                for row, is_found, own in zip(block.index, found, labels(block), strict=True)
            )
        file.write(CLOSING.encode())
