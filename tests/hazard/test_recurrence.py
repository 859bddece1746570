"""Completeness periods and Weichert's fit, against brute force and simulated truth."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import seisdecluster as sd
from seisdecluster.catalog.periods import Periods
from seisdecluster.catalog.rounding import Rounding
from seisdecluster.catalog.times import decimal_years
from seisdecluster.hazard.gutenberg_richter import fit_gutenberg_richter

TABLE = [[1500, 6.0], [1750, 5.2], [1880, 4.6], [1950, 4.0]]
QUICK = {"method": "gardner-knopoff", "label_below_mc": False}


def times_of(years):
    seconds = (np.asarray(years, float) - 1970) * 365.2425 * 86400
    return np.datetime64("1970", "us") + (seconds * 1e6).astype("timedelta64[us]")


def periods_of(table, delta_m=0.1):
    years, mc = np.transpose(table)
    return Periods.of(times_of([*years, 2000]), mc, Rounding(delta_m=delta_m), "given")


def centuries(rng, per_year=20.0, b=1.0, delta_m=0.1, start=1500):
    """Independent events of M >= 4 until 2000, spread too widely for any window to link."""
    count = rng.poisson(per_year * (2000 - start))
    magnitude = 4 - delta_m / 2 + rng.exponential(1 / (b * np.log(10)), count)
    return pd.DataFrame(
        {
            "time": times_of(np.sort(rng.uniform(start, 2000, count))),
            "latitude": rng.uniform(-30, 30, count),
            "longitude": rng.uniform(0, 90, count),
            "magnitude": (magnitude / delta_m).round() * delta_m if delta_m else magnitude,
        }
    )


def complete(events, periods):
    return events[periods.holds(events.time.to_numpy(), events.magnitude.to_numpy())]


def said(result):
    return " ".join([*result.warnings, *result.notes])


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(0.7, 1.5), st.sampled_from([0.0, 0.01, 0.1]))
def test_the_fit_maximises_the_poisson_likelihood(seed, b, delta_m):
    periods = periods_of(TABLE, delta_m)
    magnitudes = complete(centuries(np.random.default_rng(seed), 5, b, delta_m), periods).magnitude
    law = fit_gutenberg_richter(magnitudes.to_numpy(), periods)
    expected = reference.weichert(magnitudes, periods.m_min, periods.years)
    assert (law.a, law.b) == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "delta_m"), [([[1950, 4.0]], 0.0), ([[1950, 4.0]], 0.1), (TABLE, 0.1)]
)
def test_errors_match_the_scatter(table, delta_m):
    rng, periods, scores = np.random.default_rng(1), periods_of(table, delta_m), []
    for _ in range(500):
        events = complete(centuries(rng, 30, 1.1, delta_m, table[0][0]), periods)
        law = fit_gutenberg_richter(events.magnitude.to_numpy(), periods)
        a, m = np.log10(30) + 1.1 * law.m_min, np.array(6.0)
        large = np.log10(law.rate_above(m)) - (a - 1.1 * m)
        errors = [law.a - a, law.b - 1.1, law.rate_per_year - 30, large]
        scores.append(
            np.divide(errors, [law.a_error, law.b_error, law.rate_error, law.log_error(m)])
        )
    # Bins that end at the largest of n events lower b by about ln(n) / sqrt(n) of its error.
    bias = np.log(law.n_events) / np.sqrt(law.n_events) * np.array([-1, -1, 0, 1])
    assert np.mean(scores, axis=0) == pytest.approx(bias, abs=0.15)
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.1)


def test_errors_allow_for_events_that_come_together():
    rng, periods, scores = np.random.default_rng(2), periods_of([[1950, 4.0]]), []
    for _ in range(300):
        sizes = rng.geometric(0.2, rng.poisson(200))
        magnitudes = (3.95 + rng.exponential(1 / np.log(10), sizes.sum())).round(1)
        law = fit_gutenberg_richter(magnitudes, periods, np.repeat(np.arange(len(sizes)), sizes))
        scores.append((law.rate_per_year - 20) / law.rate_error)
    assert np.std(scores) == pytest.approx(1, abs=0.12)


def test_too_little_data_gives_no_law_and_a_little_gives_no_absurd_one():
    periods = periods_of([[1950, 4.0]])
    assert fit_gutenberg_richter(np.array([4.0, 5.0]), periods) is None
    assert fit_gutenberg_richter(np.full(99, 4.0), periods) is None
    even = fit_gutenberg_richter(np.array([4.0, 4.2, 4.4, 4.6, 4.8]), periods)
    assert even.b == pytest.approx(np.log10(1 + 0.1 / 0.4) / 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "caution"),
    [reference.short_of("sharp", 0.4), ("sharp", 0.65), ("soft", 0.4), ("ramp", 0.4)],
)
def test_an_estimated_table_is_safe_and_gives_the_law(shape, caution, seed):
    rng, (years, levels) = np.random.default_rng(seed), np.transpose(TABLE)
    years = years + np.append(0, rng.uniform(-15, 15, 3))

    def true_mc(at):
        steps = levels[np.searchsorted(years[1:], at, side="right")]
        return np.interp(at, years, levels) if shape == "ramp" else steps

    events = centuries(rng)
    above = events.magnitude + 0.05 - true_mc(decimal_years(events.time))
    chance = above > 0 if shape == "sharp" else ndtr(above / 0.2 + 1.645)
    hazard = sd.decluster(events[rng.random(len(events)) < chance], **QUICK).hazard
    at, periods = np.arange(1500, 1999, 0.1), hazard.recording.periods
    margin = periods.at(times_of(at)) + 0.05 - true_mc(at)
    assert margin.min() >= -0.2 - 1e-6 and np.median(margin) < caution
    law = hazard.laws["full"]
    assert law.b == pytest.approx(1, abs=0.07)
    assert law.rate_above(np.array(4.45)) == pytest.approx(20 / 10**0.5, rel=0.15)
    assert hazard.summary["background_rate"]["m_min"] == law.m_min
    assert float(hazard.background_rate.rate.sum()) == pytest.approx(law.rate_per_year, rel=0.08)


def test_a_steady_catalog_has_one_period_and_the_model_s_own_rate(result):
    hazard = result.hazard
    assert hazard.completeness.magnitude.tolist() == [2.5 - result.history.delta_m / 2]
    assert hazard.completeness.year[0] == pytest.approx(decimal_years(result.history.start))
    per_day = result.model.background.per_day
    assert hazard.background_rate.attrs["events_per_year"] == pytest.approx(365.25 * per_day, 1e-3)


@pytest.mark.parametrize("limit", [reference.short_of(0.11), 0.21])
def test_an_mc_that_is_too_low_is_raised_for_the_rates(limit):
    rng = np.random.default_rng(3)
    events = centuries(rng, 200, start=1950)
    seen = events[rng.random(len(events)) < ndtr((events.magnitude - 4.3) / 0.15)]
    result = sd.decluster(seen, mc=4.0, **QUICK)
    law, periods = result.hazard.laws["full"], result.hazard.recording.periods
    assert periods.lowest == pytest.approx(4.55, abs=limit) and "missing up to M4." in said(result)
    assert law.rate_above(np.array(4.45)) == pytest.approx(200 / 10**0.5, rel=0.05)
    assert law.b == pytest.approx(1, abs=0.05)


def test_a_law_that_has_no_room_for_the_large_events_starts_higher():
    events = centuries(np.random.default_rng(4), 100, start=1900)
    # A scale that saturates squeezes the small events together.
    small = events.magnitude < 5.5
    events.loc[small, "magnitude"] = (5.5 - 0.55 * (5.5 - events.magnitude[small])).round(1)
    result = sd.decluster(events, mc=4.8, **QUICK)
    large = result.hazard.laws["full"].rate_above(np.array(6.45))
    assert large == pytest.approx(100 / 10**2.5, rel=0.5) and "counted from M5" in said(result)
    held = sd.decluster(events, completeness=[[1900, 4.8]], **QUICK)
    assert held.hazard.laws["full"].m_min == 4.75 and "underrates large events" in said(held)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sweep", "gardner-knopoff"])
@pytest.mark.parametrize("table", [None, TABLE])
def test_an_outage_is_left_out_and_the_written_table_gives_the_law_again(tmp_path, table, method):
    events = complete(centuries(np.random.default_rng(5)), periods_of(TABLE))
    events = events[~events.time.between("1960", "1980")]
    options = {"method": method, "draws": 0, "plots": False, "source_model": False}
    result = sd.run(events, tmp_path, completeness=table, **options)
    law, written = result.hazard.laws["full"], tmp_path / "hazard/completeness.csv"
    true = 20 * 10 ** (3.95 - law.m_min)
    assert law.rate_per_year == pytest.approx(true, rel=0.08)
    assert float(result.hazard.background_rate.rate.sum()) == pytest.approx(true, rel=0.1)
    assert "left out of the rates" in said(result)

    # Read as hmtk reads it: each row holds from its year up to that of the row above.
    years, m_min = np.loadtxt(written, delimiter=",", skiprows=1, unpack=True)
    assert m_min[1] == 10 and years[:2] == pytest.approx([1980, 1960], abs=0.5)
    at = decimal_years(events.time)
    row = np.searchsorted(-years, -at)
    counted = events.magnitude[events.magnitude >= np.append(m_min, 99)[row]]
    lengths = -np.diff(years, prepend=at.max())
    expected = reference.weichert(counted, m_min, lengths)
    again = sd.decluster(events, completeness=written, **options)
    by_table = again.hazard.laws["full"]
    assert (by_table.a, by_table.b) == pytest.approx(expected, abs=2e-3)
    assert "optimistic" not in said(again)
    # An estimated law counts each place for its own time, of which the table is a summary.
    errors = (5e-4, 5e-4) if table else (by_table.a_error, by_table.b_error)
    assert (np.abs(np.subtract((law.a, law.b), expected)) < errors).all()


def test_a_table_counts_from_its_first_year_unless_the_catalog_is_cut():
    events = complete(centuries(np.random.default_rng(6)), periods_of(TABLE))
    whole = sd.decluster(events, completeness=TABLE, **QUICK)
    assert whole.hazard.completeness.year.tolist() == [1950, 1880, 1750, 1500]
    cut = sd.decluster(events[events.time >= "1975"], completeness=TABLE, **QUICK)
    assert cut.hazard.laws["full"].rate_per_year == pytest.approx(20, rel=0.1)
    assert "starts before the catalog" in said(cut)


def test_a_table_between_the_bins_gets_finer_ones():
    table = [[1500, 5.84], [1800, 4.92], [1950, 4.0]]
    events = centuries(np.random.default_rng(7), delta_m=0.01)
    hazard = sd.decluster(events, completeness=table, **QUICK).hazard
    assert hazard.summary["completeness"]["bin_width"] == 0.01
    assert hazard.laws["full"].n_events == len(complete(events, periods_of(table, 0.01)))


def test_the_map_shows_mc_by_place_and_only_where_there_are_events():
    rng = np.random.default_rng(8)
    events = centuries(rng, 1500, start=1970)
    half_seen = np.where(events.longitude < 45, 4.3, 4.9)
    is_seen = rng.random(len(events)) < ndtr((events.magnitude - half_seen) / 0.1)
    events = events[is_seen & (events.latitude < 0)]
    found = sd.decluster(events, region=[0, 90, -30, 30], mc=5.5, **QUICK).hazard.completeness_map
    west, east = (found.sel(longitude=slice(*side)) for side in ((0, 35), (55, 90)))
    assert [float(west.median()), float(east.median())] == pytest.approx([4.6, 5.2], abs=0.11)
    assert found.sel(latitude=slice(10, 30)).isnull().all()
