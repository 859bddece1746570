"""Which event types are not earthquakes. Unknown, empty and induced types are kept."""

import re

import pandas as pd

from seisdecluster.arrays import Bools

# Words of the QuakeML and ComCat vocabularies, then the two-letter codes of SCEDC and ANSS.
_NOT_EARTHQUAKE = re.compile(
    r"explosion|blast|quarry|nuclear|collapse|crash|slide|avalanche|sonic|acoustic|thunder"
    r"|atmospheric|meteor|eruption|debris|ice ?quake|road cut|not existing"
    r"|^(?:qb|ex|nt|sn|sh|ls|rs|mi|bc|th)$"
)
_EARTHQUAKE = re.compile(r"quake|induced|tectonic|rock burst|event|^(?:eq|le|re|ts)$")


def normalised(types: pd.Series) -> pd.Series:
    """Types in lower case with spaces between words; empty where there is none."""
    return types.astype("str").fillna("").str.strip().str.lower().str.replace("_", " ")


def is_not_earthquake(types: pd.Series) -> Bools:
    """Which types are known not to be earthquakes."""
    return normalised(types).str.contains(_NOT_EARTHQUAKE).to_numpy()


def holds_event_types(values: pd.Series) -> bool:
    """Whether a column called "type" holds event types, and not magnitude types."""
    distinct = values.drop_duplicates()
    return bool(
        is_not_earthquake(distinct).any() or normalised(distinct).str.contains(_EARTHQUAKE).any()
    )
