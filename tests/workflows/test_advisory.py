"""The advisory against plain forecasts, brute force and the USGS's generic law."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod
from reference import events_at
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.etas.detection import Detection, Era
from seisdecluster.plots.towns import landmark
from seisdecluster.workflows.forecast.advisory import wording
from seisdecluster.workflows.forecast.advisory.zone import aftershock_zone, holds

PRESET = sd.southern_california()
MODEL = replace(PRESET.with_parameters(branching_ratio=0.5), status="converged")
SEQUENCE = events_at((-300, 35, -119, 4), (0, 34, -117, 6), (0.01, 34.03, -117.02, 3.5))
ALONE = events_at((0, 34, -117, 7))
QUICK = {"simulations": 100, "cell_degrees": 0.1, "plots": False}
FITTING = {"model": None, "mc": 2.5, "simulations": 600, "region": (-118, -116, 33, 35)}
GEOD = Geod(ellps="WGS84")


def advise(events=SEQUENCE, output=None, after="largest", model=MODEL, **options):
    return sd.forecast(events, output, after=after, model=model, **(QUICK | options))


def row(advisory, days, magnitude):
    return advisory.table.set_index(["days", "magnitude"]).loc[days, magnitude]


def warned(advisory, words):
    return any(words in message for message in advisory.summary["warnings"])


@pytest.fixture(scope="module")
def mainshock(catalog):
    """Late enough for a fit."""
    return catalog.loc[catalog.magnitude[catalog.time > "2003-02"].idxmax()]


@pytest.mark.slow
def test_nothing_after_the_start_changes_any_number(catalog, mainshock):
    start = mainshock.time + pd.Timedelta(hours=6)
    options = {"model": None, "start": start, "simulations": 300}
    made = advise(catalog[catalog.time <= start], threads=1, **options)
    # Later events that would move mc, the magnitude step, the region, the zone and the largest.
    later = events_at(
        (1e-9, mainshock.latitude + 0.2, mainshock.longitude, 8.5),
        *((0.001 * k, 30 + k / 1000, -110, 1.0 + k % 7 / 7) for k in range(1, 4000)),
        start=start,
    )
    with ThreadPoolExecutor(3) as executor:
        shuffled = pd.concat([catalog, later]).sample(frac=1, random_state=0)
        again = advise(shuffled, scheduler=executor, **options)
    assert made.mainshock.event_id == mainshock.event_id
    assert made.summary["advisory"]["model_source"] == "fitted"
    assert made.model.end == mainshock.time
    assert made.summary | {"inputs": None} == again.summary | {"inputs": None}
    pd.testing.assert_frame_equal(made.catalogs, again.catalogs)
    pd.testing.assert_frame_equal(made.aftershocks, again.aftershocks, check_dtype=False)
    xr.testing.assert_identical(made.rates, again.rates)


def test_the_table_counts_the_catalogs_of_each_window():
    made = advise(days=365, simulations=200, min_magnitude=2.5, max_magnitude=7.5)
    events, start = made.catalogs, SEQUENCE.time.max()
    assert made.zone.contains(events.latitude.to_numpy(), events.longitude.to_numpy()).all()
    assert len(made.table) == 20 and not made.table.extrapolated.any()

    def counts(days, chosen):
        during = events.time <= start + pd.Timedelta(days=days)
        return np.bincount(events.catalog_id[during & chosen], minlength=200)

    for each in made.table.itertuples():
        drawn = np.sort(counts(each.days, events.magnitude >= each.magnitude))
        assert (each.low_95, each.median, each.high_95) == (drawn[4], drawn[99], drawn[194])
        assert each.probability == np.mean(drawn > 0)
    larger = [np.mean(counts(days, events.magnitude > 6) > 0) for days in (1, 7, 30, 365)]
    assert made.larger.probability.tolist() == larger and larger[-1] > 0


@pytest.mark.slow
def test_a_zone_gets_what_a_plain_forecast_puts_there_from_events_outside_it():
    box, options = (-116.9, -116, 33, 34.5), {"days": 30, "max_magnitude": 5.5}
    made = advise(region=box, simulations=1000, **options)
    plain = sd.forecast(
        SEQUENCE,
        model=MODEL,
        start=SEQUENCE.time.max(),
        **(QUICK | {"simulations": 1000}),
        **options,
    )
    assert not holds(made.zone, made.mainshock)
    events = plain.catalogs
    inside = events.longitude.between(*box[:2]) & events.latitude.between(*box[2:])
    assert row(made, 30, 3).expected == pytest.approx(
        (inside & (events.magnitude >= 3)).sum() / 1000, rel=0.08
    )
    cells = made.rates.total_rate.to_numpy()
    same = plain.rates.total_rate.sel(longitude=slice(*box[:2]), latitude=slice(*box[2:]))
    assert np.abs(cells - same.to_numpy()).sum() < 0.15 * cells.sum()


def test_rows_below_mc_agree_with_a_catalog_that_records_them():
    """With no cascades, the small events trigger nothing, so the law is exact."""
    fine = MODEL.with_parameters(K=3e-5, alpha=1.5, background_per_day=0.1, d0_km=0.3, gamma=0)
    fewer = 10 ** (-2 * fine.parameters.b)
    coarse = fine.with_parameters(m0=4.5, K=3e-5 * 10**3 * fewer, background_per_day=0.1 * fewer)
    options = {"simulations": 3000, "max_magnitude": 5.9, "region": (-118, -116, 33, 35)}
    recorded, extrapolated = (advise(SEQUENCE[:2], model=m, **options) for m in (fine, coarse))
    assert extrapolated.table.extrapolated.tolist() == [True, True, False, False, False] * 4
    small = extrapolated.table.extrapolated
    ours, truth = extrapolated.table[small], recorded.table[small]
    assert ours.expected.tolist() == pytest.approx(truth.expected.tolist(), rel=0.2)
    assert ours.probability.tolist() == pytest.approx(truth.probability.tolist(), abs=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("magnitude", [5.0, 7.0, 8.0])
def test_a_lone_mainshock_gets_the_usgs_generic_law(magnitude):
    made = advise(ALONE.assign(magnitude=magnitude), model=None, simulations=300)
    assert warned(made, "Generic") and made.summary["advisory"]["model_source"] == "generic"
    # Reasenberg and Jones's law, with the USGS's values for active continents.
    a, p, c, least = -2.42, 0.98, 0.018, max(magnitude - 4, 3.0)
    for days in (1, 7, 30, 365):
        median = 10 ** (a + magnitude - least) * ((days + c) ** (1 - p) - c ** (1 - p)) / (1 - p)
        assert median / 1.5 - 1 < row(made, days, least)["median"] < 1.5 * median + 1
    assert 0.01 < made.larger.probability[1] < 0.1


@pytest.mark.slow
def test_days_of_foreshocks_are_no_usual_rate():
    rng = np.random.default_rng(0)
    swarm = np.column_stack(
        [
            -rng.random(400),
            *rng.normal([[34], [-117]], 0.02, (2, 400)),
            3 + rng.exponential(0.4, 400),
        ]
    )
    made = advise(events_at(*swarm.round(4), (0, 34, -117, 7)), model=None)
    lone = advise(ALONE, model=None)
    assert made.summary["swarm"] is None and not warned(made, "beyond the area")
    # At the foreshocks' rate the year would have 140,000.
    assert row(made, 365, 3)["median"] < 10 * row(lone, 365, 3)["median"]


@pytest.mark.parametrize(("named", "role"), [("e0", "a foreshock"), ("e2", "an aftershock")])
def test_an_event_of_a_larger_one_s_sequence_gives_that_sequence(named, role):
    events = events_at((-1, 34.05, -117, 5), (0, 34, -117, 6), (0.1, 34, -117.1, 5))
    made = advise(events, after=named)
    assert made.mainshock.event_id == "e1" and warned(made, role)
    pd.testing.assert_frame_equal(made.table, advise(events, after="e1").table)
    far = events.assign(latitude=[36.5, 34, 36.5])
    assert advise(far, after=named).mainshock.event_id == named


def test_largest_looks_back_thirty_days():
    events = events_at((-31, 36, -119, 6.5), (-29, 33, -116, 5), (0, 34, -117, 4))
    assert advise(events).mainshock.event_id == "e1"


def test_a_catalog_that_stops_is_not_taken_as_quiet():
    options = {"model": None, "mc": 3.0, "simulations": 300}
    rng = np.random.default_rng(0)
    early = [(t, 34 + rng.normal(0, 0.1), -117, 4.5) for t in np.geomspace(0.002, 0.2, 30)]
    events = events_at((0, 34, -117, 7), *early)
    fresh = advise(events, days=2, **options)
    stale = advise(events, start=events.time.max() + pd.Timedelta(days=2), days=5, **options)
    assert warned(stale, "out of date") and not warned(fresh, "out of date")
    assert stale.observed_until == events.time.max()
    assert stale.catalogs.time.min() >= events.time.max() + pd.Timedelta(days=2)
    days_2_to_7 = row(fresh, 7, 3).expected - row(fresh, 2, 3).expected
    assert row(stale, 5, 3).expected == pytest.approx(days_2_to_7, rel=0.15)
    assert stale.counts.expected[0] == pytest.approx(row(stale, 5, 3).expected)


def test_a_believable_silence_lowers_the_forecast():
    options = {"model": None, "start": "2020-01-02", "simulations": 500}
    events = ALONE.assign(magnitude=6.0)
    quiet, unknown = advise(events, mc=3.0, **options), advise(events, **options)
    assert warned(unknown, "out of date") and not warned(quiet, "out of date")
    assert row(quiet, 7, 3).expected < row(unknown, 7, 3).expected / 3


def test_now_is_the_clock_s_time():
    before = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    made = advise(events_at((-0.01, 34, -117, 6), start=before), start="now")
    assert (
        before <= pd.Timestamp(made.summary["start"][:-1]) <= datetime.now(UTC).replace(tzinfo=None)
    )


def test_a_rise_in_the_fit_s_last_months_is_not_carried_on():
    def risen(days):
        return replace(
            MODEL, detection=Detection((Era(), Era(MODEL.end - np.timedelta64(days, "D"), 1.5)))
        )

    steady = advise()
    pd.testing.assert_frame_equal(advise(model=risen(60)).table, steady.table)
    assert row(advise(model=risen(600)), 7, 3).expected > 1.3 * row(steady, 7, 3).expected


def test_a_zone_is_cut_where_the_model_ends():
    made = advise(events_at((0, 32.01, -117, 6)))
    assert made.zone.bounds[2] == 32 and warned(made, "beyond the area")


def test_a_mainshock_beyond_all_earlier_events_keeps_its_whole_zone(catalog):
    events = pd.concat([catalog[:500], events_at((1, 37.5, -117, 6), start=catalog.time[499])])
    made = advise(events, model=None)
    assert made.model.n_events == 500
    assert made.zone.bounds[3] > 37.65 and not warned(made, "beyond the area")


@pytest.mark.slow
@pytest.mark.parametrize("count", [5, 50, 200, 1000])
def test_a_few_more_events_of_history_change_little(catalog, count):
    mainshock = events_at((1, 34, -117, 6), start=catalog.time[1100])
    chances = [
        row(advise(pd.concat([catalog[1100 - n : 1100], mainshock]), **FITTING), 7, 5).probability
        for n in (count - 2, count + 2)
    ]
    assert chances[0] == pytest.approx(chances[1], abs=0.08)


def swarm(count=150, days=5.0, seed=0):
    """Small events under a town, more each day."""
    rng = np.random.default_rng(seed)
    places = rng.normal([47.585, 7.595], 0.002, (count, 2)).round(5)
    magnitudes = np.minimum(0.8 + rng.exponential(0.35, count), rng.uniform(2.2, 2.6, count))
    return events_at(
        *np.column_stack([days * rng.random(count) ** 0.4, places, magnitudes.round(2)])
    )


def test_a_small_swarm_gets_its_own_rows_words_and_place(tmp_path):
    made = advise(swarm(), tmp_path, model=None, time_zone="local", cell_degrees=0.01)
    advisory, page = made.summary["advisory"], (tmp_path / "forecast.html").read_text()
    assert advisory["magnitudes_shown"] == [1, 2, 3, 4] and made.zone.area_km2 < 10
    assert set(made.table.magnitude) == {1, 2, 3, 4, 5, 6, 7} and "5 or more" not in page
    assert "earthquake swarm 4 km north-east of Basel, Switzerland" in page
    assert (
        "assumes no change in the cause" in page and "mainshock" not in page.partition("<body>")[2]
    )
    end = pd.Timestamp(made.summary["end"]).tz_convert("Europe/Zurich")
    assert f"until <b>{end.day} January 2020, {end:%H:%M}\N{NO-BREAK SPACE}CET (UTC+1)" in page
    assert json.loads((tmp_path / "forecast.json").read_text())["template"] == "Swarm"


@pytest.mark.parametrize(
    ("zone", "told"),
    [
        ("UTC", "6 July 2019, 03:19 UTC"),
        ("america/los_angeles", "5 July 2019, 20:19 PDT (UTC-7)"),
        ("Asia/Kathmandu", "6 July 2019, 09:04 UTC+5:45"),
    ],
)
def test_times_are_told_in_the_zone_chosen(zone, told):
    instant = wording.instant("2019-07-06T03:19:52.340000Z", wording.checked_time_zone(zone))
    assert instant.replace("\N{NO-BREAK SPACE}", " ") == told


@given(st.floats(-90, 90), st.floats(-180, 180))
@settings(max_examples=15)
def test_a_place_lies_where_its_landmark_says(latitude, longitude):
    town = landmark(latitude, longitude)
    azimuth, _, metres = GEOD.inv(town.longitude, town.latitude, longitude, latitude)
    assert town.distance_km == pytest.approx(metres / 1000, rel=0.01, abs=0.1)
    north, east = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
    for word, part in {"north": north, "south": -north, "east": east, "west": -east}.items():
        assert (word in town.direction) == (part > np.sin(np.pi / 8))
    assert wording.checked_time_zone(town.time_zone) == town.time_zone


def test_a_sequence_on_the_date_line_is_forecast_as_anywhere_else():
    here, there = (advise(ALONE.assign(longitude=x), model=None) for x in (-117, 179.99))
    assert there.catalogs.longitude.min() < -179 and there.catalogs.longitude.max() > 179
    assert row(there, 7, 3)["median"] == pytest.approx(row(here, 7, 3)["median"], rel=0.3)
    assert float(there.rates.total_rate.sum()) == pytest.approx(there.counts.expected[0], rel=0.02)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(5.5, 8.5), st.floats(0, 360))
def test_the_zone_follows_a_rupture_to_one_side(latitude, longitude, magnitude, strike):
    length_km = 10 ** (0.59 * magnitude - 2.44)

    def events(km, azimuth):
        lon, lat, _ = GEOD.fwd(*np.broadcast_arrays(longitude, latitude, azimuth, 1000.0 * km))
        return events_at(*((0.1, *place, 3) for place in zip(lat, lon, strict=True)))

    main = events_at((0, latitude, longitude, magnitude)).iloc[0]
    rupture = events(np.linspace(0, 1.2 * length_km, 200), strike)
    stray = events(np.array([1.3 * length_km + 14]), strike + 180)
    first, later = (
        aftershock_zone(main, rupture[:0]),
        aftershock_zone(main, pd.concat([rupture, stray])),
    )
    ring = events(np.full(12, length_km), np.arange(12) * 30.0)
    assert first.contains(ring.latitude.to_numpy(), ring.longitude.to_numpy()).all()
    assert later.contains(rupture.latitude.to_numpy(), rupture.longitude.to_numpy()).all()
    if abs(latitude) < 80:  # Around a pole the zone is a cap.
        assert first.area_km2 == pytest.approx(np.pi * (length_km + 10) ** 2, rel=0.02)
        assert not holds(later, stray.iloc[0])


@given(st.integers(0, 10**7), st.integers(0, 10**7))
def test_a_rounded_range_holds_the_exact_one(low, width):
    limits = [int(x.replace(",", "")) for x in wording.likely_range(low, low + width).split(" to ")]
    assert 0.9 * low <= limits[0] <= low and low + width <= limits[-1] <= 1.1 * (low + width)


def test_no_chance_is_told_as_certain():
    told = [wording.chance(p).replace("\N{NO-BREAK SPACE}", "") for p in (0, 0.004, 0.5, 0.996, 1)]
    assert told == ["<1%", "<1%", "50%", ">99%", ">99%"]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"after": "e9"}, "No event has the id 'e9'.*M6 'e1'"),
        ({"after": "e2", "start": "2020-01-01"}, "later `start`"),
        ({"start": "2001"}, "no event up to"),
        ({"start": "2020-06-01"}, "no event in the 30 days"),
        ({"after": "e1", "start": "now"}, "up to date"),
        ({"events": SEQUENCE.assign(magnitude=[4, 2, 2])}, "below the completeness.*`model`"),
        ({"events": SEQUENCE.assign(magnitude=[4, 2, 2]), "model": None, "mc": 3}, "lower `mc`"),
        (
            {"events": SEQUENCE.assign(depth=[5, 90, 5]), "after": "e1", "max_depth": 30},
            "`max_depth`",
        ),
        ({"events": SEQUENCE.assign(magnitude=[4, None, 3]), "after": "e1"}, "Complete its record"),
        ({"events": ALONE.assign(latitude=0)}, "outside the model's region"),
        ({"region": (0, 1, 0, 1)}, "`region` lies outside"),
        ({"model": replace(MODEL, end=np.datetime64("2021", "us"))}, "`allow_overlap=True`"),
        ({"end": "2021"}, "`end`"),
        ({"days": 0}, "`days`"),
        ({"time_zone": "Tokio"}, "Asia/Tokyo"),
        ({"after": None, "start": "2020"}, "Give `days`"),
    ],
)
def test_bad_requests_are_refused(options, remedy):
    with pytest.raises(sd.InputError, match=remedy):
        advise(**options)


@pytest.mark.slow
def test_the_command_needs_only_a_catalog_and_an_event(catalog, mainshock, tmp_path):
    known = catalog[catalog.time <= mainshock.time + pd.Timedelta(days=1)]
    sd.write_catalog(known, tmp_path / "events.csv")
    command = f"forecast {tmp_path}/events.csv --after {mainshock.event_id} --simulations 200"
    ran = CliRunner().invoke(app, f"{command} --no-plots -o {tmp_path}/first")
    assert ran.exit_code == 0 and "not an official warning" in ran.stdout
    again = f"{command} --no-plots -o {tmp_path}/again --model {tmp_path}/first/model.json"
    assert CliRunner().invoke(app, again).exit_code == 0
    first, second = (
        json.loads((tmp_path / name / "forecast.json").read_text()) for name in ("first", "again")
    )
    assert first["forecast"] == second["forecast"]

    assert set(first) == {
        "format_version", "creationTime", "expireTime", "advisoryTimeFrame", "observations",
        "model", "forecast", "template", "injectableText", "fractileProbabilities", "barLabels",
        "nextForecastTime",
    }  # fmt: skip
    assert set(first["model"]) == {"name", "reference", "parameters"}
    assert [w["label"] for w in first["forecast"]] == ["1 Day", "1 Week", "1 Month", "1 Year"]
    week, start = first["forecast"][1], known.time.max().floor("ms")
    assert first["advisoryTimeFrame"] == week["label"]
    assert pd.Timestamp(week["timeStart"], unit="ms") == start
    assert pd.Timestamp(week["timeEnd"], unit="ms") == start + pd.Timedelta(days=7)
    assert week["aboveMainshockMag"]["magnitude"] == mainshock.magnitude

    simulated = pd.read_csv(tmp_path / "first/catalogs.csv")
    counts = np.sort(np.bincount(simulated.catalog_id[simulated.mag >= 3], minlength=200))
    bars = pairwise([*first["barLabels"], np.inf])
    assert week["bins"][0] == {
        "magnitude": 3, "p95minimum": counts[4], "p95maximum": counts[194], "median": counts[99],
        "probability": np.mean(counts > 0),
        "fractileValues": [counts[round(200 * p) - 1] for p in first["fractileProbabilities"]],
        "barPercentages": [round(np.sum((a <= counts) & (counts < b)) / 2) for a, b in bars],
    }  # fmt: skip
    assert first["template"] == "Mainshock"
    assert 0 <= first["nextForecastTime"] - week["timeEnd"] < 60_000
    zone = sd.Region.from_geojson(json.loads((tmp_path / "first/zone.geojson").read_text()))
    since = known[(known.time > mainshock.time) & (known.magnitude >= 3)]
    count = zone.contains(since.latitude.to_numpy(), since.longitude.to_numpy()).sum()
    assert first["observations"][0] == {"magnitude": 3, "count": count} and count
