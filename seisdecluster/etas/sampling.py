"""Random draws from the laws of the model."""

import numpy as np
from scipy.special import exprel

from seisdecluster.arrays import Bools, Floats
from seisdecluster.etas.parameters import LN10, Parameters
from seisdecluster.kernels.sphere import ANTIPODE_KM, destination


def draw_magnitudes(
    rng: np.random.Generator, count: int, b: float, lowest: float, highest: float
) -> Floats:
    """Gutenberg-Richter magnitudes between two limits."""
    beta = b * LN10
    return lowest - np.log1p(rng.random(count) * np.expm1(-beta * (highest - lowest))) / beta


def untapered_mass(days: Floats | float, parameters: Parameters) -> Floats:
    """The integral of (1/c) (1 + t/c)^-p from 0 to `days`."""
    log_span = np.log1p(days / parameters.c_days)
    return log_span * exprel((1 - parameters.p) * log_span)


def draw_delays(
    rng: np.random.Generator,
    longest_days: Floats,
    parameters: Parameters,
    shortest_days: Floats | float = 0.0,
) -> tuple[Floats, Bools]:
    """Omori delays between two limits, and which survive the taper from the shorter on."""
    least, most = (untapered_mass(days, parameters) for days in (shortest_days, longest_days))
    mass = least + rng.random(len(longest_days)) * (most - least)
    slope = 1 - parameters.p
    delays = parameters.c_days * np.expm1(np.log1p(slope * mass) / slope if slope else mass)
    return delays, rng.random(len(delays)) < np.exp(
        (shortest_days - delays) * parameters.taper_per_day
    )


def scatter(
    rng: np.random.Generator, latitude: Floats, longitude: Floats, scale_km: Floats, q: float
) -> tuple[Floats, Floats, Bools]:
    """Points drawn from a (1 + r^2/D^2)^-q kernel around each centre, and which ones to keep.

    The kernel is normalised on a plane; the sphere has a little less room at each distance.
    """
    log_reach = np.minimum(rng.standard_exponential(len(scale_km)) / (q - 1), 100)
    distance = np.minimum(scale_km * np.sqrt(np.expm1(log_reach)), ANTIPODE_KM)
    azimuth = rng.uniform(0, 2 * np.pi, len(distance))
    kept = rng.random(len(distance)) < np.sinc(distance / ANTIPODE_KM)
    return *destination(latitude, longitude, distance, azimuth), kept
