"""The steps that magnitudes lie on. Conversions make odd ones, and mixed sources several."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.magnitudes import (
    LN10,
    TOLERANCE,
    detect_bin_width,
    lowest_bin,
)

USUAL_WIDTH, _FINEST_GRAIN = 0.1, 1e-4
# A step must hold this share, and raise the log-likelihood by this, in all and for each event.
_LEAST_SHARE, _LEAST_GAIN, _GAIN_PER_EVENT = 0.1, 10.0, 0.04
_TRIED, _MOST_STEPS = 30, 6
_BETA = LN10  # For b = 1, where a rough b will do.


class Step(NamedTuple):
    """A `share` of the magnitudes lie a whole number of `width` from `origin`; anywhere if it is 0.

    A file with few decimals may write them higher, by `rounded_up`.
    """

    width: float
    origin: float = 0.0
    share: float = 1.0
    rounded_up: float = 0.0

    def first(self, threshold: float) -> float:
        """The lowest value that is written as `threshold` or more."""
        above = lowest_bin(threshold - self.origin - self.rounded_up, self.width)
        return round(self.origin + above, 6) if self.width else threshold

    def nearest(self, magnitudes: Floats) -> Floats:
        """The values that some magnitudes round to."""
        if not self.width:
            return magnitudes
        steps = np.round((magnitudes - self.origin) / self.width)
        return np.round(self.origin + steps * self.width, 6)


@dataclass(frozen=True, kw_only=True)
class Rounding:
    """Magnitudes are multiples of `delta_m`, or else lie on `steps`. With several, it is 0."""

    delta_m: float
    steps: tuple[Step, ...] = ()

    def lower_edge(self, threshold: float) -> float:
        """Where the magnitudes at or above a threshold begin, before they are rounded."""
        edge = sum(step.share * (step.first(threshold) - step.width / 2) for step in self._steps)
        # Several steps pass for none, so their edge takes up what rounding adds to the mean.
        shift = sum(step.share * _BETA * step.width**2 / 12 for step in self._steps)
        return edge if self.delta_m else edge + shift

    def lowest_bin(self, threshold: float) -> float:
        """The lowest of those magnitudes; on several steps, the threshold itself."""
        return self._steps[0].first(threshold) if self.delta_m else threshold

    def rounded(self, rng: np.random.Generator, magnitudes: Floats, threshold: float) -> Floats:
        """Magnitudes drawn from a threshold's `lower_edge` up, as the catalog has them."""
        if len(steps := self._steps) == 1:
            return steps[0].nearest(magnitudes)
        above = magnitudes - self.lower_edge(threshold)
        each = [step.nearest(step.first(threshold) - step.width / 2 + above) for step in steps]
        chosen = np.cumsum([step.share for step in steps[:-1]]).searchsorted(rng.random(len(above)))
        return np.maximum(np.choose(chosen, each), threshold)

    def spread(self, magnitudes: Floats) -> Floats:
        """Magnitudes on odd steps, spread evenly over the widest so that every bin gets its due."""
        width = max((step.width for step in self.steps), default=0)
        return magnitudes + width * np.random.default_rng(0).uniform(-0.5, 0.5, len(magnitudes))

    @property
    def as_setting(self) -> dict[str, float]:
        """The setting that repeats it. Steps cannot be set, and are found again."""
        return {} if self.steps else {"delta_m": self.delta_m}

    @property
    def _steps(self) -> tuple[Step, ...]:
        return self.steps or (Step(self.delta_m),)


def find_rounding(magnitudes: Floats, threshold: float) -> Rounding:
    """The steps of some magnitudes from a threshold up, each with its share near the threshold."""
    plain = detect_bin_width(magnitudes)
    if plain >= USUAL_WIDTH:
        return Rounding(delta_m=plain)
    grain = plain or _FINEST_GRAIN
    values, tally = np.unique(magnitudes.round(6), return_counts=True)
    counts, found = tally.astype(np.float64), [Step(plain)]
    odds = np.ones((1, len(values)))
    for _ in range(_MOST_STEPS):
        if not (step := _next_step(values, counts, _shares(odds, counts) @ odds, grain)):
            break
        found.append(step)
        odds = np.vstack([odds, _odds(values, counts, step, grain)])
    near = _shares(odds, counts * (values < values[0] + 0.5))
    kept = np.flatnonzero(np.maximum(near, _shares(odds, counts)) >= _LEAST_SHARE)
    if not kept.any():
        return Rounding(delta_m=plain)
    steps = tuple(
        _begun(found[k], values, counts, threshold, grain)._replace(share=float(share))
        for k, share in zip(kept, near[kept] / near[kept].sum(), strict=True)
    )
    return Rounding(delta_m=steps[0].width if len(steps) == 1 else 0.0, steps=steps)


def _closeness(values: Floats, width: Floats | float, origin: float, grain: float) -> Floats:
    """The chance that a file that rounds to `grain` writes a step's nearest value as each one."""
    return np.maximum(1 - np.abs((values - origin + width / 2) % width - width / 2) / grain, 0)


def _chance(values: Floats, width: Floats | float, origin: float, grain: float) -> Floats:
    """The share of magnitudes that would lie on a step by chance, with b = 1."""
    first = (origin - values.min() + grain) % width - grain / 2
    return np.asarray(grain * _BETA * np.exp(-_BETA * first) / -np.expm1(-_BETA * width))


def _odds(values: Floats, counts: Floats, step: Step, grain: float) -> Floats:
    """How much likelier a step makes each value. The counts tell which way each was rounded."""
    own = counts * _closeness(values, step.width, step.origin, grain)
    _, point = np.unique(step.nearest(values), return_inverse=True)
    own /= np.bincount(point, own)[point] + TOLERANCE
    return own / _chance(values, step.width, step.origin, grain)


def _shares(odds: Floats, counts: Floats) -> Floats:
    """The likeliest share of each step, by expectation and maximisation."""
    shares = np.full(len(odds), 1 / len(odds))
    for _ in range(_TRIED):
        shares *= odds @ (counts / (shares @ odds)) / counts.sum()
    return shares


def _next_step(values: Floats, counts: Floats, known: Floats, grain: float) -> Step | None:
    """The step through two common values that adds most to the `known` odds, if it beats chance."""
    # One or two spikes, such as a default magnitude, are no step.
    counts = np.minimum(counts, np.sort(counts)[-3:][0])
    order = np.argsort(-counts / known, kind="stable")
    rest = counts[order[_TRIED**2 :]].sum()
    values, counts, known = (each[order[: _TRIED**2]] for each in (values, counts, known))
    best, step = max(_LEAST_GAIN, _GAIN_PER_EVENT * counts.sum()), None
    for origin in values[0] + grain / 2 * np.array([0, -1, 1]):
        widths = np.abs(values[1:_TRIED, None] - origin) / np.arange(1, _TRIED)
        is_sought = (widths > min(3 * grain, USUAL_WIDTH) - TOLERANCE) & (widths <= 0.5)
        widths = np.unique(widths[is_sought].round(6))
        tried = values, widths[:, None], origin, grain
        odds = _closeness(*tried) / _chance(*tried) / known
        gains = np.max(
            [
                np.log1p(share * (odds - 1)) @ counts + rest * math.log1p(-share)
                for share in (_LEAST_SHARE, 0.5, 1 - _LEAST_SHARE)
            ],
            axis=0,
        )
        gains -= 2 * np.log(widths / grain)  # Any step through two values fits those two.
        if gains.max(initial=0) > best:
            best, width, own = gains.max(), widths[gains.argmax()], odds[gains.argmax()]
            weights = np.sqrt(np.sqrt(counts) * own / (1 + own))
            line = np.polyfit(np.round((values - origin) / width), values, 1, w=weights)
            step = Step(*line.round(6).tolist())
    return step


def _begun(step: Step, values: Floats, counts: Floats, threshold: float, grain: float) -> Step:
    """The step, with a value that lies on the threshold counted only if the file has it."""
    lowest = float(step.nearest(np.array(threshold)))
    if not step.origin or not abs(lowest - threshold) - grain < TOLERANCE:
        return step
    own, following = (
        counts[np.abs(values - lowest - k * step.width) < grain].sum() for k in (0, 1)
    )
    if 3 * own > following:
        return step._replace(origin=lowest, rounded_up=round(max(threshold - lowest, 0), 6))
    return step._replace(origin=round(min(lowest, threshold - 2 * TOLERANCE), 6))
