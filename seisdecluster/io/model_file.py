"""`model.json`: a model, whole."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import iso_time, iso_times
from seisdecluster.errors import InputError
from seisdecluster.etas.background import Background, SmoothedBackground, UniformBackground
from seisdecluster.etas.model import Model, Status
from seisdecluster.etas.parameters import Parameters
from seisdecluster.io.json_file import read_json, write_json
from seisdecluster.io.read import PathLike
from seisdecluster.io.staging import staged_file
from seisdecluster.io.timestamps import parse_time, parse_times
from seisdecluster.settings import check_parameter_ranges
from seisdecluster.version import __version__

FORMAT_VERSION = 1
_REMEDY = "a model.json written by `seisdecluster fit` or `seisdecluster run`"


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Uniform(_Stored):
    kind: Literal["uniform"]


class _Smoothed(_Stored):
    kind: Literal["smoothed"]
    leave_one_out: bool
    time: list[str]
    latitude: list[Annotated[float, Field(ge=-90, le=90)]]
    longitude: list[float]
    weight: list[Annotated[float, Field(gt=0)]] = Field(min_length=1)
    bandwidth_km: list[Annotated[float, Field(gt=1e-6)]]

    @model_validator(mode="after")
    def _same_lengths(self) -> Self:
        columns = (self.time, self.latitude, self.longitude, self.bandwidth_km)
        if any(len(column) != len(self.weight) for column in columns):
            raise ValueError("its lists differ in length")
        return self


class _Document(_Stored):
    parameters: Parameters
    standard_errors: dict[str, float]
    log_likelihood: float | None
    status: Status
    fixed: tuple[str, ...]
    on_bound: tuple[str, ...]
    n_events: int
    start: str
    end: str
    delta_m: float = Field(ge=0, le=1)
    m_max: float = Field(le=11)
    region: dict[str, Any]
    background: _Uniform | _Smoothed = Field(discriminator="kind")

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        check_parameter_ranges(asdict(self.parameters))
        return self


def describe_model(model: Model) -> dict[str, Any]:
    """The part of `model.json` that is meant to be read."""
    return {
        "parameters": asdict(model.parameters),
        "standard_errors": model.standard_errors,
        "log_likelihood": model.log_likelihood,
        "branching_ratio": model.branching_ratio,
        "status": model.status,
        "fixed": list(model.fixed),
        "on_bound": list(model.on_bound),
        "n_events": model.n_events,
        "start": iso_time(model.start),
        "end": iso_time(model.end),
        "delta_m": model.delta_m,
        "m_max": model.m_max,
    }


def save_model(model: Model, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a model to a JSON file that alone reproduces it."""
    background: dict[str, Any] = {"kind": "uniform"}
    if isinstance(kernels := model.background, SmoothedBackground):
        background = {
            "kind": "smoothed",
            "leave_one_out": kernels.leave_one_out,
            "time": iso_times(kernels.time).tolist(),
            "latitude": kernels.latitude.tolist(),
            "longitude": kernels.longitude.tolist(),
            "weight": kernels.weight.tolist(),
            "bandwidth_km": kernels.bandwidth_km.tolist(),
        }
    document = {
        "format_version": FORMAT_VERSION,
        "seisdecluster_version": __version__,
        **describe_model(model),
        "region": model.region.to_geojson(),
        "background": background,
    }
    with staged_file(Path(path), overwrite) as staged:
        write_json(document, staged)


def load_model(path: PathLike) -> Model:
    """Read a `model.json`."""
    document = read_json(Path(path), _REMEDY)
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}. Upgrade seisdecluster to read it.")
    if version != FORMAT_VERSION:
        raise InputError(f"{path} is not a model: it has no known format_version. Give {_REMEDY}.")
    try:
        stored = _Document.model_validate(document)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "parameters"
        reason = problem["msg"].removeprefix("Value error, ")
        raise InputError(
            f"{path} is not a whole model ({where}: {reason}). Give {_REMEDY}."
        ) from None
    region = Region.from_geojson(stored.region)
    start, end = (
        parse_time(stored.start, f"{path}'s start"),
        parse_time(stored.end, f"{path}'s end"),
    )
    if start >= end:
        raise InputError(f"The period of {path} ends before it starts. Give {_REMEDY}.")
    background = _background(stored.background, region)
    built: dict[str, Any] = {"region": region, "start": start, "end": end, "background": background}
    return Model(**(dict(stored) | built))


def _background(stored: _Uniform | _Smoothed, region: Region) -> Background:
    if isinstance(stored, _Uniform):
        return UniformBackground(region)
    return SmoothedBackground(
        parse_times(pd.Series(stored.time)),
        np.array(stored.latitude),
        np.array(stored.longitude),
        np.array(stored.weight),
        np.array(stored.bandwidth_km),
        stored.leave_one_out,
    )
