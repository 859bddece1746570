"""Which event types are not earthquakes. Unknown, empty and induced types are kept."""

import re

import pandas as pd

from seisdecluster.arrays import Bools, Ints

# Words of the QuakeML and ComCat vocabularies, then the two-letter codes of SCEDC, ANSS and ISC.
_NOT_EARTHQUAKE = re.compile(
    r"explosion|blast|quarry|nuclear|collapse|crash|slide|avalanche|sonic|acoustic|thunder"
    r"|atmospheric|meteor|eruption|debris|ice ?quake|road cut|not existing"
    r"|^(?:qb|ex|nt|sn|ls|rs|mi|bc|th|[ks][hmnx])$"
)
_EARTHQUAKE = re.compile(r"quake|induced|tectonic|rock burst|event|^(?:eq|le|re|ts|[ksfd]e)$")


def normalised(types: pd.Series) -> pd.Series:
    """Types in lower case with spaces between words; empty where there is none."""
    codes, distinct = _distinct(types)
    return pd.Series(distinct.array.take(codes), types.index, name=types.name)


def is_not_earthquake(types: pd.Series) -> Bools:
    """Which types are known not to be earthquakes."""
    codes, distinct = _distinct(types)
    return distinct.str.contains(_NOT_EARTHQUAKE).to_numpy()[codes]


def holds_event_types(values: pd.Series) -> bool:
    """Whether a column called "type" holds event types, and not magnitude types."""
    codes, distinct = _distinct(values)
    known = distinct.str.contains(_NOT_EARTHQUAKE) | distinct.str.contains(_EARTHQUAKE)
    scales = distinct.str.fullmatch(r"m\w{0,4}")
    return bool(known.to_numpy()[codes].sum() > scales.to_numpy()[codes].sum())


def _distinct(types: pd.Series) -> tuple[Ints, pd.Series]:
    """The few distinct types, normalised, and which of them each row has."""
    codes, distinct = pd.factorize(types.astype("str").fillna(""))
    return codes, pd.Series(distinct, dtype="str").str.strip().str.lower().str.replace("_", " ")
