"""The detection model, against quadrature, finite differences and networks that are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from scipy.special import ndtr

import seisdecluster as sd
from seisdecluster.catalog.completeness import RecordedEvents
from seisdecluster.catalog.lattice import Lattice, blocks_of
from seisdecluster.catalog.network import log_share
from seisdecluster.catalog.network_fit import _Problem
from seisdecluster.catalog.rounding import Rounding
from seisdecluster.catalog.times import add_days, days_since

START, DAYS = np.datetime64("1980-01-01", "us"), 14_610.0
END = add_days(START, DAYS)[()]
QUICK = {"method": "nearest-neighbor", "draws": 0, "label_below_mc": False}


def occurred(seed, count=40_000):
    """Independent events of M >= 2 and b = 1."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "time": add_days(START, np.sort(rng.uniform(0, DAYS, count))),
            "latitude": rng.uniform(0, 20, count),
            "longitude": rng.uniform(0, 20, count),
            "magnitude": (1.95 + rng.exponential(1 / np.log(10), count)).round(1),
        }
    )


def seen(events, half_detected):
    chance = ndtr((events.magnitude - half_detected) / 0.2)
    return events[np.random.default_rng(9).random(len(events)) < chance].reset_index(drop=True)


def survey_of(events):
    columns = (events[name].to_numpy() for name in ("time", "latitude", "longitude", "magnitude"))
    return RecordedEvents(*columns, START, END, Rounding(delta_m=0.1))


def half_detected(network, year, longitude):
    origin = np.array([np.datetime64(f"{year}", "us")]), np.array([10.0]), np.array([longitude])
    return network.at(network.half_detected, *origin).item()


@given(st.floats(-2, 3), st.floats(0.05, 0.6), st.floats(1.2, 4))
def test_the_recorded_share_and_its_slopes(excess, width, beta):
    def density(m):
        return beta * np.exp(-beta * m) * ndtr((m - excess) / width)

    def logs(position):
        return log_share(position[:1], *np.exp(position[1:]))[0].item()

    here = np.array([excess, np.log(width), np.log(beta)])
    share = integrate.quad(density, 0, 25, points=[max(excess, 0.1)], epsabs=0, limit=200)[0]
    assert logs(here) == pytest.approx(np.log(share), abs=1e-5)
    slopes = [(logs(here + step) - logs(here - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(log_share(here[:1], width, beta)[1][:, 0], slopes, atol=1e-5)


def test_the_gradient_of_the_fit_matches_finite_differences():
    events, rng = seen(occurred(0, 1500), 2.3), np.random.default_rng(0)
    time, *place = (events[name].to_numpy() for name in ("time", "latitude", "longitude"))
    lattice = Lattice.over(*place, *blocks_of(time, START, END))
    bins = np.rint(10 * (events.magnitude.to_numpy() - 2)).astype(np.int64)
    problem = _Problem(lattice, (lattice.cell_of(*place), lattice.block_of(time), bins), 0.1)
    values = problem.start + rng.normal(0, 0.1, len(problem.start))
    for step in rng.normal(0, 1e-7, (5, len(values))):
        change = problem.evaluate(values + step).value - problem.evaluate(values - step).value
        assert problem.evaluate(values).gradient @ step == pytest.approx(change / 2, rel=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_a_network_is_recovered_by_place_and_time(seed):
    events = occurred(seed, 120_000)
    level = 3.0 - 0.6 * days_since(START, events.time.to_numpy()) / DAYS
    network = survey_of(seen(events, level + 0.7 * (events.longitude < 10))).network
    for year, east in ((1990, 2.85), (2010, 2.55)):
        assert half_detected(network, year, 16) == pytest.approx(east, abs=0.12)
        assert half_detected(network, year, 4) == pytest.approx(east + 0.7, abs=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_complete_catalog_is_complete_from_its_cut(seed):
    assert survey_of(occurred(seed, 3000)).mc == 2


def test_a_quiet_era_is_told_from_one_that_is_poorly_recorded():
    events = occurred(1, 12_000)
    is_early = events.time < "2000"
    quiet = events[~is_early | (np.arange(len(events)) % 4 == 0)]
    lost = seen(events, np.where(is_early, 2.6, 0))
    assert len(lost) == pytest.approx(len(quiet), rel=0.05)
    shares = [
        network.shares(1.95, 1.0).mean(axis=0)[3]
        for network in (survey_of(quiet).network, survey_of(lost).network)
    ]
    assert shares[0] > 0.9 and shares[1] == pytest.approx(0.25, abs=0.06)


def test_only_a_silence_far_beyond_chance_is_an_outage():
    time = occurred(2, 5000).time.to_numpy()
    assert not blocks_of(time, START, END)[1].any()
    days = days_since(START, time)
    # Clustered events leave a silence of fifteen usual ones now and then.
    assert not blocks_of(time[(days < 6000) | (days > 6040)], START, END)[1].any()
    limits, is_out = blocks_of(time[(days < 6000) | (days > 6400)], START, END)
    (block,) = np.flatnonzero(is_out)
    assert days_since(START, limits[block : block + 2]) == pytest.approx([6000, 6400], abs=12)


def test_each_zone_is_counted_for_as_long_as_it_was_complete():
    events = occurred(3)
    events = seen(events, np.where(events.longitude < 10, 3.0, 2.2))
    table = "1980 3.4"
    features = [
        {"type": "Feature", "properties": own, "geometry": sd.Region.box(*box).to_geojson()}
        for own, box in (
            ({}, (0, 10, 0, 20)),
            ({}, (10, 20, 0, 10)),
            ({"completeness": table}, (10, 20, 10, 20)),
        )
    ]
    zones = {"type": "FeatureCollection", "features": features}
    options = QUICK | {"method": "gardner-knopoff", "source_events": "all"}
    found = sd.decluster(events, zones=zones, **options).hazard.zones
    above_m4 = 10 ** (found.a - 3.95 * found.b)
    np.testing.assert_allclose(above_m4, [5, 2.5, 2.5], rtol=0.2)
    np.testing.assert_allclose(found.b, 1, atol=0.1)
    in_third = events.query("longitude > 10 and latitude > 10 and magnitude > 3.35")
    assert found.n_events[2] == len(in_third)
