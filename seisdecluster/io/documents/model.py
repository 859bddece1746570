"""`model.json`: a model, whole."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from seisdecluster.catalog.region import Region
from seisdecluster.catalog.rounding import Step
from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.etas.changes import describe_episodes
from seisdecluster.etas.model import Model, Status
from seisdecluster.etas.parameters import Parameters
from seisdecluster.io.documents.model_parts import (
    HUGE,
    Stored,
    StoredBackground,
    StoredDetection,
    StoredSequencePrior,
    StoredTriggering,
    stored_part,
)
from seisdecluster.io.documents.versions import Document, upgraded
from seisdecluster.io.files.json_file import read_json, write_numeric_json
from seisdecluster.io.files.staging import staged_file
from seisdecluster.io.read import PathLike
from seisdecluster.io.times.parse import parse_time
from seisdecluster.settings.parameters import check_parameter_ranges
from seisdecluster.version import __version__

_REMEDY = "a model.json written by `seisdecluster fit` or `seisdecluster run`"
# Keys that are written for the reader, and are no part of the model.
_DERIVED = (
    "format_version",
    "seisdecluster_version",
    "branching_ratio",
    "rises",
    "depth_separates",
)


def _to_version_2(document: Document) -> Document:
    """Version 1 had one kind of triggering, and recorded everything at all times."""
    era = {"start": None, "fraction": 1.0, "mc_excess": 0.0, "status": "complete"}
    parts = {"triggering": {"kind": "power_law"}, "detection": {"kind": "eras", "eras": [era]}}
    return parts | {"fallback": None} | document


def _to_version_3(document: Document) -> Document:
    """Versions 1 and 2 had their own threshold and roles, and version 2 five layers of depth."""
    triggering = document.get("triggering")
    if isinstance(triggering, dict) and isinstance(triggering.get("depths"), dict):
        triggering = triggering | {
            "depths": {"edges_km": [40, 80, 150, 300]} | triggering["depths"]
        }
    return document | {"triggering": triggering, "legacy_labels": True}


_UPGRADES = (_to_version_2, _to_version_3)
FORMAT_VERSION = len(_UPGRADES) + 1


class _Step(Stored):
    width: float = Field(ge=0, le=2)
    origin: float = Field(ge=-11, le=11)
    share: float = Field(ge=0, le=1)
    rounded_up: float = Field(ge=0, le=1)


class _Document(Stored):
    parameters: Parameters
    standard_errors: dict[str, Annotated[float, Field(ge=0, le=HUGE)]]
    log_likelihood: float | None = Field(ge=-HUGE, le=HUGE)
    status: Status
    fixed: tuple[str, ...]
    on_bound: tuple[str, ...]
    n_events: int = Field(ge=0)
    start: str
    end: str
    delta_m: float = Field(ge=0, le=1)
    steps: tuple[_Step, ...] = ()
    m_max: float = Field(le=11)
    region: dict[str, Any]
    triggering: StoredTriggering
    background: StoredBackground = Field(discriminator="kind")
    detection: StoredDetection
    fallback: str | None
    legacy_labels: bool
    sequence_prior: StoredSequencePrior | None = None
    correlations: dict[str, dict[str, Annotated[float, Field(ge=-1, le=1)]]] = Field({})

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        check_parameter_ranges(asdict(self.parameters))
        lattice, network = getattr(self.background, "lattice", None), self.detection.network
        if (
            lattice
            and network
            and (lattice.shape, lattice.limits) != (network.lattice.shape, network.lattice.limits)
        ):
            raise ValueError("background.lattice should have the shape and limits of the network's")
        if self.steps and round(sum(step.share for step in self.steps), 3) != 1:
            raise ValueError("the shares of the steps do not add up to 1; check each share")
        if self.m_max < self.parameters.m0 - 1:  # No bin is wider than 1.
            raise ValueError("m_max should not lie below m0")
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
        **({"steps": [step._asdict() for step in model.steps]} if model.steps else {}),
        "m_max": model.m_max,
        "fallback": model.fallback,
        "detection": stored_part(replace(model.detection, network=None)),
        "depth_separates": bool(model.depths and model.depths.separates),
        "sequence_prior": stored_part(model.sequence_prior),
        "rises": describe_episodes(model),
    }


def save_model(model: Model, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a model to a JSON file that alone reproduces it.

    Args:
        model: a fitted or preset model. Its values are stored in days and km.
        path: the file to write.
        overwrite: whether an existing file may be replaced.

    Raises:
        InputError: if the file exists or cannot be written.

    Examples:
        >>> import seisdecluster as sd
        >>> sd.save_model(sd.southern_california(), "model.json")
    """
    document = {
        "format_version": FORMAT_VERSION,
        "seisdecluster_version": __version__,
        **describe_model(model),
        "legacy_labels": model.legacy_labels,
        "detection": stored_part(model.detection),
        "correlations": model.correlations,
        "region": model.region.to_geojson(),
        "triggering": stored_part(model.triggering),
        "background": stored_part(model.background),
    }
    with staged_file(Path(path), overwrite) as staged:
        write_numeric_json(document, staged)


def load_model(path: PathLike) -> Model:
    """Read a `model.json` of this release or an earlier one.

    Args:
        path: a file from `save_model`, `seisdecluster fit` or a run directory.

    Returns:
        The `Model`, ready for `decluster`, `forecast`, `score` and `simulate`.

    Raises:
        InputError: if the file holds no whole model.

    Examples:
        >>> import seisdecluster as sd
        >>> sd.save_model(sd.southern_california(), "model.json")
        >>> sd.load_model("model.json").parameters.p
        1.2
    """
    document = read_json(Path(path), _REMEDY)
    version = document.get("format_version") if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} is not a model: it has no known format_version. Give {_REMEDY}.")
    try:
        current = upgraded(document, version, _UPGRADES, Path(path))
        stored = _Document.model_validate({k: v for k, v in current.items() if k not in _DERIVED})
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "parameters"
        reason = problem["msg"].removeprefix("Value error, ")
        if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
            raise InputError(
                f"{path} has the unknown key {where!r}. Remove it, or correct its spelling."
            ) from None
        raise InputError(
            f"{path} is not a whole model ({where}: {reason}). Give {_REMEDY}."
        ) from None
    with np.errstate(all="ignore"):  # An outline that overflows is refused in words.
        region = Region.from_geojson(stored.region)
    start, end = (
        parse_time(stored.start, f"{path}'s start"),
        parse_time(stored.end, f"{path}'s end"),
    )
    if start >= end:
        raise InputError(f"The period of {path} ends before it starts. Give {_REMEDY}.")
    values: Document = dict(stored) | {"region": region, "start": start, "end": end}
    values |= {"background": stored.background.built(region), "detection": stored.detection.built()}
    values |= values.pop("triggering").built()
    values["sequence_prior"] = stored.sequence_prior and stored.sequence_prior.built()
    values["steps"] = tuple(Step(**dict(step)) for step in stored.steps)
    return Model(**values)
