"""Every setting, once: its type, default and meaning. `config.toml` is printed from here."""

import datetime
import difflib
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from seisdecluster.errors import InputError

ColumnField = Literal[
    "event_id", "date", "time", "year", "month", "day", "hour", "minute", "second",
    "latitude", "longitude", "depth", "magnitude", "event_type",
]  # fmt: skip
FixableParameter = Literal[
    "K", "alpha", "c_days", "p", "tau_days", "d0_km", "gamma", "q", "b", "background_per_day"
]
Criterion = Literal["auto", "z1", "z2"]
Number = Annotated[float, Field(strict=True)]

# Wide enough for any earthquakes, and narrow enough that no rate overflows.
_PARAMETER_RANGES = {
    "K": (1e-12, 1e4),
    "alpha": (0, 3),
    "c_days": (1e-9, 1e3),
    "p": (0, 5),
    "tau_days": (1e-6, 1e12),
    "d0_km": (1e-6, 1e4),
    "gamma": (0, 1.5),
    "q": (1.001, 10),
    "b": (0.01, 1e5),
    "m0": (-10, 10),
    "background_per_day": (1e-12, 1e9),
}


def check_parameter_ranges(values: Mapping[str, float | None]) -> None:
    """Raise `ValueError` for a model parameter with an impossible value."""
    for name, value in values.items():
        low, high = _PARAMETER_RANGES[name]
        if value is not None and not low <= value <= high:
            raise ValueError(f"{name} should be between {low:g} and {high:g}")


def _setting(default: Any, description: str, example: Any = None, **limits: Any) -> Any:
    examples = None if example is None else [example]
    return Field(default, description=description, examples=examples, **limits)


class Settings(BaseModel):
    """The settings of a job. Names are those of `config.toml` and of the command-line options."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    format: Literal["auto", "csv", "quakeml"] = _setting(
        "auto", 'The format of the catalog files: "csv", "quakeml", or "auto" to tell by content.'
    )
    columns: dict[ColumnField, str] = _setting(
        {},
        "The header that holds a field, where it is not recognised. Fields: event_id, date, time, "
        "year, month, day, hour, minute, second, latitude, longitude, depth, magnitude, "
        "event_type. An empty header means that no column holds the field.",
        {"magnitude": "ML"},
    )
    date_order: Literal["auto", "dmy", "mdy"] = _setting(
        "auto", 'How to read 03/04/2021: "dmy", "mdy", or "auto" if some row settles it.'
    )
    utc_offset: Number = _setting(
        0.0, "Hours by which a table's times are ahead of UTC, unless they say.", ge=-14, le=14
    )
    depth_unit: Literal["auto", "km", "m"] = _setting(
        "auto", 'The unit of a table\'s depths: "km", "m", or "auto" for the header\'s, else km.'
    )

    mc: Number | Literal["auto"] = _setting(
        "auto",
        'The completeness magnitude; smaller events are set aside. "auto" takes the lowest '
        "magnitude of a catalog that was cut already, else maximum curvature + 0.2.",
    )
    delta_m: Annotated[Number, Field(ge=0, le=1)] | Literal["auto"] = _setting(
        "auto", 'The width of the magnitude bins: 0 if unbinned, "auto" to detect it.'
    )
    start: str | None = _setting(
        None,
        "The start of the study period, in UTC. Earlier events trigger but are not scored or "
        "kept. Unset: the first event.",
        "1990-01-01",
    )
    end: str | None = _setting(
        None, "The instant at which the period ends. Unset: the last event.", "2020-01-01"
    )
    region: tuple[Number, Number, Number, Number] | str | dict[str, Any] | None = _setting(
        None,
        "The study region: [west, east, south, north] in degrees, the path of a GeoJSON file, or "
        "a GeoJSON geometry. Unset: the box around the events.",
        [-121.0, -114.0, 32.0, 37.0],
    )
    margin_km: Number = _setting(
        100.0,
        "Events outside the region still trigger if they lie within this distance of it, plus "
        "their own rupture length.",
        ge=0,
    )
    max_depth: Number | None = _setting(
        None, "Deeper events, in km, are set aside. Events with no depth stay.", 30.0
    )
    event_types: Literal["earthquakes", "all"] | tuple[str, ...] = _setting(
        "earthquakes",
        'The events to use: "earthquakes" sets aside blasts and other known non-earthquakes, '
        '"all" uses everything, and a list such as ["earthquake"] uses only those types.',
    )

    model: str | None = _setting(
        None, "A saved model to label the catalog with, in place of a fit.", "model.json"
    )
    background: Literal["smoothed", "uniform"] = _setting(
        "smoothed", 'The background in space: "smoothed" from the events, or "uniform".'
    )
    neighbors: int = _setting(
        5,
        "Each event is smoothed over the distance to this many probable background events.",
        ge=1,
        le=10_000,
    )
    min_bandwidth_km: Number = _setting(
        0.01, "The shortest smoothing distance. Coarse coordinates raise it.", ge=1e-4, le=1e4
    )
    leave_one_out: bool = _setting(
        True, "Leave an event's own kernel out of the background at that event."
    )
    taper: bool = _setting(False, "Fit an exponential taper, tau_days, on the Omori law.")
    fixed: dict[FixableParameter, Number] = _setting(
        {},
        "Parameters held at a value: K, alpha, c_days, p, tau_days, d0_km, gamma, q, b, "
        "background_per_day. Holding tau_days turns the taper on.",
        {"alpha": 1.0},
    )

    method: Literal["sweep"] = _setting("sweep", "The declustering method.")
    criterion: Criterion = _setting(
        "auto",
        'What sets the threshold: "z1" the valley n1*, "z2" the knee n2*, or "auto" the valley '
        "where it agrees with the fit's expected count of clusters, else that count.",
    )
    proximity: Literal["ratio", "paper"] = _setting(
        "ratio",
        'The strength of a link: "ratio" is the triggered rate over the local background, '
        '"paper" the kernel as Lippiello and Bountzis print it.',
    )
    keep: Literal["mainshock", "background"] = _setting(
        "mainshock",
        'The event kept from each cluster: "mainshock" (largest) or "background" (first).',
    )
    max_link_days: Annotated[Number, Field(gt=0)] | None = _setting(
        None, "Links longer than this are cut, once the threshold is chosen.", 365.0
    )
    seed: int = _setting(0, "The seed of any random draws. The sweep makes none.", ge=0)

    plots: bool = _setting(True, "Draw the figures.")
    threads: int = _setting(
        0, "The number of threads; 0 for every core. Results do not depend on it.", ge=0, le=1024
    )

    @field_validator("start", "end", "region", "model", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        if isinstance(value, datetime.date):
            return value.isoformat()
        if type(value).__name__ in ("datetime64", "UTCDateTime"):
            return str(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return getattr(value, "__geo_interface__", value)

    @field_validator("fixed")
    @classmethod
    def _in_range(cls, fixed: dict[str, float]) -> dict[str, float]:
        check_parameter_ranges(fixed)
        return fixed

    def updated(self, changes: Mapping[str, Any], origin: str = "") -> Self:
        """A copy with some settings changed. `origin` names their source in any `InputError`."""
        try:
            return type(self)(**{**dict(self), **changes})
        except ValidationError as error:
            raise InputError(_explain(error, changes, origin)) from None


def _explain(error: ValidationError, changes: Mapping[str, Any], origin: str) -> str:
    name = str(error.errors()[0]["loc"][0])
    where = f" in {origin}" if origin else ""
    listing = "`seisdecluster config` lists every setting."
    if name not in Settings.model_fields:
        close = difflib.get_close_matches(name.lower(), Settings.model_fields, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else "Remove it."
        return f"Unknown setting {name!r}{where}. {hint} {listing}"
    reasons = dict.fromkeys(
        problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        for problem in error.errors()
        if problem["loc"][0] == name
    )
    if name == "region":
        reasons = {"it should be west, east, south, north in degrees, or GeoJSON": None}
    return f"Bad setting {name} = {changes[name]!r}{where}: {', or '.join(reasons)}. {listing}"
