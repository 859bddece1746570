"""The words by which headers name fields, and near misses, which count where none is known."""

import re
from difflib import get_close_matches
from functools import lru_cache

from seisdecluster.catalog.magnitude_types import usual_spelling
from seisdecluster.catalog.words import folded
from seisdecluster.io.tables.units import (
    SCALES,
    depth_unit,
    letters,
    name_and_unit,
    plain,
    words_of,
)
from seisdecluster.settings import ColumnField

_NAMED_SCALES = {
    **{name: usual_spelling(name) for name in SCALES},
    **dict.fromkeys(("momentmagnitude", "momentmag", "magnitudmomento", "矩震级"), "Mw"),
    **dict.fromkeys(("localmagnitude", "localmag", "magnitudlocal", "芮氏規模"), "ML"),
    "durationmagnitude": "Md", "bodywavemagnitude": "mb", "surfacewavemagnitude": "Ms",
}  # fmt: skip
# Whole names only, so that magError or timeError never match. Earlier groups win over later ones.
# The last group of most fields is for other languages than English.
SYNONYMS: dict[ColumnField, tuple[str, ...]] = {
    "latitude": (
        "latitude",
        "lat evla",
        "latr latdef latorig eventlatitude originlatitude evlat epicentrelatitude "
        "epicenterlatitude latd latdeg latdd glat",
        "latitud latitudine enlem breite breitengrad breedte breedtegraad lintang szerokosc breidd "
        "bredde breddegrad leveysaste 纬度 緯度 "
        "震中纬度 震央緯度 北纬 北緯 南纬 南緯 위도 широта πλατος γεωγρπλατος γεωγραφικοπλατος "
        "عرض عرضجغرافیایی خطالعرض",
    ),
    "longitude": (
        "longitude",
        "lon long lng evlo",
        "lonr londef lonorig longorig eventlongitude originlongitude evlon epicentrelongitude "
        "epicenterlongitude lond londeg longdeg londd glon",
        "longitud longitudine boylam lange laenge langengrad lengtegraad bujur dlugosc lengd "
        "lengde lengdegrad pituusaste 经度 経度 經度 "
        "震中经度 震央經度 东经 東経 東經 西经 西経 西經 경도 долгота μηκος γεωγρμηκος "
        "γεωγραφικομηκος "
        "طول طولجغرافیایی خطالطول",
    ),
    "event_id": ("eventid", "publicid evid eqid unid", "id", "cuspid quakeid earthquakeid"),
    "date": (
        "date",
        "origindate eventdate utcdate localdate yyyymmdd yyymmdd yymmdd ymd yearmoda ddmmyyyy",
        "fecha data tarih olustarihi datum tanggal tgl dags dagsetning dato "
        "日期 发震日期 地震日期 地震の発生日 発生日 年月日 日付 날짜 дата ημερομηνια "
        "تاریخ التاريخ",
    ),
    "time": (
        "time",
        "origintime datetime eventtime timestring origindatetime dateandtime utcdatetime utctime "
        "localtime timeofday",
        "timestamp ot otime timeorig hhmmss hhmmssss hrmnsec hrmn hhmm hrmin isotime utc",
        "epoch epochtime unixtime decimalyear decyear decyr datenum",
        "hora fechahora fechayhora datahora dataora dataeora ora orario saat oluszamani zaman "
        "tarihsaat zeit uhrzeit herdzeit datumzeit heure dateheure tempoorigine tijd waktu jam "
        "timi tid klokkeslett aika "
        "czas 时间 发震时刻 发震时间 時間 地震時間 發震時間 発震時刻 地震の発生時刻 発生時刻 "
        "発生日時 日時 時刻 발생시각 진원시 время датаивремя времявочаге ωρα χρονοςγενεσης "
        "زمان زمانوقوع الوقت",
    ),
    "year": ("year", "yr yyyy", "ano anio anno annee jahr jaar yil tahun rok 年 년 год ετος سال"),
    "month": ("month", "mo mon", "mes mese mois monat maand ay bulan 月 월 месяц μηνας ماه"),
    "day": ("day", "dy dd", "dia giorno jour dag gun hari 日 일 день ημερα روز"),
    "day_of_year": ("dayofyear doy jday julday julianday yday",),
    "hour": ("hour", "hr hh", "hours", "horas ore heures stunde uur 时 時 시 час часы"),
    "minute": (
        "minute",
        "min mi",
        "minutes mins",
        "minuto minutos minuti minuten minuut dakika menit 分 분 мин минута минуты λεπτα",
    ),
    "second": (
        "second",
        "seconds sec secs ss ssss",
        "seg segundo segundos secondo secondi seconde secondes sek sekunde sekunden saniye detik "
        "秒 초 сек секунда секунды δευτερολεπτα",
    ),
    "millisecond": ("millisecond milliseconds millisec millis msec 毫秒",),
    "am_pm": ("ampm meridiem",),
    "time_zone": (
        "timezone tz utcoffset",
        "zonahoraria fusohorario fuseauhoraire zeitzone 时区 時區",
    ),
    "depth": (
        "depth",
        "dep evdp",
        "depr depdef focaldepth eventdepth origindepth depthofhypocenter depthofhypocentre "
        "hypocenterdepth hypocentredepth hypocentraldepth",
        "profundidad profundidade profondita profondeur prof derinlik der tiefe herdtiefe diepte "
        "teufe dypi dyp dybde djup syvyys "
        "kedalaman glebokosc 深度 震源深度 深さ 震源の深さ 깊이 глубина βαθος "
        "عمق العمق",
    ),
    "magnitude": (
        "magnitude",
        "mag",
        "preferredmagnitude eventmagnitude prefmag mwdef xm magnitud magnitudo magnituda buyukluk "
        "staerd stærð styrke magnitudi "
        "starke 震级 震级值 震級 規模 マグニチュード 규모 магнитуда μεγεθος "
        "بزرگی بزرگا القوة",
        "m",
        " ".join(_NAMED_SCALES),
    ),
    "magnitude_type": (
        "magnitudetype",
        "magtype magt mtype magtyp typemag magscale magnitudescale",
        "tipomagnitud tipodemagnitud tipomag tipomagnitudo typedemagnitude magnitudentyp 震级类型",
    ),
    "event_type": (
        "eventtype",
        "evtype etype",
        "tipoevento tipodeevento tipodievento typedevenement ereignistyp 地震类型 事件类型 "
        "типсобытия",
    ),
}
# Names too short to trust, unless they follow the next larger unit of time.
FOLLOWERS: dict[ColumnField, tuple[ColumnField, str]] = {
    "month": ("year", "mm mn m"),
    "day": ("month", "d da tag"),
    "hour": ("day", "h ho std"),
    "minute": ("hour", "mm mn m dk"),
    "second": ("minute", "s se sc sn"),
}
DECIMAL_YEARS = ("decimalyear", "decyear", "decyr")
# These hold event types in some files, and magnitude types or errors in others.
VAGUE_TYPES = tuple(folded("type et typ tip tipo tur jenis 类型 類型 種別 тип τυπος").split())

GROUPS = {
    field: [{letters(folded(word)) for word in group.split()} for group in groups]
    for field, groups in SYNONYMS.items()
}
_OF_ORIGIN = re.compile(r"^(?:origin|event|orig|ot|time|utc)+")  # As in "origin_hour".
_FIELDS = {name: field for field, groups in GROUPS.items() for group in groups for name in group}
_SPELLED: dict[str, ColumnField] = {
    "latitude": "latitude", "longitude": "longitude", "magnitude": "magnitude", "depth": "depth",
    "profundidad": "depth", "datetime": "time", "origintime": "time", "timestamp": "time",
}  # fmt: skip
# The fields that a near miss may name.
_NEAR: tuple[ColumnField, ...] = (
    "latitude",
    "longitude",
    "depth",
    "magnitude",
    "time",
    "date",
)
_OWN_WORDS: dict[ColumnField, str] = {
    "latitude": r"y?lats?",
    "longitude": r"x?long?s?",
    "depth": r"deep|dpth|dept?|dp|z|[^des]dep(?:th)?",
    "magnitude": r"m(?:[lwbsd][a-z]{0,2}|[cnv]|coda|pv|sh)\d{0,2}|emw|richter",
    "time": r"occurred|origin|t0?",
}
_OTHER = re.compile(
    r"err|unc|sig|std|dev|type|source|auth|fix|flag|qual|updat|modif|creat|load|publi|review|stat"
    r"|count|num|dist|diff|delta|since|elaps|zone|pick|arriv|travel|main|parent|water|moho|slab"
    r"|\b(?:min|max|d|e|s|sd|sta|nst|n[sop]?|nph|nobs|id|res|rms|gap|end|top|bottom|phases?|code|ref|method)\b"
    r"|^[des](?:dep|lat|lon|mag|time)"
)
_GRID = (
    r"(?:utm|local|grid|loc|pos|coord|point|rel|proj|mine)?(?:{})(?:utm|local|loc|pos|coord\w*)?"
)
_AXES: dict[ColumnField, re.Pattern[str]] = {
    "longitude": re.compile(_GRID.format("x|easting|east|este|rechtswert|(?<=utm)e")),
    "latitude": re.compile(_GRID.format("y|northing|north|norte|hochwert|(?<=utm)n")),
    "depth": re.compile(_GRID.format("z|down|up|elev|elevation|alt|altitude|height|rl")),
}
LENGTHS_KM = {"km": 1.0, "m": 1e-3, "cm": 1e-5, "mm": 1e-6, "ft": 3.048e-4}


@lru_cache(maxsize=4096)
def name_of(header: str) -> str:
    """A header's name. One in two languages, such as "Enlem / Latitude", goes by the first."""
    name = name_and_unit(header)[0]
    if name in _FIELDS:
        return name
    if _FIELDS.get(part := _OF_ORIGIN.sub("", name)) in (*FOLLOWERS, "year", "millisecond"):
        return part
    halves = re.split(r"[/\n|]|(?<=[^\0-\u024f])\s*(?=[A-Za-z]{3})", header, maxsplit=1)
    names = [name_and_unit(half)[0] for half in halves]
    is_twice = len(names) == 2 and _FIELDS.get(names[0], 0) == _FIELDS.get(names[1])
    return names[0] if is_twice else name


def field_named(header: str) -> ColumnField | None:
    """The field that a header is a name for, if any."""
    return _FIELDS.get(name_of(header))


def scale_named(header: str) -> str | None:
    """The magnitude type that a header such as "ML" or "Magnitude (Mw)" states."""
    name, unit = name_of(header), name_and_unit(header)[1]
    if field_named(header) != "magnitude":
        return None
    if "mB" in header and "mb" in (name, unit):
        return "mB"
    return _NAMED_SCALES.get(name) or _NAMED_SCALES.get({"local": "ml"}.get(unit, unit))


def is_like_magnitude(header: str) -> bool:
    """Whether a header names a magnitude of some kind, as "EXT-MAG" does."""
    if field_named(header) == "magnitude":
        return name_and_unit(header)[1] != "?"
    is_other = re.search(r"err|sig|unc|std|num|nst|type|min|max|delta|main|parent", plain(header))
    return not is_other and re.search(r"..mag(nitude)?\d?$", name_of(header)) is not None


def names_another_thing(header: str) -> bool:
    """Whether a header is of an error, a limit, a count or the like."""
    # Here N, S and E are hemispheres.
    return bool(_OTHER.search(re.sub(r"^[nse] (?=l[ao])| [nse]$", "", " ".join(words_of(header)))))


@lru_cache(maxsize=4096)
def field_near(header: str) -> ColumnField | None:
    """The field that an unknown header misspells, cuts short, or names among other words."""
    name, words = name_and_unit(header)[0], words_of(header)
    if field_named(header) or names_another_thing(header):
        return None
    telling = [word for word in words if len(word) > 2 or word in ("mw", "ml", "mb")]
    for field in _NEAR:
        is_word = any(word in group for group in GROUPS[field] for word in telling)
        if is_word or re.fullmatch(_OWN_WORDS.get(field, "$."), name):
            return field
    if name == "h" and depth_unit(header):
        return "depth"
    starts = [known for known in _SPELLED if len(name) > 3 and known.startswith(name)]
    close = starts or get_close_matches(name, _SPELLED, 1, 0.8)
    return _SPELLED[close[0]] if close else None


@lru_cache(maxsize=4096)
def axis_named(header: str) -> ColumnField | None:
    """What an axis of a grid, such as "x (m)" or "Northing", stands in for."""
    words = words_of(header)
    names = name_and_unit(header)[0], "".join(word for word in words if word not in LENGTHS_KM)
    return next((k for k, axis in _AXES.items() if any(map(axis.fullmatch, names))), None)


def length_named(header: str) -> float | None:
    """The size in km of the unit of length that a header states."""
    stated = [LENGTHS_KM[word] for word in words_of(header)[1:] if word in LENGTHS_KM]
    return known[1] if (known := depth_unit(header)) else next(iter(stated), None)
