"""Catalogs from one format to another."""

from pathlib import Path
from typing import Any

import pandas as pd

from seisdecluster.catalog.table import REQUIRED, is_complete
from seisdecluster.errors import InputError
from seisdecluster.io.files.staging import check_file
from seisdecluster.io.read import CatalogLike, PathLike, catalog_parts, read_table
from seisdecluster.io.write import output_format, write_catalog
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings


def convert(
    catalog: CatalogLike,
    output: PathLike,
    settings: Settings | None = None,
    *,
    to: str | None = None,
    overwrite: bool = False,
    reporter: Reporter | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Write every record that has a time, a place and a magnitude, and return those written.

    Nothing else is filtered, and the order stays. `to` and `overwrite` are as for `write_catalog`,
    and the other arguments as for `decluster`. Only the settings for reading have an effect.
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
