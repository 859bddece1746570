"""Every setting, once: its type, default and meaning. `config.toml` is printed from here."""

import datetime
import difflib
import os
from collections.abc import Mapping
from typing import Any, Self

from pydantic import ValidationError, field_validator

from seisdecluster.errors import InputError
from seisdecluster.settings.computing import Computing
from seisdecluster.settings.declustering import Criterion, Declustering
from seisdecluster.settings.drawing import Drawing
from seisdecluster.settings.fields import Group
from seisdecluster.settings.fitting import Fitting
from seisdecluster.settings.hazard import Hazard, Sources
from seisdecluster.settings.reading import ColumnField, Reading
from seisdecluster.settings.selecting import Selecting

__all__ = ["SECTIONS", "ColumnField", "Criterion", "Settings"]

SECTIONS: dict[str, type[Group]] = {
    "Reading": Reading,
    "Selecting": Selecting,
    "The ETAS model": Fitting,
    "Declustering": Declustering,
    "Hazard": Hazard,
    "The source model": Sources,
    "Drawing": Drawing,
    "Computing": Computing,
}


# pydantic lists the fields of the last base first.
class Settings(Computing, Drawing, Sources, Hazard, Declustering, Fitting, Selecting, Reading):
    """The settings of a job. Names are those of `config.toml` and of the command-line options."""

    @field_validator("start", "end", "region", "model", "completeness", "zones", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        if isinstance(value, datetime.date):
            return value.isoformat()
        if type(value).__name__ in ("datetime64", "UTCDateTime"):
            return str(value)
        if type(value).__name__ in ("DataFrame", "ndarray"):
            return getattr(value, "values", value).tolist()
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return getattr(value, "__geo_interface__", value)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _BadSetting(error, values) from None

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

    def updated(self, changes: Mapping[str, Any], origin: str = "") -> Self:
        """A copy with some settings changed. `origin` names their source in any `InputError`."""
        try:
            return type(self)(**{**dict(self), **changes})
        except _BadSetting as bad:
            raise InputError(_explain(bad.error, changes, origin)) from None


class _BadSetting(InputError):
    def __init__(self, error: ValidationError, values: Mapping[str, Any]) -> None:
        super().__init__(_explain(error, values, ""))
        self.error = error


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
    if name == "completeness":
        reasons = {"it should be a path, or rows of a year and a magnitude": None}
    if name == "region":
        reasons = {"it should be west, east, south, north in degrees, or GeoJSON": None}
    if name == "mechanism":
        reasons = {"it should be strike-slip, normal, reverse, or a strike, dip and rake": None}
    value = changes.get(name, error.errors()[0]["input"])
    return f"Bad setting {name} = {value!r}{where}: {', or '.join(reasons)}. {listing}"
