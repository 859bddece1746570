"""Catalogs in JSON: GeoJSON points, as from ComCat, or a plain list of records."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.files.source import check_event_count
from seisdecluster.io.files.text import read_text
from seisdecluster.io.tables.event_table import to_event_table
from seisdecluster.io.tables.field_matching import count_known
from seisdecluster.io.tables.field_names import field_named
from seisdecluster.progress import Reporter
from seisdecluster.settings import ColumnField, Settings

_AXES: tuple[ColumnField, ...] = ("longitude", "latitude", "depth")


def read_features(path: Path, settings: Settings, reporter: Reporter) -> pd.DataFrame:
    """Read each feature's properties, and from its point whichever coordinates they lack."""
    text = read_text(path, reporter, settings.encoding)
    check_event_count(text.count('"Feature"'), path)
    try:
        # Numbers stay text, as in any other table, so that the user's columns survive as written.
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is cut off or is not valid JSON ({error}). Download or export it again."
        ) from None
    del text
    items = _items(document, path)
    is_geojson = any("geometry" in item or "properties" in item for item in items[:100])
    raw = _frame([_mapping(item.get("properties")) for item in items] if is_geojson else items)
    if is_geojson:
        _add_geometry(raw, items, path)
    if not items:
        raw = raw.reindex(columns=["time", *_AXES, "magnitude"])
        settings = Settings()
    elif {"time", "updated", "mag"} <= set(raw) and "time" not in settings.columns:
        # ComCat counts milliseconds, which their size alone would not show around 1970.
        is_count = raw["time"].dropna().str.fullmatch(r"-?\d+").all()
        raw = raw.rename(columns={"time": "time (ms)"}) if is_count else raw
    return to_event_table(raw, str(path), settings, reporter, "GeoJSON" if is_geojson else "JSON")


def _items(document: Any, path: Path) -> list[dict[str, Any]]:
    if isinstance(document, dict):
        lists = [value for value in document.values() if _is_records(value)]
        if document.get("type") == "Feature":
            return [document]
        document = document.get("features", lists[0] if len(lists) == 1 else None)
    if not isinstance(document, list):
        raise InputError(
            f"{path} is JSON, but holds no list of events. Give a GeoJSON FeatureCollection of "
            "points, or a list of records."
        )
    return [_mapping(item) for item in document]


def _is_records(value: Any) -> bool:
    first = _mapping(value[0]) if isinstance(value, list) and value else {}
    return count_known(list(first), {}) > 1


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    names = dict.fromkeys(name for record in records for name in record)
    index = pd.RangeIndex(1, len(records) + 1, name="event")
    columns = {name: _column([record.get(name) for record in records]) for name in names}
    return pd.DataFrame(columns, index)


def _column(values: list[Any]) -> "pd.arrays.StringArray":
    return pd.array(
        [
            json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
            for value in values
        ],
        "str",
    )


def _add_geometry(raw: pd.DataFrame, features: list[dict[str, Any]], path: Path) -> None:
    fields = {field_named(name) for name in raw}
    geometries = (_mapping(feature.get("geometry")) for feature in features)
    points: list[list[Any]] = [
        shape["coordinates"]
        if shape.get("type", "Point") == "Point" and isinstance(shape.get("coordinates"), list)
        else []
        for shape in geometries
    ]
    if not any(points) and "latitude" not in fields:
        raise InputError(
            f"{path} is GeoJSON, but has no points. If it outlines a region, pass it with --region."
        )
    for axis, field in enumerate(_AXES):
        values = [point[axis] if len(point) > axis else None for point in points]
        if any(values) and field not in fields:
            raw[field] = _column(values)
    if "event_id" not in fields and any(ids := [feature.get("id") for feature in features]):
        raw["id"] = _column(ids)
