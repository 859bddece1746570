"""The words by which headers name fields and units."""

import re
import unicodedata
from functools import lru_cache

from seisdecluster.settings import ColumnField

# Whole names only, so that magType or timeError never match. Earlier groups win over later ones.
# The last group of most fields is for other languages than English.
SYNONYMS: dict[ColumnField, tuple[str, ...]] = {
    "event_id": ("eventid", "publicid evid eqid unid", "id", "cuspid quakeid earthquakeid"),
    "date": (
        "date",
        "origindate eventdate yyyymmdd yyymmdd",
        "fecha tarih olustarihi datum tanggal tgl 日期 地震の発生日",
    ),
    "time": (
        "time",
        "origintime datetime eventtime timestring origindatetime dateandtime utcdatetime utctime",
        "timestamp ot otime timeorig hhmmss hhmmssss isotime utc",
        "epoch epochtime unixtime decimalyear decyear decyr datenum",
        "hora fechahora saat oluszamani zeit uhrzeit heure tempoorigine waktu 时间 发震时刻 "
        "地震の発生時刻",
    ),
    "year": ("year", "yr yyyy", "ano anno annee jahr yil 年"),
    "month": ("month", "mo mon", "mes mese mois monat ay 月"),
    "day": ("day", "dy dd", "dia giorno jour gun 日"),
    "hour": ("hour", "hr hh", "hours"),
    "minute": ("minute", "min mi", "minutes"),
    "second": ("second", "seconds sec ss"),
    "latitude": (
        "latitude",
        "lat evla",
        "latr latdef latorig eventlatitude originlatitude evlat",
        "latitud latitudine enlem breite lintang 纬度 緯度 широта",
    ),
    "longitude": (
        "longitude",
        "lon long lng evlo",
        "lonr londef lonorig longorig eventlongitude originlongitude evlon",
        "longitud longitudine boylam lange bujur 经度 経度 經度 долгота",
    ),
    "depth": (
        "depth",
        "dep evdp",
        "depr depdef focaldepth eventdepth origindepth",
        "profundidad profundidade profondita profondeur prof derinlik der tiefe kedalaman 深度 "
        "深さ глубина",
    ),
    "magnitude": (
        "magnitude",
        "mag",
        "preferredmagnitude eventmagnitude prefmag mwdef magnitud magnitudo buyukluk 震级 規模 "
        "магнитуда",
        "m",
        "mw ml md mb ms mj mjma",
    ),
    "event_type": ("eventtype", "evtype etype"),
}
# Names too short to trust, unless they follow the next larger unit of time.
FOLLOWERS: dict[ColumnField, tuple[ColumnField, str]] = {
    "month": ("year", "mm mn m"),
    "day": ("month", "d da tag"),
    "hour": ("day", "h ho"),
    "minute": ("hour", "mm mn m"),
    "second": ("minute", "s se sc"),
}
DECIMAL_YEARS = ("decimalyear", "decyear", "decyr")
# These hold event types in some files, and magnitude types or errors in others.
VAGUE_TYPES = ("type", "et")

_FIELDS = {name: field for field, groups in SYNONYMS.items() for name in " ".join(groups).split()}
_METRES = ("m", "meters", "metres")
_SPECIAL_UNITS = ("ml", "mw", "md", "mb", "ms", "mj", "s", "us", "ns")
_UNITS = (
    r"km|kms|kilometers|kilometres|m|meters|metres"
    r"|deg|degrees?|decimal degrees|°|(?:°|deg|degrees)?[ _]?[nsew]|north|east|south|west"
    rf"|{'|'.join(_SPECIAL_UNITS)}"
    r"|(?:utc?|gmt)(?: ?[+-] ?\d\d?(?::\d\d|\.\d+)?)?|local|local time|[a-z]{1,2}[sd]t|cet|wib"
)
_UNIT = re.compile(rf"(?:[\s_/(\[.]+(?:in )?|(?=°))({_UNITS})[)\].]?$")
_SPELLED_FORMAT = re.compile(r"\s*[(\[](?:yy|dd|mm|hh)[ymdhst:/. -]*[)\]]$")
_LONGEST_HEADER = 80


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, str]:
    """A header's name without case, accents or punctuation, and the unit that follows it."""
    text = unicodedata.normalize("NFKD", header.strip()[:_LONGEST_HEADER].replace("º", "°"))
    text = _SPELLED_FORMAT.sub("", text.casefold().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
    unit = ""
    if (match := _UNIT.search(text)) and match.start():
        text, unit = text[: match.start()], match[1]
    return re.sub(r"[\W_]+", "", text), unit


def field_named(header: str) -> ColumnField | None:
    """The field that a header is a name for, if any."""
    return _FIELDS.get(name_and_unit(header)[0])


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit and no more, such as "(km)"."""
    name, unit = name_and_unit(f"x {cell}")
    return name == "x" and bool(unit)


def is_in_metres(header: str) -> bool:
    """Whether a header such as "Depth (m)" states metres."""
    return name_and_unit(header)[1] in _METRES


def counts_backward(header: str) -> bool:
    """Whether a header such as "Longitude (W)" counts degrees to the west or south."""
    return bool(re.fullmatch(r"(°|deg|degrees)?[ _]?(s|w)|south|west", name_and_unit(header)[1]))


def stated_offset(header: str) -> float | None:
    """The hours ahead of UTC that a header such as "Time (UTC+8)" states."""
    name, unit = name_and_unit(header)
    if name.startswith("utc"):
        return 0.0
    match = re.fullmatch(r"(?:utc?|gmt)(?:([+-])([\d.]+)(?::(\d\d))?)?", unit.replace(" ", ""))
    if not match:
        return None
    return (-1 if match[1] == "-" else 1) * (float(match[2] or 0) + int(match[3] or 0) / 60)


def says_utc(header: str) -> bool:
    """Whether a header such as "Time (UTC)" states that time zone."""
    return stated_offset(header) == 0


def is_special_case(header: str) -> bool:
    """Whether a header, such as "magnitude_ML" or "time (local)", narrows what its name means."""
    return says_local(header) or name_and_unit(header)[1] in _SPECIAL_UNITS


def says_local(header: str) -> bool:
    """Whether a header such as "Time (JST)" names a zone without giving its offset."""
    return bool(re.fullmatch(r"local.*|.+[sd]t|cet|wib", name_and_unit(header)[1]))
