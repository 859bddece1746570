"""Every setting, once: its type, default and meaning. `config.toml` is printed from here."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, Self, Unpack

from pydantic import ValidationError, ValidationInfo, field_validator

from seisdecluster.errors import InputError
from seisdecluster.flags import flag_of
from seisdecluster.settings.computing import Computing
from seisdecluster.settings.declustering import Criterion, Declustering
from seisdecluster.settings.drawing import Drawing
from seisdecluster.settings.fields import Group, as_plain, time_as_text
from seisdecluster.settings.fitting import Fitting
from seisdecluster.settings.hazard import Hazard, Sources
from seisdecluster.settings.keywords import Options, PathLike
from seisdecluster.settings.reading import ColumnField, Merging, Reading
from seisdecluster.settings.selecting import Selecting

__all__ = ["SECTIONS", "ColumnField", "Criterion", "Settings"]

SECTIONS: dict[str, type[Group]] = {
    "Reading": Reading,
    "Merging": Merging,
    "Selecting": Selecting,
    "The ETAS model": Fitting,
    "Declustering": Declustering,
    "Hazard": Hazard,
    "The source model": Sources,
    "Drawing": Drawing,
    "Computing": Computing,
}
# Where pydantic would give a reason for each type that is allowed.
_REASONS = {
    "completeness": "it should be a path, or rows of a year and a magnitude",
    "region": "it should be west, east, south, north in degrees, or GeoJSON",
    "origin": "it should be a latitude and a longitude, in degrees",
    "mechanism": "it should be strike-slip, normal, reverse, megathrust, or a strike, dip and rake",
    **dict.fromkeys(("start", "end"), "it should be a year, a date or a time"),
}


# pydantic lists the fields of the last base first.
class Settings(
    Computing, Drawing, Sources, Hazard, Declustering, Fitting, Selecting, Merging, Reading
):
    """The settings of a job. Names are those of `config.toml` and of the command-line options.

    Every job also takes them one by one, as keywords. Distances are in km and durations in days.
    A time is in UTC unless it states a zone, and may be a year (1990 or 1990.5), ISO 8601 text, a
    `date`, a `datetime`, a pandas `Timestamp`, a numpy `datetime64` or an ObsPy `UTCDateTime`.

    Examples:
        >>> import seisdecluster as sd
        >>> settings = sd.Settings(mc=3.0, start=2001)
        >>> settings.updated({"keep": "background"})
        Settings(mc=3.0, start='2001', keep='background')
    """

    @field_validator("*", mode="before")
    @classmethod
    def _as_plain(cls, value: Any, info: ValidationInfo) -> Any:
        if info.field_name in ("start", "end"):
            return time_as_text(value)
        value = as_plain(value)
        if info.field_name == "completeness" and isinstance(value, list | tuple):
            return [_with_time_as_text(row) for row in value]
        return value

    def __init__(self, /, *, model: PathLike | None = None, **values: Unpack[Options]) -> None:
        given: dict[str, Any] = {**values} if model is None else {**values, "model": model}
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise _BadSetting(error, given) from None

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Only what differs from the defaults, with any outline cut short."""
        for name, value in self.model_dump(exclude_defaults=True).items():
            is_outline = name in ("region", "zones") and isinstance(value, dict)
            yield name, f"<GeoJSON {value.get('type')}>" if is_outline else value

    @classmethod
    def given(cls, settings: "Settings | None", options: Mapping[str, Any]) -> "Settings":
        """The settings that a job was called with, overridden by its single options."""
        if not isinstance(settings, Settings | None):
            raise InputError(
                f"`settings` is {settings!r:.60}, not a Settings. Give options by name, as in "
                "mc=3.0; load_settings(path) reads a config.toml, and run(catalog, folder) "
                "writes a folder."
            )
        return (settings or cls()).updated(options)

    @property
    def needs_model(self) -> bool:
        """Whether the method chosen works from an ETAS model."""
        if self.method == "sweep":
            return self.proximity != "nearest-neighbor"
        return self.method == "stochastic"

    @property
    def asks_to_merge(self) -> bool:
        """`merge`, resolved for a job that merges only on request."""
        if self.merge == "auto":
            return bool(self.merge_by or self.priority or self.magnitude_priority)
        return self.merge

    @property
    def splits_sequences(self) -> bool:
        """`split_sequences`, resolved. By default, published methods stay as published."""
        if self.split_sequences == "auto":
            return self.needs_model and self.etas != "classic"
        return self.split_sequences

    @property
    def labels_below_mc(self) -> bool:
        """`label_below_mc`, resolved."""
        return self.etas != "classic" if self.label_below_mc == "auto" else self.label_below_mc

    @property
    def source_catalog(self) -> str:
        """`source_events`, resolved."""
        return self.keep if self.source_events == "kept" else self.source_events

    def customised(self, name: str) -> Any:
        """A setting's value if that is not its default, and else None."""
        value = getattr(self, name)
        return None if value == type(self).model_fields[name].default else value

    def updated(self, changes: Mapping[str, Any], origin: str = "") -> Self:
        """A copy with some settings changed. `origin` names their source in any `InputError`."""
        try:
            return type(self)(**{**dict(self), **changes})
        except _BadSetting as bad:
            raise _BadSetting(bad.error, changes, origin) from None


class _BadSetting(InputError):
    def __init__(self, error: ValidationError, values: Mapping[str, Any], origin: str = "") -> None:
        name = str(error.errors()[0]["loc"][0])
        where, listing = (
            f" in {origin}" * bool(origin),
            "`seisdecluster config` lists every setting.",
        )
        self.error, self._as_flag = error, ""
        if name not in Settings.model_fields:
            close = difflib.get_close_matches(name.lower(), Settings.model_fields, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else "Remove it."
            super().__init__(f"Unknown setting {name!r}{where}. {hint} {listing}")
            return
        reasons = dict.fromkeys(
            problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            for problem in error.errors()
            if problem["loc"][0] == name
        )
        reason = _REASONS.get(name) or ", or ".join(reasons)
        value = values.get(name, error.errors()[0]["input"])
        super().__init__(f"Bad setting {name} = {value!r}{where}: {reason}. {listing}")
        if name in values and not origin:
            self._as_flag = f"Bad setting {flag_of(name)} {value!r}: {reason}."

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def with_flags(self) -> str:
        return self._as_flag or str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args  # For the way back from another process.


def _with_time_as_text(row: Any) -> Any:
    """A row of a completeness table, whose start may be any kind of time."""
    if not isinstance(row, list | tuple) or not row:
        return row
    start = as_plain(row[0])
    return [start if isinstance(start, int | float) else time_as_text(row[0]), *row[1:]]
