"""Forecasts after a mainshock: its own productivity, missed events, and the parameters' errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference

import seisdecluster as sd
from seisdecluster.etas.background import UniformBackground
from seisdecluster.etas.detection import Detection, Era
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.sequence_prior import SequencePrior

START = pd.Timestamp("2020-01-01")
PLAIN = replace(
    sd.southern_california().with_parameters(0.5, alpha=0.5, p=1.1, b=1.0, background_per_day=0.05),
    status="converged",
)
MODEL = replace(PLAIN, sequence_prior=SequencePrior(level=1.5, spread=0.5))
MISSING = Detection(after_large_events=Incompleteness(3.5, 0.15, 0.0, 1.0, 2.495))
AREA = "latitude", "longitude"
MAINSHOCK = reference.events_at((0, 34.5, -117.5, 6.5))


def forecast(events=MAINSHOCK, model=MODEL, after=0, **options):
    start = START + pd.Timedelta(days=after)
    return sd.forecast(
        events, model=model, start=start, **{"days": 7, "simulations": 1500} | options
    )


def with_aftershocks(count, days, day=0.0, place=(34.5, -117.5), magnitude=6.5, seed=0):
    """A mainshock with aftershocks that decay as 1 / t."""
    rng = np.random.default_rng(seed)
    delays = 0.01 * np.expm1(np.sort(rng.random(count)) * np.log1p(days / 0.01))
    places = place + rng.normal(0, 0.004 * 10 ** (0.4 * (magnitude - 4)), (count, 2))
    magnitudes = np.minimum(2.5 + rng.exponential(1 / np.log(10), count), magnitude - 1).round(2)
    rows = np.column_stack([day + delays, places, magnitudes])
    events = reference.events_at((day, *place, magnitude), *rows)
    return events.assign(event_id=f"{day}-" + events.event_id)


@pytest.mark.slow
def test_a_fresh_mainshock_gets_the_total_and_the_spread_of_the_prior():
    row = forecast().counts.iloc[0]
    assert row["median"] == pytest.approx(10**2.5, rel=0.2)
    assert np.log10(row.high_90 / row.low_90) == pytest.approx(
        2 * 1.645 * np.hypot(0.5, 0.22), rel=0.1
    )
    assert forecast(model=PLAIN).counts["median"][0] < 40


def test_a_deep_mainshock_is_less_productive():
    shallow, deep = (forecast(MAINSHOCK.assign(depth=km)).counts["median"][0] for km in (10, 200))
    assert deep / shallow == pytest.approx(10**-1.2, rel=0.25)


@pytest.mark.slow
def test_the_setting_counts_where_the_catalog_knows_nothing():
    def median(setting, **known):
        model = replace(MODEL, sequence_prior=SequencePrior(**known))
        return forecast(model=model, setting=setting, simulations=600).counts["median"][0]

    # The week's count by Reasenberg and Jones's law, with the USGS's values for stable continents.
    published = 10 ** (-2.85 + 4) * (7.018**0.27 - 0.018**0.27) / 0.27
    assert median("stable continent") == pytest.approx(published, rel=0.25)
    own = {"level": 2.0, "n_sequences": 60}
    assert median("stable-continent", magnitude=6.5, **own) == pytest.approx(1000, rel=0.25)
    assert median("stable-continent", magnitude=3.0, **own) == pytest.approx(published, rel=0.35)


@pytest.mark.slow
def test_an_eras_rate_does_not_scale_the_prior_again():
    risen = replace(MODEL, detection=Detection((Era(fraction=0.5), Era(MODEL.start, 1.5))))
    assert forecast(model=risen).counts["median"][0] == pytest.approx(10**2.5, rel=0.2)


@pytest.mark.slow
def test_large_events_go_by_their_own_b():
    rng = np.random.default_rng(0)
    magnitudes = 2.5 + rng.exponential(1 / (1.4 * np.log(10)), 20_000)
    magnitudes = np.where(magnitudes > 3.5, 3.5 + (magnitudes - 3.5) * 1.4 / 0.9, magnitudes)
    where = [rng.uniform(*x, 20_000) for x in ((-4000, 0), (32, 37), (-121, -114))]
    events = reference.events_at(*np.column_stack([*where, magnitudes.round(2)]))
    model = replace(MODEL, sequence_prior=SequencePrior(spread=0.0), end=START.to_datetime64())
    made = forecast(events, model.with_parameters(K=1e-6, b=1.4, background_per_day=5.0), days=30)
    counts, by_size = made.counts.set_index("magnitude").expected, made.rates.rate.sum(AREA)
    true = 10 ** (-1.4 - 0.9 * 1.5)
    assert counts[5.0] / counts[2.5] == pytest.approx(true, rel=0.25)
    assert by_size.sel(magnitude=slice(5, None)).sum() / by_size.sum() == pytest.approx(
        true, rel=0.25
    )


@pytest.mark.slow
def test_a_rare_great_event_does_not_decide_the_mean():
    """A third of the aftershocks come from events that few simulations have."""
    model = replace(PLAIN, background=UniformBackground(PLAIN.region), m_max=8.0).with_parameters(
        0.6, alpha=0.7, bend=0.4, gamma=0.1, q=2.5, background_per_day=0.5
    )
    rng = np.random.default_rng(0)
    where = [rng.uniform(*x, 300) for x in ((-600, 0), (32, 37), (-121, -114), (2.5, 2.6))]
    events = reference.events_at(*np.column_stack(where))
    model = replace(model, sequence_prior=SequencePrior(spread=0.0))
    made = [
        forecast(events, model, days=30, simulations=500, seed=seed, cell_degrees=1)
        for seed in range(16)
    ]
    steadied = np.array([each.counts.expected[0] for each in made])
    drawn = np.array([len(each.catalogs) / 500 for each in made])
    assert steadied.std() < drawn.std() / 2
    assert steadied.mean() == pytest.approx(drawn.mean(), abs=2.5 * drawn.std() / 4)
    assert [each.rates.total_rate.sum() for each in made[:3]] == pytest.approx(
        steadied[:3], rel=0.03
    )


def test_the_first_day_tells_a_busy_sequence_from_a_quiet_one():
    model = MODEL.with_parameters(p=1.0, footprint_share=0.9, d0_km=0.3, gamma=0.2)
    quiet, busy = (forecast(with_aftershocks(n, 1), model, 1, simulations=400) for n in (20, 1000))
    # By 1 / t, the next week brings 0.45 times the first day's count.
    for made, count in ((quiet, 20), (busy, 1000)):
        assert made.counts.low_90[0] < 0.45 * count < made.counts.high_90[0]
        assert made.summary["sequences"][0]["spread_log10"] < 0.25
        assert made.summary["sequences"][0]["aftershocks_so_far"] > 0.9 * count


@pytest.mark.slow
def test_earlier_sequences_nearby_move_the_prior_and_distant_ones_do_not():
    def median(place):
        past = [with_aftershocks(400, 7, -400.0 * k, place, 5.5, k) for k in (1, 2, 3)]
        return forecast(pd.concat([*past, MAINSHOCK]), simulations=600).counts["median"][0]

    assert median((34.55, -117.5)) > 2.5 * 10**2.5
    assert median((36.5, -120.0)) == pytest.approx(10**2.5, rel=0.3)


@pytest.mark.slow
def test_a_foreshock_does_not_narrow_its_mainshocks_interval():
    made = forecast(pd.concat([with_aftershocks(30, 1, -1.0, magnitude=5.5), MAINSHOCK]))
    assert made.counts.high_90[0] > 15 * made.counts.low_90[0]


def test_the_network_records_fewer_small_events_than_there_are():
    made = forecast(model=replace(MODEL, detection=MISSING), simulations=500)
    true, recorded = (
        t.set_index("magnitude").expected for t in (made.counts, made.recorded_counts)
    )
    assert recorded[2.5] < 0.4 * true[2.5] and recorded[6.0] > 0.9 * true[6.0]
    assert made.recorded_cumulative.expected.iloc[-1] == pytest.approx(recorded[2.5])
    assert float(made.rates.rate.sum()) == pytest.approx(true[2.5], rel=0.01)
    unhidden = forecast(simulations=50)
    pd.testing.assert_frame_equal(unhidden.recorded_counts, unhidden.counts)


@pytest.mark.slow
def test_the_errors_of_the_parameters_widen_the_intervals():
    rng = np.random.default_rng(0)
    where = [rng.uniform(*x, 3000) for x in ((-30, 0), (32, 37), (-121, -114), (2.5, 3))]
    steady = reference.events_at(*np.column_stack(where))
    busy = replace(MODEL, background=UniformBackground(MODEL.region))
    busy = busy.with_parameters(K=1e-6, background_per_day=100.0)
    unsure = replace(busy, standard_errors={"background_per_day": 20.0})
    for model, spread in ((busy, 700**-0.5), (unsure, np.hypot(0.2, 700**-0.5))):
        row = forecast(steady, model, simulations=600).counts.iloc[0]
        assert np.log(row.high_90 / row.low_90) == pytest.approx(2 * 1.645 * spread, rel=0.15)


def test_correlated_errors_cancel():
    errors = {"K": 0.2 * MODEL.parameters.K, "alpha": 0.2 / np.log(10)}
    base = replace(MODEL.with_parameters(background_per_day=1e-9), standard_errors=errors)
    event = reference.events_at((0, 34.5, -117.5, 3.5))
    apart, opposed = (
        forecast(event, replace(base, correlations={"alpha": {"K": r}}), simulations=1).summary
        for r in (0.0, -1.0)
    )
    assert opposed["parameter_error_log10"] < 0.3 * apart["parameter_error_log10"]


def test_a_cascade_that_would_run_away_is_held_back_and_says_so():
    made = forecast(model=MODEL.with_parameters(b=0.5, bend=1.0), simulations=100, max_magnitude=7)
    assert any("would run away" in note for note in made.summary["notes"])
    assert made.summary["capped_simulations"] <= 2
    assert not forecast(simulations=10).summary["notes"][1:]


def test_simulated_aftershocks_fall_on_the_footprint():
    line = np.linspace(0.01, 0.15, 60)
    rows = [(0.001 * (k + 1), 34.5, -117.5 + east, 2.5) for k, east in enumerate(line)]
    events = reference.events_at((0, 34.5, -117.5, 6.5), *rows)
    model = MODEL.with_parameters(footprint_share=0.9, d0_km=0.1, gamma=0.2, q=2.0)
    made = forecast(events, model, after=0.1, simulations=100, cell_degrees=0.05)
    assert made.catalogs.longitude.median() == pytest.approx(-117.42, abs=0.02)
    by_longitude = made.rates.rate.sum(["latitude", "magnitude"])
    assert by_longitude.sel(longitude=slice(-117.5, -117.35)).sum() > 0.75 * by_longitude.sum()


@pytest.mark.slow
@pytest.mark.parametrize("level", [0.9, 1.9])
def test_the_prior_is_fitted_to_the_totals_of_a_catalogs_sequences(level):
    rng = np.random.default_rng(0)
    parts = []
    for k in range(60):
        magnitude, place = rng.uniform(4.2, 5.5), (rng.uniform(33, 36), rng.uniform(-120, -115))
        total = rng.poisson(10 ** rng.normal(level + magnitude - 5.5, 0.5))
        parts.append(with_aftershocks(total, 7, 40.0 * k, place, round(magnitude, 2), k))
    lone = np.column_stack(
        [rng.uniform(*x, 600) for x in ((0, 2400), (32, 37), (-121, -114), (2.5, 3))]
    )
    prior = sd.fit(pd.concat([*parts, reference.events_at(*lone)]), mc=2.5).sequence_prior
    assert prior.n_sequences == 60
    assert prior.level == pytest.approx(level, abs=0.2)
    assert prior.spread == pytest.approx(0.5, abs=0.1)
