"""Completeness tables and Gutenberg-Richter laws on simulated 500-year catalogs, against truth.

python benchmarks/recurrence.py [catalogs] [first seed]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtr

import seisdecluster as sd
from seisdecluster.catalog.times import DAYS_PER_YEAR, decimal_years
from seisdecluster.workflows.validate.regimes import standard_regimes

KINDS = ("sharp steps", "soft steps", "ramp")
WIDTH, AT_95_PERCENT = 0.25, 1.645


def simulated(seed):
    """All events, those recorded, the true b, and the true completeness as a function of years."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    model = next(regime.model for regime in standard_regimes() if regime.name == "historical")
    b, per_day = rng.uniform(0.85, 1.15), rng.uniform(10, 30) / DAYS_PER_YEAR
    model = model.with_parameters(rng.uniform(0.4, 0.65), b=b, background_per_day=per_day)
    events = sd.simulate(model, seed=seed)
    years = np.array([1510, *rng.uniform([1620, 1780, 1900], [1760, 1880, 1960])])
    levels = np.append(rng.uniform([5.8, 5.1, 4.4], [6.4, 5.6, 4.9]).round(1), 4.0)

    def completeness(at):
        if kind == "ramp":
            return np.interp(at, years, levels)
        return levels[np.searchsorted(years[1:], at, side="right")]

    above = events.magnitude + 0.05 - completeness(decimal_years(events.time))
    chance = above > 0 if kind == "sharp steps" else ndtr(above / WIDTH + AT_95_PERCENT)
    return events, events[rng.random(len(events)) < chance], b, completeness


def measured(seed):
    events, recorded, b, completeness = simulated(seed)
    hazard = sd.decluster(recorded, draws=0, label_below_mc=False).hazard
    start, end = events.time.to_numpy()[[0, -1]]
    times = start + (end - start) * np.linspace(0, 1, 6000)
    optimism = completeness(decimal_years(times)) - 0.05 - hazard.recording.periods.at(times)
    # Declustering every event, recorded or not, shows what completeness alone does to the laws.
    whole = sd.decluster(events, draws=0).hazard
    row = {"kind": KINDS[seed % len(KINDS)], "optimism": optimism.max()}
    row["margin"] = -np.median(optimism)
    for name, law in hazard.laws.items():
        true_b = whole.laws[name].b if name == "mainshock" else b
        magnitudes = whole.history.magnitude[whole.catalogs[name]]
        rate, large = ((magnitudes > edge).sum() / 500 for edge in (law.m_min, 5.95))
        row |= {
            f"{name} b": law.b - true_b,
            f"{name} b z": (law.b - true_b) / law.b_error,
            f"{name} rate": law.rate_per_year / rate - 1,
            f"{name} rate z": (law.rate_per_year - rate) / law.rate_error,
            f"{name} M6": law.rate_above(np.array(5.95)) / large - 1,
        }
    background = events.magnitude[events.true_background] > hazard.laws["background"].m_min
    row["of true background"] = hazard.laws["background"].rate_per_year / (background.sum() / 500)
    return row


def main(catalogs=150, first_seed=1000):
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    table = pd.DataFrame(map(measured, range(first_seed, first_seed + catalogs)))
    for kind, own in table.groupby("kind"):
        print(
            f"{kind}: {(own.optimism > 0.2 + 1e-6).sum()} of {len(own)} tables are over 0.2 too "
            f"optimistic at some time (worst {own.optimism.max():.2f}); usual margin "
            f"{own.margin.median():.2f}"
        )
    for name in ("full", "mainshock", "background"):
        b, rate, large = (table[f"{name} {key}"] for key in ("b", "rate", "M6"))
        held = [(table[f"{name} {key} z"].abs() < 1.96).mean() for key in ("b", "rate")]
        print(
            f"{name}: b {b.mean():+.3f} +- {b.std():.3f}, {(b.abs() <= 0.07).mean():.0%} within "
            f"0.07; rate {rate.mean():+.1%} +- {rate.std():.1%}, {(rate.abs() <= 0.15).mean():.0%} "
            f"within 15 %; M6 {large.mean():+.1%} +- {large.std():.1%}; 95 % intervals hold "
            f"{held[0]:.0%} of b and {held[1]:.0%} of rates"
        )
    print(f"background rate over the simulator's own: {table['of true background'].mean():.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
