"""Which events a picture shows, and which sequences it names. Needs no plotting library."""

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats
from seisdecluster.catalog.times import date_of
from seisdecluster.numerics.sphere import distance_km, unit_vectors
from seisdecluster.plots import palette

MOST_DOTS = 100_000
_STRAY_FACTOR, _STRAY_KM = 4, 1000


def main_sequences(clusters: pd.DataFrame) -> pd.DataFrame:
    """The clusters with the most events, largest first, each with a `color` and a `label`."""
    main = clusters[clusters["size"] > 1]
    main = main.nlargest(len(palette.SERIES), ["size", "mainshock_magnitude"])
    shocks = zip(main["mainshock_magnitude"], main["mainshock_time"].to_numpy(), strict=True)
    return main.assign(
        color=palette.SERIES[: len(main)],
        label=[f"M{magnitude:z.1f}  {date_of(time)}" for magnitude, time in shocks],
    )


def largest_events(events: pd.DataFrame) -> pd.DataFrame:
    """At most `MOST_DOTS` events, smallest first, so that large ones are drawn on top."""
    return events.sort_values(["magnitude", "time", "latitude", "longitude"]).tail(MOST_DOTS)


def thinning_note(drawn: pd.DataFrame, total: int) -> str:
    """What a figure must say if `largest_events` left some out; else empty."""
    if len(drawn) == total:
        return ""
    return f"the {len(drawn):,} largest are drawn, from M{drawn['magnitude'].min():.3g} up"


def is_central(
    latitude: Floats, longitude: Floats, factor: float = _STRAY_FACTOR, least_km: float = _STRAY_KM
) -> Bools:
    """Which places a map should frame, so that a few strays do not shrink the rest to a speck.

    Strays lie beyond `least_km`, and over `factor` times as far from the middle as 95 % do.
    """
    vectors = unit_vectors(latitude, longitude)
    middle = np.median(vectors, axis=1, keepdims=True)
    km = distance_km(vectors, middle / np.linalg.norm(middle).clip(1e-12))
    return km <= max(factor * np.quantile(km, 0.95, method="inverted_cdf"), least_km)
