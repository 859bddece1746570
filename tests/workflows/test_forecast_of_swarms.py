"""Forecasts and scores where the rate drifts: swarms, injection, and steady catalogs too."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import stats
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.etas.background import UniformBackground
from seisdecluster.etas.sequence_prior import SequencePrior

START, DAY = pd.Timestamp("2020-01-01"), pd.Timedelta(days=1)
PRESET = sd.southern_california()
FIELD = sd.Region.box(-117.52, -117.48, 34.48, 34.52)
SWARMING = replace(
    PRESET.with_parameters(0.4, alpha=0.4, p=1.1, b=1.0, d0_km=0.1, q=2.5, background_per_day=0.2),
    region=FIELD,
    background=UniformBackground(FIELD),
    status="converged",
    sequence_prior=SequencePrior(spread=0.0),
)
INDEPENDENT = SWARMING.with_parameters(K=1e-6)


def in_field(*spans, seed=0):
    """Independent events, with each span's count between its two days."""
    rng = np.random.default_rng(seed)
    days = np.sort(np.concatenate([rng.uniform(*span) for span in spans]))
    places = rng.uniform([34.48, -117.52], [34.52, -117.48], (len(days), 2))
    magnitudes = np.minimum(2.5 + rng.exponential(1 / np.log(10), len(days)), 3.9).round(2)
    return reference.events_at(*np.column_stack([days, places, magnitudes]))


def forecast(events, model=SWARMING, **options):
    return sd.forecast(
        events, model=model, **{"start": START, "days": 7, "simulations": 500} | options
    )


def flow(*rows, header="rate_m3_per_day"):
    return pd.DataFrame([(START + day * DAY, rate) for day, rate in rows], columns=["time", header])


USUAL, SWARM = (-400, 0, 100), (-4, 0, 160)


def test_a_swarm_is_carried_forward_and_named():
    made = forecast(in_field(USUAL, SWARM))
    plain = forecast(in_field(USUAL, SWARM), replace(SWARMING, sequence_prior=None))
    # It may end, or go on at its 40 a day.
    assert (
        plain.counts.high_95[0] < 40 and made.counts.low_95[0] < 140 < 280 < made.counts.high_95[0]
    )
    assert made.summary["swarm"]["events_in_last_week"] >= 160
    assert forecast(in_field(USUAL)).summary["swarm"] is None


def test_aftershocks_and_doublets_are_no_swarm():
    events = in_field(USUAL, (-4, -3.9, 80), (-3.9, 0, 80))
    for large in ([6.0], [6.0, 5.8]):
        shocks = reference.events_at(*((-4.01 + k, 34.5, -117.5, m) for k, m in enumerate(large)))
        both = pd.concat([events, shocks.assign(event_id="large" + shocks.event_id)])
        assert forecast(both, simulations=1).summary["swarm"] is None


@pytest.mark.parametrize("per_day", [0.05, 1.5])
def test_a_background_that_has_changed_is_followed(per_day):
    """The model has 0.2 a day, or 6 in the month."""
    made = forecast(in_field((-700, -300, 80), (-300, 0, int(300 * per_day))), INDEPENDENT, days=30)
    median, truth = made.counts["median"][0], 30 * per_day
    assert abs(median - truth) < abs(6 - truth) / 2
    assert made.counts.low_90[0] <= truth <= made.counts.high_90[0]


@pytest.mark.slow
def test_a_steady_catalog_keeps_its_calibration(catalog):
    model, ranks = sd.fit(catalog, end=2002), []
    for start in pd.date_range("2002-01-05", periods=40, freq="17D"):
        made = forecast(catalog, model, start=start, simulations=200, max_magnitude=7.5)
        came = catalog.time.between(start, start + 7 * DAY, inclusive="right").sum()
        ranks.append(stats.percentileofscore(made._outcome.recorded[:, 0], came, "mean"))
    assert np.mean(np.abs(np.array(ranks) - 50) <= 45) >= 0.8
    assert 0.3 <= np.mean(np.abs(np.array(ranks) - 50) <= 25) <= 0.7
    assert np.mean(ranks) == pytest.approx(50, abs=10)


@pytest.mark.parametrize("planned", [0, 500, 2000])
def test_the_planned_injection_sets_the_forecast(planned):
    """The truth is 0.05 events for each cubic metre."""
    events = in_field((-400, 0, 80), (-10, -6, 40), (-6, -4, 100), (-2, 0, 100))
    series = flow((-10, 200), (-6, 1000), (-4, 0), (-2, 1000), (0, planned), (7, 0))
    made = forecast(events, INDEPENDENT, injection=series)
    truth = 7 * (0.2 + 0.05 * planned)
    assert made.counts["median"][0] == pytest.approx(truth, rel=0.25, abs=1.5)
    assert made.summary["injection"] == {"past_m3": 4800, "planned_m3": 7 * planned}
    assert float(made.rates.total_rate.sum()) == pytest.approx(made.counts.expected[0], rel=0.1)
    assert not made.summary["warnings"]


def test_injected_events_come_while_the_pumps_run():
    series = flow((-2, 1000), (0, 0), (3, 1000), (4, 0))
    times = forecast(
        in_field((-400, 0, 80), (-2, 0, 100)), INDEPENDENT, injection=series
    ).catalogs.time
    assert times.between(START + 3 * DAY, START + 4 * DAY).mean() > 0.8


def test_a_series_that_says_too_little_gets_a_warning():
    told = forecast(in_field(USUAL), injection=flow((1, 10)), simulations=20).summary["warnings"]
    assert "go on to the end" in told[0] and "Nothing was injected" in told[1]


def test_a_forecast_that_cannot_be_made_leaves_the_last(tmp_path):
    options = {"output": tmp_path, "plots": False, "simulations": 20, "overwrite": True}
    forecast(in_field(USUAL), **options)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for bad, remedy in [
        ({"injection": flow((0, "high"))}, "is no number"),
        ({"setting": "Mars"}, "subduction"),
        ({"injection": flow((0, 1)), "model": replace(SWARMING, sequence_prior=None)}, "Fit again"),
        ({"time_zone": "Europe/Rome"}, "`after`"),
    ]:
        with pytest.raises(sd.InputError, match=remedy):
            forecast(in_field(USUAL), **options | bad)
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}


def scored(events, model=SWARMING, first=-10, last=0, **options):
    return sd.score(
        events, model=model, start=START + first * DAY, end=START + last * DAY, **options
    )


def test_score_learns_of_a_swarm_and_of_its_cause():
    events = in_field(USUAL, SWARM)
    plain, drifting = (
        scored(events, m) for m in (replace(INDEPENDENT, sequence_prior=None), INDEPENDENT)
    )
    told = scored(events, INDEPENDENT, injection=flow((-4, 100), (0, 0)))
    best = np.log(40) - 1
    assert plain["temporal"] + 3 < drifting["temporal"] < told["temporal"] < best
    assert told["temporal"] > best - 0.2
    assert told["spatial"] == pytest.approx(-np.log(FIELD.area_km2), abs=1e-3)


def test_the_scored_rate_is_a_density_that_knows_nothing_of_the_future(tmp_path):
    """One more event is moved through time; its rates must add up to the count expected."""
    model = replace(SWARMING, sequence_prior=SequencePrior())
    events = pd.concat(
        [in_field(USUAL), reference.events_at((-1, 34.5, -117.5, 5.5)).assign(event_id="m")]
    )
    delays, rates, counts = np.geomspace(0.02, 2, 13), [], []
    for delay in delays:
        probe = reference.events_at((delay, 34.5, -117.5, 2.5)).assign(event_id="probe")
        options = {"per_event": tmp_path / "each.csv", "overwrite": True}
        scored(pd.concat([events, probe]), model, 0.02 - 1e-6, delay + 1e-9, **options)
        row = pd.read_csv(tmp_path / "each.csv").iloc[0]
        rates.append(np.exp(row.temporal + row.expected))
        counts.append(row.expected)
    assert counts[-1] == pytest.approx(np.trapezoid(delays * rates, np.log(delays)), rel=0.03)


def test_each_events_score_adds_up_to_the_whole(catalog, tmp_path):
    catalog.to_csv(tmp_path / "events.csv", index=False)
    sd.save_model(sd.fit(catalog, end=2001), tmp_path / "model.json")
    command = (
        f"score {tmp_path}/events.csv --model {tmp_path}/model.json --quiet --start 2001 --end"
    )
    whole, part = (
        json.loads(
            CliRunner().invoke(app, f"{command} {end} --per-event {tmp_path}/{end}.csv").stdout
        )
        for end in ("2002", "2001-07")
    )
    each, earlier = (pd.read_csv(tmp_path / f"{end}.csv") for end in ("2002", "2001-07"))
    inside = sd.load_model(tmp_path / "model.json").region.contains(
        catalog.latitude, catalog.longitude
    )
    assert (
        each.event_id.tolist() == catalog.event_id[inside & (catalog.time.dt.year == 2001)].tolist()
    )
    for name in ("log_likelihood", "temporal", "spatial", "depth_gain"):
        assert each[name].mean() == pytest.approx(whole[name])
    assert whole["expected_events"] == pytest.approx(len(each), rel=0.15)
    count = part["n_events"] - 1
    np.testing.assert_allclose(
        earlier.log_likelihood[:count], each.log_likelihood[:count], atol=2e-3
    )
