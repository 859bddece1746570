"""Magnitudes on odd steps, or on several, give the law of the magnitudes before rounding."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import seisdecluster as sd
from seisdecluster.catalog.rounding import Rounding, find_rounding

YEARS, B, COUNT, FLOOR = 40, 1.0 / 0.85, 9000, 3.2
# For each source of magnitudes: its share, and the step and origin of its values.
STEPS = {
    "converted": [(1, 0.085, 1.03)],
    "offset": [(1, 0.1, 0.03)],
    "half_offset": [(1, 0.1, 0.05)],
    "wide": [(1, 0.1493, -2.07)],
    "two_conversions": [(0.6, 0.085, 1.03), (0.4, 0.067, 2.07)],
    "coarse_and_fine": [(0.5, 0.1, 0), (0.5, 0.01, 0)],
    "three": [(0.4, 0.085, 1.03), (0.3, 0.1, 0), (0.3, 0.01, 0)],
}


def catalog_on(steps, count=COUNT, years=(1980, 2020), floor=FLOOR, seed=0):
    """Independent events whose unrounded magnitudes are the quantiles of the law."""
    rng, parts = np.random.default_rng(seed), []
    for share, width, origin in steps:
        size = round(share * count)
        true = floor - np.log10((np.arange(size) + rng.random()) / size) / B
        parts.append((origin + width * np.round((true - origin) / width)).round(6))
    magnitude = rng.permutation(np.concatenate(parts))
    days = 365.25 * rng.uniform(years[0] - 1970, years[1] - 1970, len(magnitude))
    return pd.DataFrame(
        {
            "time": pd.to_datetime(days, unit="D").round("s"),
            "latitude": rng.uniform(30, 40, len(days)),
            "longitude": rng.uniform(10, 20, len(days)),
            "magnitude": magnitude,
        }
    )


def assert_true_law(law, per_year=COUNT / YEARS):
    assert law.b == pytest.approx(B, rel=0.03)
    assert law.rate_above(6.0) == pytest.approx(per_year * 10 ** (-B * (6 - FLOOR)), rel=0.1)


def law_of(events, **options):
    return sd.decluster(events, method="gardner-knopoff", **options).hazard.laws["full"]


def in_turn(first, second):
    """Each pair, with 6 and 2 decimals in turn, so that every value meets both."""
    return [(a, b, (6, 2)[(i + j) % 2]) for i, a in enumerate(first) for j, b in enumerate(second)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mc", "decimals"), in_turn(STEPS, [3.58, 3.665, 3.67, "cut", "auto"])
)
def test_the_law_is_that_of_the_unrounded_magnitudes(name, decimals, mc):
    events = catalog_on(STEPS[name]).round({"magnitude": decimals})
    if mc == "cut":
        events, mc = events[events.magnitude >= 3.5].reset_index(drop=True), "auto"
    elif mc == "auto":  # The network loses the small ones.
        seen = np.random.default_rng(0).uniform(3.1, 3.5, len(events)) < events.magnitude
        events = events[seen].reset_index(drop=True)
    assert_true_law(law_of(events, mc=mc))


OLD_AND_NEW = [(STEPS[name],) * 2 for name in ("converted", "two_conversions", "coarse_and_fine")]
OLD_AND_NEW.append(([(1, 0.1, 0)], [(1, 0.01, 0)]))


@pytest.mark.slow
@pytest.mark.parametrize(("steps", "old_mc", "decimals"), in_turn(OLD_AND_NEW, [4.43, 4.515, 4.6]))
def test_with_a_completeness_table(steps, old_mc, decimals):
    old, new = steps
    early = catalog_on(old, round(2 * COUNT * 10**-B), (1900, 1980), FLOOR + 1, seed=1)
    events = pd.concat([early, catalog_on(new)], ignore_index=True).round({"magnitude": decimals})
    assert_true_law(law_of(events, completeness=[[1900, old_mc], [1980, 3.58]]))


@pytest.mark.slow
def test_a_conversion_moves_the_law_as_its_formula_implies(catalog):
    events = catalog.round({"magnitude": 1}).assign(magnitude_type="mb")
    before = sd.decluster(events, mc=2.7)
    after = sd.decluster(events, mc=3.325, magnitude_conversions="Mw = 0.85 mb + 1.03")
    assert after.model.parameters.b == pytest.approx(before.model.parameters.b / 0.85, rel=0.01)
    for name, law in before.hazard.laws.items():
        moved = after.hazard.laws[name]
        # The network's priors are in magnitude units, and some labels change.
        of_b, of_rate = (0.005, 0.05) if name == "full" else (0.03, 0.1)
        assert moved.b == pytest.approx(law.b / 0.85, rel=of_b)
        assert moved.rate_above(6.0) == pytest.approx(law.rate_above(4.97 / 0.85), rel=of_rate)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["converted", "three"])
def test_a_saved_model_has_the_law_and_simulates_it(name, tmp_path):
    events = catalog_on(STEPS[name], 3000).round({"magnitude": 2})
    result = sd.run(events, tmp_path / "out", mc=3.58, region=(10, 20, 30, 40), plots=False)
    model = sd.load_model(tmp_path / "out" / "model.json")
    assert model.steps == result.model.steps
    assert model.parameters.b == pytest.approx(B, rel=0.03)
    edge = FLOOR - np.log10(model.n_events / len(events)) / B
    assert model.magnitude_range[0] == pytest.approx(edge, abs=0.01)
    assert sd.decluster(events, result.settings, model=model).history.steps == model.steps

    model = replace(model, m_max=9.0)
    drawn = model.sample_magnitudes(np.random.default_rng(0), np.full(100_000, model.start))
    assert drawn.min() >= 3.575
    assert drawn.mean() - edge == pytest.approx(1 / (model.parameters.b * np.log(10)), rel=0.02)

    folder = tmp_path / "forecast"
    options = {"start": "2020-01-02", "days": 365, "simulations": 50, "plots": False}
    sd.forecast(events, folder, model=model, **options)
    later = catalog_on(STEPS[name], 75, (2020, 2021)).round({"magnitude": 2})
    scores = sd.score(later, forecast=folder)
    assert scores["n_events"] == (later.magnitude[later.time > "2020-01-02"] >= 3.58).sum()


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 20, 100, 2000, 100_000])
@pytest.mark.parametrize("width", [0, 0.001, 0.01, 0.05, 0.1])
def test_no_step_is_found_by_chance(width, count):
    for seed in range(5):
        values = 3 - width / 2 + np.random.default_rng(seed).exponential(0.4, count)
        values = width * (values / width).round() if width else values
        assert not find_rounding(values, 3).steps


def test_a_default_magnitude_is_no_step():
    values = np.append(catalog_on([(1, 0.01, 0)]).magnitude, np.full(3000, 3.5))
    assert find_rounding(values, 3.2) == Rounding(delta_m=0.01)
