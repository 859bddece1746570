"""The figures in docs/forecasting.md: real sequences, calibration and the held-out score.

python benchmarks/forecast.py DATA [PART...] [--figure FILE.png]

DATA holds socal_1981_2022.csv and san_jacinto_2008_2017.csv. `run.py forecast` takes the time.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import run_function, timed_once

import seisdecluster as sd
from seisdecluster.plots import palette, style

REGION, MC, WEEK = (-121, -114, 32, 37), 3.0, pd.Timedelta(days=7)
FITS = {"as fitted": {}, "alpha = 1": {"alpha": 1.0}}
# By the day of the mainshock. Each model ends two days before that day.
SEQUENCES = {
    "Landers": "1992-06-28",
    "Northridge": "1994-01-17",
    "Hector Mine": "1999-10-16",
    "El Mayor-Cucapah": "2010-04-04",
    "Ridgecrest": "2019-07-06",
}


def southern_california(data):
    events = sd.read_catalog(data / "socal_1981_2022.csv")
    return events[events.magnitude >= MC].drop_duplicates(["time", "latitude", "longitude"])


def mainshock_and_models(events, day):
    day = pd.Timestamp(day)
    mainshock = events.loc[events.magnitude[events.time.dt.floor("D") == day].idxmax()]
    limits = {"mc": MC, "region": REGION, "end": day - pd.Timedelta(days=2)}
    return mainshock, {name: sd.fit(events, fixed=fixed, **limits) for name, fixed in FITS.items()}


def week_after(events, start):
    return events[events.time.between(start, start + WEEK, inclusive="right")]


def interval(row):
    return f"{row.expected:.4g} ({row.low_90:.0f} to {row.high_90:.0f})"


def ridgecrest(arguments):
    """The week after the M7.1, by magnitude."""
    events = southern_california(arguments.data)
    mainshock, models = mainshock_and_models(events, SEQUENCES["Ridgecrest"])
    observed, forecasts = week_after(events, mainshock.time), {}
    for name, model in models.items():
        options = {"model": model, "start": mainshock.time, "days": 7, "threads": 1}
        options["min_magnitude"] = MC
        made = forecasts[name] = sd.forecast(events, **options)
        print(
            f"{name}: 10,000 weeks, {len(made.catalogs):,} events; alpha "
            f"{model.parameters.alpha:.2f}, branching ratio {model.branching_ratio:.2f}, "
            f"{made.summary['capped_simulations']} capped"
        )
        for row in made.counts.itertuples():
            seen = (observed.magnitude >= row.magnitude).sum()
            print(f"  M >= {row.magnitude}: {interval(row)}, {row.probability:.1%}; saw {seen}")
        sizes = made.catalogs.groupby("catalog_id").size()
        print(f"  {(sizes >= len(observed)).sum()} simulations had as many as were observed")
        later = mainshock.time + pd.Timedelta(days=1)
        row = sd.forecast(events, **options | {"start": later, "simulations": 2000}).counts.iloc[0]
        print(f"  issued a day later: {interval(row)}; saw {len(week_after(events, later))}")
    if arguments.figure:
        draw(forecasts, observed, mainshock.time, arguments.figure)


def forecast(bench):
    """forecast 10,000 weeks after Ridgecrest"""
    data = bench.catalog("socal_1981_2022.csv").parent
    for name in FITS:
        cost, events = run_function(_simulate_weeks, data, name)
        bench.row(f"{name}: {events:,} events", cost, cost.cpu_s, "s", at_most=30)


def _simulate_weeks(data, fit):
    events = southern_california(Path(data))
    mainshock, models = mainshock_and_models(events, SEQUENCES["Ridgecrest"])
    options = {"start": mainshock.time, "days": 7, "min_magnitude": MC, "threads": 1}
    simulate = partial(sd.forecast, events, model=models[fit], **options)
    simulate(simulations=1)  # Loads the compiled code.
    return timed_once(lambda: len(simulate(simulations=10_000).catalogs))


def draw(forecasts, observed, start, path):
    figure = style.new_figure(3.6, 6.2)
    axes = figure.add_subplot()

    def days(times):
        return np.append(0, (times - start) / pd.Timedelta(days=1))

    for (name, made), color in zip(forecasts.items(), (palette.BLUE, palette.ORANGE), strict=True):
        x = days(made.cumulative.time)
        median, *limits = (
            np.append(0, made.cumulative[k]) for k in ("median", "low_90", "high_90")
        )
        axes.plot(x, median, color=color, label=f"{name}: median and 90 % interval")
        axes.fill_between(x, *limits, color=color, alpha=0.25, linewidth=0)
    axes.plot(
        days(observed.time), np.arange(len(observed) + 1), color=palette.INK, label="observed"
    )
    labels = {"xlabel": "days after the M7.1", "ylabel": r"events of M $\geq$ 3 so far"}
    style.tidy(
        axes, "Ridgecrest, July 2019", xlim=(0, 7), ylim=(0, 1.35 * axes.get_ylim()[1]), **labels
    )
    axes.legend(frameon=False, loc="upper left")
    style.save_figure(figure, path)


def sequences(arguments):
    """The same week after the four earlier mainshocks above M6.5 that have ten years of catalog."""
    events = southern_california(arguments.data)
    for name, day in list(SEQUENCES.items())[:-1]:
        mainshock, models = mainshock_and_models(events, day)
        options = {"start": mainshock.time, "days": 7, "simulations": 1000}
        rows = [sd.forecast(events, model=m, **options).counts.iloc[0] for m in models.values()]
        seen = len(week_after(events, mainshock.time))
        print(f"{name} M{mainshock.magnitude}: saw {seen}; {'; '.join(map(interval, rows))}")


def coverage(_):
    """How often the 90 % interval holds the count of the next 30 days, on simulated catalogs."""
    truth, month = sd.southern_california(), pd.Timedelta(days=30)
    hits = {"true model": [], "fitted model": []}
    for seed in range(5):
        events = sd.simulate(truth, days=2 * truth.duration_days, seed=seed)
        fitted = sd.fit(events, end=truth.end, region=truth.region.bounds)
        for start in pd.date_range(truth.end, periods=60, freq=2 * month):
            seen = events.time.between(start, start + month, inclusive="right").sum()
            options = {"start": start, "days": 30, "simulations": 500}
            for name, model in zip(hits, (truth, fitted), strict=True):
                row = sd.forecast(events, model=model, **options).counts.iloc[0]
                hits[name].append(row.low_90 <= seen <= row.high_90)
    for name, inside in hits.items():
        print(f"{name}: {np.mean(inside):.1%} of {len(inside)} outcomes within the 90 % interval")


def held_out(arguments):
    """San Jacinto: fitted to 2009-2015 with the default smoothing, and scored on 2016-2017."""
    events = sd.read_catalog(arguments.data / "san_jacinto_2008_2017.csv")
    model = sd.fit(events, mc=1.0, region=(-117, -116, 33, 34), start="2009", end="2016")
    scores = sd.score(events, model=model, start="2016", end="2018")
    for name, part in (("ETAS", scores), ("Poisson", scores["poisson"])):
        values = (f"{key} {part[key]:.3f}" for key in ("log_likelihood", "temporal", "spatial"))
        print(f"{name}, {scores['n_events']:,} events: {', '.join(values)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ridgecrest, sequences, coverage, held_out)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--figure", type=Path, help="where to save the Ridgecrest figure")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    for name in arguments.parts or parts:
        parts[name](arguments)
