"""ZMAP's ten columns of numbers, as written. They are read as any other table."""

from pathlib import Path

import pandas as pd

from seisdecluster.io.writers.rows import blocks, calendar_fields, cells, open_text

_ORDER = (
    "longitude", "latitude", "year", "month", "day", "magnitude", "depth",
    "hour", "minute", "second",
)  # fmt: skip


def write_zmap(table: pd.DataFrame, path: Path) -> None:
    """Write complete events. The year is whole: a decimal one cannot hold a time exactly."""
    with open_text(path) as file:
        for block in blocks(table):
            fields = calendar_fields(block["time"])
            columns = [cells((fields if name in fields else block)[name], "NaN") for name in _ORDER]
            file.write("\n".join(map("\t".join, zip(*columns, strict=True))) + "\n")
