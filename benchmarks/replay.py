"""Forecast the week after every large mainshock, each with models fitted to the years before.

python benchmarks/replay.py DATA [REGION...] [--models FOLDER]

DATA holds the catalogs named in REGIONS. Models saved in FOLDER are used again.
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import seisdecluster as sd
from seisdecluster.catalog.magnitudes import rupture_length_km
from seisdecluster.numerics.sphere import distance_km, unit_vectors

DAY = pd.Timedelta(days=1)
LEADS = {"at once": 0, "a day later": 1}
METHODS = ("default", "classic", "Reasenberg-Jones")
SIMULATIONS = 1000
# The generic a, its spread, p and c in days (Page et al., 2016; Hardebeck et al., 2019).
CALIFORNIA, CONTINENT = (-2.30, 0.50, 0.83, 0.0033), (-2.42, 0.63, 0.98, 0.018)
SUBDUCTION = (-2.47, 0.63, 0.88, 0.018)


class Region(NamedTuple):
    file: str
    mc: float
    least_mainshock: float
    first_year: int
    generic: tuple


REGIONS = {
    "socal": Region("socal_1981_2022.csv", 3.0, 6.0, 1986, CALIFORNIA),
    "japan": Region("japan_1990_2019.csv", 4.6, 7.2, 1993, SUBDUCTION),
    "peru": Region("peru_1960_2023.csv", 4.7, 7.0, 1990, SUBDUCTION),
    "italy": Region("italy_2005_2013.csv", 3.0, 5.3, 2008, CONTINENT),
    "middle-east": Region("middle_east_1905_2014.csv", 4.5, 6.8, 1975, CONTINENT),
}


def mainshocks(events, region):
    """Large events with none as large within 30 days before and three rupture lengths."""
    large = events[events.magnitude >= region.least_mainshock]
    places = unit_vectors(large.latitude.to_numpy(), large.longitude.to_numpy())
    reach_km = 3 * rupture_length_km(large.magnitude.to_numpy())
    for k, event in enumerate(large.itertuples()):
        recent = large.time.between(event.time - 30 * DAY, event.time, inclusive="left")
        near = distance_km(places, places[:, [k]]) <= reach_km
        is_new = not (recent & near & (large.magnitude >= event.magnitude)).any()
        is_over = event.time + 8 * DAY <= events.time.max()
        if is_new and is_over and event.time.year >= region.first_year:
            yield event


def reasenberg_jones(events, mainshock, region, lead):
    """Its 5, 50 and 95 % points, with the region's mean count of the five years before added."""
    a, spread, p, c = region.generic
    in_time = ((lead + 7 + c) ** (1 - p) - (lead + c) ** (1 - p)) / (1 - p)
    rng, before = np.random.default_rng(0), mainshock.time - DAY
    first = max(before - 1826 * DAY, events.time.min())
    usual = events.time.between(first, before).sum() * 7 * DAY / (before - first)
    means = in_time * 10 ** (rng.normal(a, spread, 100_000) + mainshock.magnitude - region.mc)
    return np.quantile(rng.poisson(usual + means), [0.05, 0.5, 0.95])


def read_region(region, data):
    events = sd.read_catalog(data / region.file)
    events = events[events.magnitude >= region.mc - 1e-6]
    return events.drop_duplicates(["time", "latitude", "longitude"]).sort_values("time")


def replay(name, data, folder):
    region = REGIONS[name]
    events = read_region(region, data)
    box = (*events.longitude.agg(["min", "max"]), *events.latitude.agg(["min", "max"]))
    for mainshock in mainshocks(events, region):
        models = {}
        for method, etas in (("default", "auto"), ("classic", "classic")):
            models[method] = path = folder / f"{name}_{mainshock.time:%Y%m%d%H%M}_{etas}.json"
            if not path.exists():
                limits = {"mc": region.mc, "region": box, "end": mainshock.time - 2 * DAY}
                sd.save_model(sd.fit(events, etas=etas, **limits), path)
        after = events.time.between(mainshock.time, mainshock.time + 8 * DAY)
        is_foreshock = events.magnitude[after].max() > mainshock.magnitude
        for when, lead in LEADS.items():
            start = mainshock.time + lead * DAY
            seen = events.time.between(start, start + 7 * DAY, inclusive="right").sum()
            case = [name, f"{mainshock.time:%Y-%m-%d}", mainshock.magnitude, when, seen]
            case.append(is_foreshock)
            for method, model in models.items():
                made = sd.forecast(
                    events, model=model, start=start, days=7, simulations=SIMULATIONS
                )
                row = made.recorded_counts.iloc[0]
                yield *case, method, row["low_90"], row["median"], row["high_90"]
            yield *case, METHODS[2], *reasenberg_jones(events, mainshock, region, lead)


def summary(cases):
    """The typical factor is 10 to the mean absolute log10 of the median over the count.

    Its floor is what Poisson's scatter alone would leave, were each count known to be the mean.
    """
    means = cases.seen.clip(0.5).to_numpy()
    by_chance = np.random.default_rng(0).poisson(means, (1000, len(means))).clip(0.5) / means
    errors = np.log10(cases["median"].clip(0.5) / cases.seen.clip(0.5))
    return pd.Series(
        {
            "cases": len(cases),
            "factor": 10 ** errors.abs().mean(),
            "floor": 10 ** np.abs(np.log10(by_chance)).mean(),
            "bias": 10 ** errors.mean(),
            "held %": 100 * cases.seen.between(cases.low, cases.high).mean(),
        }
    )


def report(rows):
    columns = ["region", "day", "M", "when", "seen", "foreshock", "method", "low", "median", "high"]
    table = pd.DataFrame(rows, columns=columns)
    table["forecast"] = [f"{r.median:.0f} ({r.low:.0f}-{r.high:.0f})" for r in table.itertuples()]
    each = table.pivot_table("forecast", columns[:6], "method", "first", sort=False)
    print(each.reset_index().to_string(index=False), end="\n\n")
    # No method foresees the aftershocks of a larger event yet to come, so those weeks stand apart.
    main = table[~table.foreshock]
    table = pd.concat([main, main.assign(region="all"), table.assign(region="with foreshocks")])
    groups = table.groupby(["region", "when", "method"], sort=False)
    print(groups.apply(summary).round(2).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("regions", nargs="*", help=f"of {', '.join(REGIONS)}; by default all")
    parser.add_argument("--models", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.models or Path(scratch)
        names = arguments.regions or REGIONS
        report([row for name in names for row in replay(name, arguments.data, folder)])
