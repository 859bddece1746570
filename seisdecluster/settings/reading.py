"""The settings for reading catalogs, and for merging them."""

import codecs
from typing import Any, Literal, get_args

from pydantic import field_validator

from seisdecluster.settings.conversions import Conversion
from seisdecluster.settings.fields import Group, Number, listed, setting

ColumnField = Literal[
    "event_id", "date", "time", "year", "month", "day", "hour", "minute", "second",
    "latitude", "longitude", "depth", "magnitude", "event_type", "magnitude_type",
    "day_of_year", "millisecond", "am_pm", "time_zone",
    "latitude_minutes", "latitude_seconds", "latitude_hemisphere",
    "longitude_minutes", "longitude_seconds", "longitude_hemisphere",
]  # fmt: skip
Format = Literal[
    "auto", "csv", "quakeml", "geojson", "xlsx", "comcat", "fdsn-text", "scedc", "isc-gem", "hmtk",
    "pycsep", "geonet", "zmap", "hypodd", "growclust", "hauksson", "ndk", "nordic", "scml",
    "cmtsolution", "csz", "evt", "fnetmt", "focmec", "gse2", "hypoddpha", "ims10bulletin", "mchedr",
    "nlloc_hyp", "scardec", "isf", "jma", "pde", "centennial", "parquet", "mat", "hypo71",
    "hypoinverse", "nshm", "pyrocko",
]  # fmt: skip
# Other spellings of formats, among them ObsPy's.
_FORMAT_ALIASES = {
    "xml": "quakeml", "json": "geojson", "xls": "xlsx", "text": "csv", "txt": "csv", "tsv": "csv",
    "fdsn": "fdsn-text", "eventtxt": "fdsn-text", "csep": "pycsep", "sc3ml": "scml",
}  # fmt: skip


class Reading(Group):
    """How catalog files are read."""

    format: Format = setting(
        "auto",
        'The format of the catalog files, or "auto" to tell by content. "csv" is any text table '
        f"with a header. The others: {', '.join(get_args(Format)[2:])}.",
    )
    columns: dict[ColumnField, str] = setting(
        {},
        "The header, or the number from 1, of the column that holds a field. Fields: "
        f"{', '.join(get_args(ColumnField))}. An empty header means that no column holds the "
        "field.",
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
    xy_unit: Literal["auto", "m", "km", "ft"] = setting(
        "auto",
        'The unit of a table\'s x and y: "m", "km", "ft", or "auto" for the header\'s, else that '
        "of the crs.",
    )
    crs: str | None = setting(
        None, "The projection of a table's x and y, as an EPSG code or a PROJ string.", "EPSG:32632"
    )
    origin: tuple[Number, Number] | None = setting(
        None,
        "The latitude and longitude from which a table's x counts east and its y north. With "
        "neither this nor crs, a local grid is laid on the equator.",
        [47.586, 7.594],
    )
    sheet: str | None = setting(
        None,
        "The sheet of a workbook, or the variable of a MATLAB file. Unset: the only one that holds "
        "a catalog.",
        "Events",
    )
    encoding: str = setting(
        "auto",
        'The encoding of text files, such as "cp1254", or "auto" for Unicode, else the likeliest '
        "code page.",
    )
    magnitude_type: tuple[str, ...] = setting(
        (),
        "Where an event has several magnitudes, the types to take, best first. Unset: the "
        "preferred magnitude; else a moment magnitude; else one of the prime origin.",
        ["Mw", "Ms", "mb"],
    )
    magnitude_conversions: tuple[str, ...] = setting(
        (),
        "Linear or quadratic conversions, each with an optional range. The first that covers a "
        "magnitude is applied, and the value as read is kept in original_magnitude. The type "
        '"unknown" stands for magnitudes that have none. One that ends in "for NAME" is for that '
        "file or agency.",
        ["Mw = 0.85 mb + 1.03 from 3.5 to 6.2", "Mw = ML"],
    )

    @field_validator("format", mode="before")
    @classmethod
    def _usual_spelling(cls, value: Any) -> Any:
        return (
            _FORMAT_ALIASES.get(value.lower(), value.lower()) if isinstance(value, str) else value
        )

    @field_validator("crs", mode="before")
    @classmethod
    def _code_as_text(cls, value: Any) -> Any:
        return f"EPSG:{value}" if str(value).isdigit() else value

    @field_validator("origin")
    @classmethod
    def _on_the_globe(cls, place: tuple[float, float] | None) -> tuple[float, float] | None:
        if place and (abs(place[0]) > 90 or abs(place[1]) > 360):
            raise ValueError("off the globe")
        return place

    @field_validator("columns", mode="before")
    @classmethod
    def _numbers_as_text(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {field: str(name) if type(name) is int else name for field, name in value.items()}

    @field_validator("magnitude_type", "magnitude_conversions", mode="before")
    @classmethod
    def _text_as_list(cls, value: Any) -> Any:
        return listed(value)

    @field_validator("magnitude_conversions")
    @classmethod
    def _readable(cls, formulas: tuple[str, ...]) -> tuple[str, ...]:
        for formula in formulas:
            Conversion.parse(formula)
        return formulas

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str) -> str:
        try:
            if value != "auto":
                b"text".decode(codecs.lookup(value).name, "replace")
        except (LookupError, ValueError):
            raise ValueError("it should name an encoding, such as utf-8, cp1254 or gbk") from None
        return value


class Merging(Group):
    """How several agencies' reports of one earthquake become one event."""

    merge: bool | Literal["auto"] = setting(
        "auto",
        "Whether reports of one earthquake in several files are taken as one. "
        'With "auto" they are, but convert and read_catalog merge only if merge_by or a priority '
        "is set.",
    )
    merge_by: str | None = setting(
        None, "The column that names each report's agency. Unset: each file is one.", "author"
    )
    priority: tuple[str, ...] = setting(
        (),
        "Whose report stays, best first. Each rule is an agency or a file's name, a magnitude "
        "type or both, with an optional period. Unset: the order of the files.",
        ["local.csv from 1985", "ISC before 2020"],
    )
    magnitude_priority: tuple[str, ...] = setting(
        (),
        "Whose magnitude it takes, by rules of the same form. Unset: one of magnitude_type, else "
        "its own.",
        ["GCMT Mw", "Mw"],
    )

    @field_validator("priority", "magnitude_priority", mode="before")
    @classmethod
    def _rules_as_list(cls, value: Any) -> Any:
        return listed(value)
