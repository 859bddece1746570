from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import reference
import shapely
from scipy.integrate import quad

import seisdecluster as sd
from seisdecluster.etas.fitting.likelihood import (
    Partition,
    Triggered,
    best_background_rate,
    evaluate,
)
from seisdecluster.etas.omori_utsu import omori_integral
from seisdecluster.etas.parameters import FITTED, LOG_SCALED, TRIGGERING
from seisdecluster.etas.triggering import Triggering
from seisdecluster.spatial.edge_correction import EdgeCorrection
from seisdecluster.workflows.inputs import prepare

BASE = sd.southern_california().parameters
VARIANTS = [BASE, replace(BASE, p=1.0, q=2.2), replace(BASE, p=0.8, tau_days=60.0, d0_km=0.02)]


def history_of(events, **options):
    return prepare(events, sd.Settings(mc=2.5, **options), sd.Reporter()).history


def nudged(parameters, name, step):
    value = getattr(parameters, name)
    if value is None:
        return parameters
    return replace(
        parameters, **{name: value * np.exp(step) if name in LOG_SCALED else value + step}
    )


def slope(function, parameters, name, step=1e-5):
    ahead, behind = (function(nudged(parameters, name, s)) for s in (step, -step))
    return (ahead - behind) / (2 * step)


def spread_over_the_globe(events):
    return events.assign(
        latitude=(events.latitude - 34.5) * 35, longitude=(events.longitude + 117.5) * 51
    )


@pytest.mark.parametrize("parameters", VARIANTS)
@pytest.mark.parametrize("place", [lambda events: events, spread_over_the_globe])
def test_rates_match_float64(catalog, parameters, place):
    history = history_of(place(catalog.head(1300)))
    rates, _ = Triggering(parameters).rates_at_events(history, np.arange(len(history)))
    expected = reference.rate_matrix(history, parameters).sum(axis=1)
    np.testing.assert_allclose(rates, expected, rtol=2e-5, atol=1e-26)


@pytest.mark.parametrize("parameters", VARIANTS)
def test_rate_gradients_match_finite_differences(catalog, parameters):
    history = history_of(catalog.head(300))
    rates, gradients = Triggering(parameters).rates_at_events(history, np.arange(1, 300))
    for name, gradient in zip(TRIGGERING, gradients, strict=True):
        expected = slope(lambda P: reference.rate_matrix(history, P).sum(axis=1), parameters, name)
        np.testing.assert_allclose(gradient / rates, expected[1:] / rates, atol=2e-4, err_msg=name)


def test_simultaneous_events_do_not_trigger_each_other():
    history = history_of(
        reference.events_at((0, 35, -117, 5), (0, 35.01, -117, 4), (1, 35, -117, 3))
    )
    rates, _ = Triggering(BASE).rates_at_events(history, np.arange(3))
    assert rates[0] == rates[1] == 0 < rates[2]


@pytest.mark.parametrize("p", [0.5, 1 - 1e-9, 1.0, 1.2, 2.9])
@pytest.mark.parametrize("tau", [None, 0.05, 300.0])
def test_omori_integral_matches_quadrature(p, tau):
    parameters, days = replace(BASE, p=p, tau_days=tau), np.array([0, 1e-4, 0.7, 15_000])
    value, *derivatives = omori_integral(days, parameters)
    for end, found in zip(days, value, strict=True):
        edges = np.append(0, np.geomspace(1e-9, 1, 30)) * end
        pieces = pairwise(edges)
        expected = sum(quad(reference.time_kernel, a, b, (parameters,))[0] for a, b in pieces)
        assert found == pytest.approx(expected, rel=1e-7)
    for name, found in zip(("c_days", "p", "tau_days"), derivatives, strict=True):
        expected = slope(lambda P: omori_integral(days, P)[0], parameters, name)
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)


def share_by_quadrature(box, point, scale, q):
    def kernel(lat, lon):
        return reference.space_kernel(reference.haversine_km(*point, lat, lon), scale, q)

    return reference.over_box(kernel, *box, centre=point)


@pytest.mark.parametrize(("scale", "q"), [(0.3, 1.5), (40, 1.2), (15, 3.5), (400, 2)])
@pytest.mark.parametrize(
    ("box", "point"),
    [
        ((-121, -114, 32, 37), (34.2, -116.4)),
        ((-121, -114, 32, 37), (32.01, -120.99)),
        ((-121, -114, 32, 37), (34, -121)),
        ((-121, -114, 32, 37), (37, -114)),
        ((-121, -114, 32, 37), (31.7, -118)),
        ((170, 190, -50, -30), (-37, 180.1)),
        ((-180, 180, 70, 90), (89, 10)),
        ((-180, 180, -90, 90), (10, 20)),
        ((-180, 180, -60, 70), (65, 20)),
        ((-180, 180, -60, 70), (60, 0)),
        ((-180, 180, -60, 70), (-59, 20)),
    ],
)
def test_edge_correction_matches_quadrature(box, point, scale, q):
    coverage = EdgeCorrection(sd.Region.box(*box), *np.array([point], float).T)
    found = coverage.fraction_inside(np.array([scale], float), q)[0, 0]
    expected = share_by_quadrature(box, point, scale, q)
    assert found == pytest.approx(expected, abs=3e-4)


def test_a_hole_is_taken_out_of_the_region():
    outer, hole, point = (10, 14, 40, 44), (11, 12, 41, 42), (41.5, 12.1)
    region = sd.Region(sd.Region.box(*outer).shape - sd.Region.box(*hole).shape)
    assert shapely.get_num_interior_rings(region.shape) == 1
    found = EdgeCorrection(region, *np.array([point]).T).fraction_inside(np.array([20.0]), 1.5)[
        0, 0
    ]
    expected = share_by_quadrature(outer, point, 20, 1.5) - share_by_quadrature(
        hole, point, 20, 1.5
    )
    assert found == pytest.approx(expected, abs=2e-4)


@pytest.fixture(scope="module")
def windowed(catalog):
    """A history with context before its period and outside its region."""
    history = history_of(catalog.head(120), start="2000-01-20", region=(-119, -115, 32.5, 35))
    assert 10 < history.scored.sum() < len(history) - 10
    return history


def evaluation(history, parameters, changes=()):
    edges = np.array([0, *changes, history.duration_days])
    eras = Partition(edges, np.searchsorted(changes, history.days[history.scored]), len(changes))
    background = np.full(
        history.scored.sum(), parameters.background_per_day / history.region.area_km2
    )
    triggered = Triggered.of(Triggering(parameters), history, eras)
    return evaluate(
        triggered, background, parameters.background_per_day * np.diff(eras.edges), eras
    )


def test_log_likelihood_matches_brute_force(windowed):
    history, P, box = windowed, VARIANTS[2], (-119, -115, 32.5, 35)
    area = reference.over_box(lambda lat, lon: 1, *box)
    rates = P.background_per_day / area + reference.rate_matrix(history, P).sum(axis=1)
    expected = np.log(rates[history.scored]).sum() - P.background_per_day * history.duration_days
    for day, lat, lon, m in zip(
        history.days, history.latitude, history.longitude, history.magnitude, strict=True
    ):
        in_time = quad(
            reference.time_kernel, max(-day, 0), history.duration_days - day, (P,), limit=200
        )[0]
        in_space = share_by_quadrature(box, (lat, lon), P.d0_km * 10 ** (P.gamma * (m - P.m0)), P.q)
        expected -= P.K * 10 ** (P.alpha * (m - P.m0)) * in_time * in_space
    assert evaluation(windowed, P).log_likelihood == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("changes", [(), (15, 40)])
@pytest.mark.parametrize("parameters", VARIANTS)
def test_likelihood_gradient_matches_finite_differences(windowed, parameters, changes):
    expected = [
        slope(lambda P: evaluation(windowed, P, changes).log_likelihood, parameters, name, 2e-3)
        for name in FITTED
    ]
    found = evaluation(windowed, parameters, changes).gradient
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=0.02)


@pytest.mark.parametrize("first_era", [0, 60])
def test_best_background_rate_maximises_the_likelihood(first_era):
    rng = np.random.default_rng(1)
    rates, density = rng.exponential(size=200) ** 4, rng.uniform(0.1, 1, 200)
    eras = Partition(np.array([0, 90, 140.0]), (np.arange(200) >= first_era).astype(int), 1)
    triggered = Triggered(None, rates, None, np.array([70.0, 40.0]), None)
    rate, fraction = np.linspace(0.01, 4, 4000)[:, None], np.linspace(1e-9, 2, 2000)
    scores = np.log(rate * density + rates).sum(axis=1, keepdims=True) - 50 * rate
    scores = scores + first_era * np.log(fraction) - fraction * (90 * rate + 70)
    assert best_background_rate(triggered, density, np.diff(eras.edges), eras) == pytest.approx(
        rate[scores.max(axis=1).argmax(), 0], abs=3e-3
    )
