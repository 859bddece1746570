"""The figures in docs/forecasting.md: Ridgecrest, calibration and held-out scores.

python benchmarks/forecast.py DATA [PART...] [--figure FILE.png]

DATA holds the catalogs of Southern California and San Jacinto. `run.py forecast` takes the time.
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
FITS = {"default": "auto", "classic": "classic"}
RIDGECREST = "2019-07-06"  # Each model ends two days before that day.


def southern_california(data):
    events = sd.read_catalog(data / "socal_1981_2022.csv")
    return events[events.magnitude >= MC].drop_duplicates(["time", "latitude", "longitude"])


def mainshock_and_models(events, day):
    day = pd.Timestamp(day)
    mainshock = events.loc[events.magnitude[events.time.dt.floor("D") == day].idxmax()]
    limits = {"mc": MC, "region": REGION, "end": day - pd.Timedelta(days=2)}
    return mainshock, {name: sd.fit(events, etas=etas, **limits) for name, etas in FITS.items()}


def week_after(events, start):
    return events[events.time.between(start, start + WEEK, inclusive="right")]


def interval(row):
    return f"{row.expected:.4g} (median {row.median:.0f}; {row.low_90:.0f} to {row.high_90:.0f})"


def ridgecrest(arguments):
    """The week after the M7.1, by magnitude."""
    events = southern_california(arguments.data)
    mainshock, models = mainshock_and_models(events, RIDGECREST)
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
        for row, true in zip(
            made.recorded_counts.itertuples(False), made.counts.itertuples(False), strict=True
        ):
            seen = (observed.magnitude >= row.magnitude).sum()
            print(f"  M >= {row.magnitude}: saw {seen}; recorded {interval(row)}")
            print(f"    true {interval(true)}, at least one {true.probability:.1%}")
        later = mainshock.time + pd.Timedelta(days=1)
        again = sd.forecast(events, **options | {"start": later, "simulations": 2000})
        row = next(again.recorded_counts.itertuples(False))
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
    mainshock, models = mainshock_and_models(events, RIDGECREST)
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
        x = days(made.recorded_cumulative.time)
        median, *limits = (
            np.append(0, made.recorded_cumulative[k]) for k in ("median", "low_90", "high_90")
        )
        axes.plot(x, median, color=color, label=f"{name}: median and 90 % interval")
        axes.fill_between(x, *limits, color=color, alpha=0.25, linewidth=0)
    axes.plot(
        days(observed.time), np.arange(len(observed) + 1), color=palette.INK, label="observed"
    )
    labels = {"xlabel": "days after the M7.1", "ylabel": r"events of M $\geq$ 3 so far"}
    style.tidy(axes, "Ridgecrest, July 2019", xlim=(0, 7), yscale="log", ylim=(3, 8000), **labels)
    axes.legend(frameon=False, loc="lower right")
    style.save_figure(figure, path)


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
    """EarthquakeNPP's SanJac_10, for which there is a published score."""
    events = sd.read_catalog(arguments.data / "san_jacinto_2008_2017.csv")
    for name, etas in FITS.items():
        options = {"mc": 1.0, "region": (-117, -116, 33, 34), "etas": etas}
        model = sd.fit(events, start="2009", end="2016", **options)
        scores = sd.score(events, model=model, start="2016", end="2018")
        print(f"{name}, {scores['n_events']:,} events: {_parts(scores)}")
    print(f"Poisson: {_parts(scores['poisson'])}")


def _parts(scores):
    return ", ".join(f"{k} {scores[k]:.3f}" for k in ("log_likelihood", "temporal", "spatial"))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ridgecrest, coverage, held_out)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--figure", type=Path, help="where to save the Ridgecrest figure")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    for name in arguments.parts or parts:
        parts[name](arguments)
