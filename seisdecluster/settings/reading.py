"""The settings for reading."""

from typing import Literal

from seisdecluster.settings.fields import Group, Number, setting

ColumnField = Literal[
    "event_id", "date", "time", "year", "month", "day", "hour", "minute", "second",
    "latitude", "longitude", "depth", "magnitude", "event_type",
]  # fmt: skip


class Reading(Group):
    """How catalog files are read."""

    format: Literal["auto", "csv", "quakeml"] = setting(
        "auto", 'The format of the catalog files: "csv", "quakeml", or "auto" to tell by content.'
    )
    columns: dict[ColumnField, str] = setting(
        {},
        "The header that holds a field, where it is not recognised. Fields: event_id, date, time, "
        "year, month, day, hour, minute, second, latitude, longitude, depth, magnitude, "
        "event_type. An empty header means that no column holds the field.",
        {"magnitude": "ML"},
    )
    date_order: Literal["auto", "dmy", "mdy"] = setting(
        "auto", 'How to read 03/04/2021: "dmy", "mdy", or "auto" if some row settles it.'
    )
    utc_offset: Number = setting(
        0.0, "Hours by which a table's times are ahead of UTC, unless they say.", ge=-14, le=14
    )
    depth_unit: Literal["auto", "km", "m"] = setting(
        "auto", 'The unit of a table\'s depths: "km", "m", or "auto" for the header\'s, else km.'
    )
