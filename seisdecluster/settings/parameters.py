"""Every parameter of the model, declared once: its part, unit, meaning and bounds.

They stand here, above the model, because the setting `fixed` is checked against them.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Literal, NamedTuple

Part = Literal["triggering", "background", "magnitudes"]


class Search(NamedTuple):
    """Where a fit seeks a parameter, and the longest step that is worth trusting.

    With `log`, steps and gradients are in the parameter's natural logarithm.
    """

    lowest: float
    highest: float
    longest_step: float
    log: bool = False


class Declaration(NamedTuple):
    """`allowed` is wide enough for any earthquakes, and narrow enough that no rate overflows."""

    part: Part
    unit: str
    meaning: str
    allowed: tuple[float, float]
    search: Search | None = None


def _declare(*declaration: Any, default: Any = MISSING) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*declaration)})


@dataclass(frozen=True, kw_only=True)
class ParameterValues:
    """A value for each parameter. The order is that of every gradient and table."""

    K: float = _declare(
        "triggering", "", "productivity of an event of magnitude m0",
        (1e-12, 1e4), Search(1e-8, 100.0, 1.0, log=True),
    )  # fmt: skip
    alpha: float = _declare(
        "triggering", "", "growth of productivity with magnitude, base 10",
        (0, 3), Search(0.0, 2.0, 0.2),
    )  # fmt: skip
    bend: float = _declare(
        "triggering", "", "what that growth gains from two magnitudes above m0 on",
        (0, 2), Search(0.0, 1.0, 0.2), default=0.0,
    )  # fmt: skip
    c_days: float = _declare(
        "triggering", "days", "delay before the Omori decay sets in",
        (1e-9, 1e3), Search(1e-7, 10.0, 1.0, log=True),
    )  # fmt: skip
    p: float = _declare(
        "triggering", "", "Omori exponent of the decay in time",
        (0, 5), Search(0.2, 3.0, 0.15),
    )  # fmt: skip
    tau_days: float | None = _declare(
        "triggering", "days", "time over which the decay tapers off",
        (1e-6, 1e12), Search(0.01, math.inf, 1.0, log=True), default=None,
    )  # fmt: skip
    d0_km: float = _declare(
        "triggering", "km", "width of the aftershock zone at magnitude m0",
        (1e-6, 1e4), Search(0.0, 500.0, 0.7, log=True),
    )  # fmt: skip
    gamma: float = _declare(
        "triggering", "", "growth of that width with magnitude, base 10",
        (0, 1.5), Search(0.0, 1.0, 0.15),
    )  # fmt: skip
    q: float = _declare(
        "triggering", "", "exponent of the decay with distance",
        (1.001, 10), Search(1.05, 4.0, 0.25),
    )  # fmt: skip
    footprint_share: float = _declare(
        "triggering", "", "share of a large event's aftershocks that fall on its footprint",
        (0, 0.99), Search(0.0, 0.99, 0.4), default=0.0,
    )  # fmt: skip
    b: float = _declare("magnitudes", "", "Gutenberg-Richter slope", (0.01, 1e5))
    m0: float = _declare("magnitudes", "", "reference magnitude", (-10, 10))
    background_per_day: float = _declare(
        "background", "1/day", "rate of independent events in the region",
        (1e-12, 1e9), Search(1e-12, 1e12, 1.0, log=True),
    )  # fmt: skip


DECLARED: dict[str, Declaration] = {
    each.name: each.metadata["declaration"] for each in fields(ParameterValues)
}
SEARCHED: dict[str, Search] = {name: d.search for name, d in DECLARED.items() if d.search}
FIXABLE = tuple(name for name in DECLARED if name != "m0")


def parameters_of(part: Part) -> tuple[str, ...]:
    """The names of one part's parameters."""
    return tuple(name for name, declared in DECLARED.items() if declared.part == part)


def check_parameter_ranges(values: Mapping[str, float | None]) -> None:
    """Raise `ValueError` for a model parameter with an impossible value."""
    for name, value in values.items():
        low, high = DECLARED[name].allowed
        if value is not None and not low <= value <= high:
            raise ValueError(f"{name} should be between {low:g} and {high:g}")
