"""The space that the fit searches: its coordinates, bounds and starting point."""

import math
from dataclasses import replace

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.parameters import FITTED, LOG_SCALED, OPTIONAL, Parameters
from seisdecluster.settings.parameters import SEARCHED

_LONGEST_TAPER_IN_DURATIONS = 100


def generic_parameters(m0: float, b: float, background_per_day: float) -> Parameters:
    """Round values, typical of crustal seismicity, with D = 0.5 km at magnitude 3."""
    return Parameters(
        K=0.03,
        alpha=0.8,
        c_days=0.01,
        p=1.1,
        d0_km=0.5 * 10 ** (0.35 * (m0 - 3)),
        gamma=0.35,
        q=1.6,
        b=b,
        m0=m0,
        background_per_day=background_per_day,
    )


class ParameterBounds:
    """Maps parameters to coordinates in the order of `FITTED`. Held ones have equal bounds."""

    def __init__(
        self, initial: Parameters, fixed: frozenset[str], least_d0_km: float, duration_days: float
    ) -> None:
        self._initial, self._limits = initial, (least_d0_km, duration_days)
        self._held = fixed | ({"tau_days"} if initial.tau_days is None else set())
        bounds = {name: (search.lowest, search.highest) for name, search in SEARCHED.items()}
        bounds["d0_km"] = (least_d0_km, bounds["d0_km"][1])
        shortest_taper = bounds["tau_days"][0]
        longest_taper = _LONGEST_TAPER_IN_DURATIONS * max(duration_days, shortest_taper)
        bounds["tau_days"] = (shortest_taper, longest_taper)
        start = self.position(initial)
        held = np.array([name in self._held for name in FITTED])
        limits = np.array([[_coordinate(name, x) for x in bounds[name]] for name in FITTED])
        self.lower, self.upper = np.where(held, start, limits.T)
        self.longest_step = np.array([SEARCHED[name].longest_step for name in FITTED])
        self.start = np.clip(start, self.lower, self.upper)

    def position(self, parameters: Parameters) -> Floats:
        """The coordinates of some parameters."""
        return np.array([_coordinate(name, getattr(parameters, name)) for name in FITTED])

    def parameters(self, position: Floats) -> Parameters:
        """The parameters at some coordinates."""
        free = {
            name: math.exp(value) if name in LOG_SCALED else float(value)
            for name, value in zip(FITTED, position, strict=True)
            if name not in self._held
        }
        return replace(self._initial, **free)

    def freeing(self, names: set[str]) -> "ParameterBounds":
        """With some more parameters searched."""
        return ParameterBounds(self._initial, self._held - names, *self._limits)

    def on_bound(self, position: Floats) -> tuple[str, ...]:
        """The free parameters that sit on a bound. For an optional one, both have a meaning."""
        return tuple(name for name in self._stopped(position) if name not in OPTIONAL)

    def interior(self, position: Floats) -> list[int]:
        """The coordinates that are neither held nor on a bound."""
        stuck = self._held | set(self._stopped(position))
        return [index for index, name in enumerate(FITTED) if name not in stuck]

    def _stopped(self, position: Floats) -> list[str]:
        gap = np.minimum(position - self.lower, self.upper - position) / self.longest_step
        return [n for n, g in zip(FITTED, gap, strict=True) if g < 1e-4 and n not in self._held]


def _coordinate(name: str, value: float | None) -> float:
    if value is None:
        return 0.0
    return math.log(value) if name in LOG_SCALED else value
