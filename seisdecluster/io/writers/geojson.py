"""Events as GeoJSON points, for a GIS."""

import json
from json.encoder import encode_basestring
from pathlib import Path

import numpy as np
import pandas as pd

from seisdecluster.io.writers.rows import blocks, cells, lines, open_text


def write_geojson(table: pd.DataFrame, path: Path) -> None:
    """Write located events, one to a line, with every other column as a property.

    Depth is a property too, because GeoJSON's third coordinate is a height in metres.
    """
    with open_text(path) as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, block in enumerate(blocks(table)):
            file.write(("," if number else "") + _features(block))
        file.write("\n]}\n")


def _features(events: pd.DataFrame) -> str:
    properties: list[str | list[str]] = []
    for name, column in events.drop(columns=["longitude", "latitude"]).items():
        key = json.dumps(str(name), ensure_ascii=False)
        properties += [f"{',' if properties else ''}{key}:", _values(column)]
    features = lines(
        '\n{"type":"Feature","geometry":{"type":"Point","coordinates":[',
        _values(events["longitude"]),
        ",",
        _values(events["latitude"]),
        ']},"properties":{',
        *properties,
        "}}",
    )
    return ",".join(features)


def _values(column: pd.Series) -> list[str]:
    if column.dtype.kind == "b":
        return list(map(str.lower, cells(column, "null")))
    if column.dtype.kind in "iuf":
        return cells(column.mask(column.isin([np.inf, -np.inf])), "null")
    quoted = np.array(list(map(encode_basestring, cells(column))), object)
    return np.where(column.isna(), "null", quoted).tolist()
