"""What every group of settings is made of, and the plain types that `config.toml` can store."""

import datetime
import os
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Number = Annotated[float, Field(strict=True)]
_LAST_YEAR = 9999


class Group(BaseModel):
    """Some settings, which make one section of `config.toml`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def listed(value: Any) -> Any:
    """Text as the list of its parts between commas, and None as an empty list."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return () if value is None else value


def setting(default: Any, description: str, example: Any = None, **limits: Any) -> Any:
    """A field. `config.toml` shows `example`, commented out, while the setting is unset."""
    examples = None if example is None else [example]
    return Field(default, description=description, examples=examples, **limits)


def as_plain(value: Any) -> Any:
    """Paths as text, geometries as GeoJSON, and numpy's and pandas' values as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    if hasattr(value, "__geo_interface__"):
        return value.__geo_interface__
    # numpy is not imported here, so that `seisdecluster config` need not wait for it.
    if type(value).__name__ == "DataFrame":
        return [as_plain(row) for row in value.itertuples(index=False)]
    if type(value).__name__ in ("ndarray", "Series") and value.ndim:
        return as_plain(list(value))
    if type(value).__module__ == "numpy" and value.shape == () and value.dtype.kind in "biuf":
        # By way of text, or a 32-bit 2.7 would be 2.70000005 and leave its own bin out.
        return float(str(value)) if value.dtype.kind == "f" else value.item()
    return value


def time_as_text(value: Any) -> Any:
    """A year, a date or a time as text that `parse_time` reads. Anything else stays as it is."""
    value = as_plain(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if type(value).__name__ in ("datetime64", "UTCDateTime"):
        return str(value)
    if type(value) in (int, float) and abs(value) <= _LAST_YEAR:
        whole, _, fraction = f"{abs(value):.12f}".partition(".")
        return f"{'-' * (value < 0)}{whole:0>4}.{fraction}".rstrip("0").removesuffix(".")
    return value
