"""Catalogs from one format to another."""

from pathlib import Path
from typing import Unpack

import pandas as pd

from seisdecluster.catalog.table import REQUIRED, is_complete
from seisdecluster.errors import InputError
from seisdecluster.io.files.staging import check_file
from seisdecluster.io.read import CatalogLike, PathLike, catalog_parts, read_table
from seisdecluster.io.write import output_format, write_catalog
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.settings.keywords import Options, listing_options


@listing_options
def convert(
    catalog: CatalogLike,
    output: PathLike,
    settings: Settings | None = None,
    *,
    to: str | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Write a catalog in another format. The order of the records stays.

    Only a record that lacks a time, a place or a magnitude is left out, with a warning.

    Args:
        catalog: a path, a DataFrame or an ObsPy `Catalog`, or a list of them to read as one.
        output: the file to write; compressed if its name ends in `.gz`.
        settings: the settings; only those for reading have an effect.
        to: csv, quakeml, zmap, hmtk, pycsep or geojson; by default, by the extension of `output`.
        overwrite: whether an existing file may be replaced.
        reporter: is warned of anything that the format cannot hold.
        **options: single `Settings`, such as `date_order="dmy"`.

    Returns:
        The records written, as from `read_catalog`.

    Raises:
        InputError: if the catalog cannot be read, or the file not written.

    Examples:
        >>> import seisdecluster as sd
        >>> written = sd.convert(sd.example_catalog(), "events.geojson")
        >>> len(sd.read_catalog("events.geojson")) == len(written)
        True
    """
    settings, reporter = Settings.given(settings, options), reporter or Reporter()
    output, parts = Path(output), catalog_parts(catalog)
    output_format(output, to)
    check_file(output, overwrite, [part for part in parts if isinstance(part, Path)])
    with reporter.stage("read"):
        table = usable_records(read_table(parts, settings, reporter), reporter)
    with reporter.stage("write"):
        return write_catalog(
            table, output, to=to, overwrite=overwrite, originals=parts, reporter=reporter
        )


def usable_records(table: pd.DataFrame, reporter: Reporter) -> pd.DataFrame:
    """The complete records, with a warning of any others."""
    complete = is_complete(table)
    if complete.all():
        return table
    first = table[~complete].iloc[0]
    lacking = ", no ".join(name for name in REQUIRED if pd.isna(first[name]))
    example = f"the first, {first['event_id']!r}, has no {lacking}"
    if not complete.any():
        raise InputError(
            f"No record has a time, a place and a magnitude; {example}. Check the search or "
            "export that made the catalog."
        )
    reporter.warn(
        f"Left out {int((~complete).sum()):,} of {counted(len(table), 'record')} as incomplete; "
        f"{example}."
    )
    return table[complete].reset_index(drop=True)
