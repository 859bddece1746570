"""ObsPy `Catalog` objects, in and out."""

import io
from typing import TYPE_CHECKING, Any

import pandas as pd

from seisdecluster.io.quakeml import LABEL_NAMESPACE, table_of_events, write_quakeml
from seisdecluster.reporting import Reporter

if TYPE_CHECKING:
    from obspy import Catalog


def from_obspy(catalog: "Catalog", reporter: Reporter) -> pd.DataFrame:
    """The event table of an ObsPy catalog, by the same rules as for a QuakeML file."""
    return table_of_events([_record(event) for event in catalog], "the ObsPy catalog", reporter)


def to_obspy(table: pd.DataFrame) -> "Catalog":
    """Complete events as an ObsPy catalog, with their labels in each event's `extra`."""
    from obspy import read_events

    buffer = io.BytesIO()
    write_quakeml(table, buffer)
    buffer.seek(0)
    return read_events(buffer, format="QUAKEML")


def _preferred(candidates: list[Any], wanted: Any) -> Any:
    # ObsPy's own look-up is global, and can return another catalog's object with the same id.
    named = (item for item in candidates if str(item.resource_id) == str(wanted))
    return next(named, candidates[0] if candidates else None)


def _record(event: Any) -> dict[str, Any]:
    origin = _preferred(event.origins, event.preferred_origin_id)
    magnitude = _preferred(event.magnitudes, event.preferred_magnitude_id)
    extra = getattr(event, "extra", {})
    return {
        "event_id": event.resource_id,
        **{
            name: getattr(origin, name, None) for name in ("time", "latitude", "longitude", "depth")
        },
        "magnitude": getattr(magnitude, "mag", None),
        "event_type": event.event_type,
        "magnitude_type": getattr(magnitude, "magnitude_type", None),
        "description": next((entry.text for entry in event.event_descriptions), None),
        **{k: v["value"] for k, v in extra.items() if v.get("namespace") == LABEL_NAMESPACE},
    }
