"""The elements of a QuakeML catalog one by one, in memory that does not grow with the file."""

import re
from collections.abc import Iterator
from typing import IO, Any

from seisdecluster.errors import InputError
from seisdecluster.io.files.text import marked_encoding
from seisdecluster.io.files.xml import local_name, parsing_xml, pull_parser, xml_chunks
from seisdecluster.progress import Reporter

_HEAD_BYTES = 2**16
_OPENING = re.compile(r"\s*(?=<).*?<([\w.-]+:)?eventParameters\b", re.DOTALL)


def catalog_elements(file: IO[bytes], source: str, reporter: Reporter) -> Iterator[Any]:
    """The children of `<eventParameters>`. Each is discarded soon after it has been yielded."""
    parser, catalog = pull_parser("start", ["eventParameters"]), None
    with parsing_xml(source):
        for chunk in xml_chunks(file, source, "QuakeML", reporter):
            parser.feed(chunk)
            for _, element in parser.read_events():
                if len(list(element.iterancestors())) <= 1:  # Not an agency's own namesake.
                    yield from () if catalog is None else catalog
                    catalog = element
            if catalog is not None:
                yield from catalog[:-1]  # The last may be unfinished.
                del catalog[:-1]
        root = parser.close()
    if catalog is None:
        raise InputError(
            f"{source} is XML, but not QuakeML: its root is <{local_name(root)}> and it has no "
            "<eventParameters>. Export the catalog as QuakeML or CSV."
        )
    yield from catalog


def is_quakeml(file: IO[bytes]) -> bool:
    """Whether a file starts as QuakeML does."""
    head = file.read(_HEAD_BYTES)
    return _OPENING.match(head.decode(marked_encoding(head), "ignore")) is not None
