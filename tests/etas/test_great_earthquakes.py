"""Footprints, the bend, missed events and depth: against brute force, and found when present."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr

import seisdecluster as sd
from seisdecluster.etas import intensity
from seisdecluster.etas.detection import Detection
from seisdecluster.etas.fitting.depths import pinned_depths
from seisdecluster.etas.fitting.likelihood import Partition, Triggered, evaluate
from seisdecluster.etas.footprints import FootprintRule
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.intensity import temporal_intensity
from seisdecluster.etas.omori_utsu import weighted_integral
from seisdecluster.etas.parameters import FITTED, LOG_SCALED
from seisdecluster.etas.presets import with_slab
from seisdecluster.numerics.accuracy import computing
from seisdecluster.numerics.steps import Steps
from seisdecluster.plots.style import save_figure
from seisdecluster.workflows.inputs import prepare
from seisdecluster.workflows.sequence.figures.draw import SequencePlots

USUAL = sd.southern_california().with_parameters(
    0.7, alpha=0.8, p=1.1, d0_km=0.4, gamma=0.35, q=1.6, b=1.0, background_per_day=0.4
)
MISSING = Incompleteness(offset=4.0, width=0.15, spread=0.0, b=1.0, lowest_magnitude=2.495)
RICH = replace(
    with_slab(USUAL, 100.0, 200.0).with_parameters(alpha=0.6, bend=0.4, footprint_share=0.8),
    detection=Detection(after_large_events=MISSING),
    m_max=7.0,
).with_parameters(0.7)


def history_of(events, **options):
    return prepare(events, sd.Settings(mc=2.5, **options), sd.Reporter()).history


def nudged(model, name, step):
    value = getattr(model.parameters, name)
    return model.with_parameters(
        **{name: value * np.exp(step) if name in LOG_SCALED else value + step}
    )


@pytest.fixture(scope="module")
def events():
    return sd.simulate(RICH, seed=0)


@pytest.fixture(scope="module")
def sequence(events):
    """The largest event, with some of those before and after it."""
    largest = events.magnitude.argmax()
    return events.iloc[max(largest - 100, 0) : largest + 400].reset_index(drop=True)


def footprint_matrix(history, rule):
    """F[i, j] written out, for a region so wide that no kernel loses anything."""
    km, dt, m = reference.distances(history), reference.delays(history), history.magnitude
    density = np.zeros_like(km)
    for j in np.flatnonzero(m >= rule.least_magnitude):
        zone = rule.zone_km * 10 ** (rule.growth * (m[j] - rule.least_magnitude))
        length = np.hypot(10 ** (0.59 * m[j] - 2.44), 6 * zone)
        bandwidth = np.hypot(0.08 * length, rule.least_bandwidth_km)
        near = (dt[:, j] > 0) & (dt[:, j] <= 30) & (km[:, j] <= length)
        members = np.flatnonzero(near & (np.cumsum(near & (m > m[j])) == 0))
        seen = dt[:, members] > 0
        total = 3 * reference.space_kernel(km[:, j], length / 2, 3)
        total += (seen * reference.space_kernel(km[:, members], bandwidth, 3)).sum(axis=1)
        density[:, j] = (km[:, j] <= 3 * length) * total / (3 + seen.sum(axis=1))
    return density


def test_rates_with_footprints_match_brute_force(sequence):
    history = history_of(sequence, region=(-140, -95, 15, 55))
    model = replace(RICH, depths=None)
    P, dt = model.parameters, reference.delays(history)
    in_time = (dt > 0) * reference.productivity(history.magnitude - 2.5, P)
    in_time = in_time * reference.time_kernel(np.abs(dt), P)
    share = 0.8 * (history.magnitude >= 4.5)
    on_footprint = share * in_time * footprint_matrix(history, model.footprints)
    expected = (1 - share) * reference.rate_matrix(history, P) + on_footprint
    assert on_footprint.sum() > 0.01 * expected.sum()
    rates = model.triggering.rates_at_events(history, np.arange(len(history)))[0]
    np.testing.assert_allclose(rates, expected.sum(axis=1), rtol=2e-3)
    child, parent = np.tril_indices(len(history), -1)
    links = model.triggering.link_rates(history, child, parent)
    np.testing.assert_allclose(links, expected[child, parent], rtol=2e-3)


def test_the_rate_at_an_event_owes_nothing_to_later_ones(sequence):
    model = replace(RICH, detection=Detection(after_large_events=MISSING._replace(spread=0.3)))
    limits = {"region": RICH.region.bounds, "start": sequence.time[0], "end": "2011"}
    whole, part = (history_of(each, **limits) for each in (sequence, sequence.head(130)))
    found, expected = (
        intensity.conditional_intensity(model, each, np.arange(130)) for each in (whole, part)
    )
    assert found.fraction.min() < 0.5
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize("tau_days", [None, 20.0])
@pytest.mark.parametrize("changes", [(), (0.3, 0.6)])
def test_the_likelihood_gradient_matches_finite_differences(sequence, tau_days, changes):
    shock = sequence.iloc[sequence.magnitude.argmax()]
    # The region's edge passes by the mainshock, so that its footprint's share inside matters.
    history = history_of(sequence, region=(shock.longitude - 0.05, -110, 30, 39))
    edges = history.duration_days * np.array([0, *changes, 1])
    era = np.searchsorted(edges[1:-1], history.days[history.scored], side="right")
    shares = np.linspace(0.5, 1, len(history))
    eras = Partition(edges, era, 0, RICH.detection.missed(history), shares)
    days = np.diff(edges) - eras.missed.integrals(lambda days: days, edges)

    def evaluation(model):
        per_day = model.parameters.background_per_day
        background = np.full(history.scored.sum(), per_day / history.region.area_km2)
        triggered = Triggered.of(model.triggering, history, eras)
        return evaluate(triggered, background, per_day * days, eras)

    model = RICH.with_parameters(tau_days=tau_days)
    for name, found in zip(FITTED, evaluation(model).gradient, strict=True):
        if getattr(model.parameters, name) is not None:
            ahead, behind = (
                evaluation(nudged(model, name, x)).log_likelihood for x in (1e-3, -1e-3)
            )
            assert found == pytest.approx((ahead - behind) / 2e-3, rel=2e-3, abs=0.05), name


@pytest.mark.parametrize(("p", "tau_days"), [(0.7, 3.0), (1.0, None), (1.8, 200.0)])
def test_the_weighted_omori_integral_matches_quadrature(p, tau_days):
    model = USUAL.with_parameters(p=p, tau_days=tau_days)
    weight = Steps(np.array([0, 1e-3, 0.5, 9, 10.0]), np.array([0, 0.9, 0.4, 0, 0.7, 0]))
    days = np.array([-400, -1e-4, 0, 0, 0.2, 9.5, 10, 11])

    def by_quadrature(model):
        def one(day):
            limits = np.maximum(weight.days - day, 0)
            pieces = zip(weight.values[1:], limits, limits[1:], strict=False)
            return sum(
                w * quad(reference.time_kernel, a, b, (model.parameters,))[0] for w, a, b in pieces
            )

        return np.array([one(day) for day in days])

    value, *derivatives = weighted_integral(days, weight, model.parameters)
    np.testing.assert_allclose(value, by_quadrature(model), rtol=1e-4, atol=1e-20)
    for name, found in zip(
        ("c_days", "p", "tau_days")[: 2 + bool(tau_days)], derivatives, strict=False
    ):
        expected = (
            by_quadrature(nudged(model, name, 1e-4)) - by_quadrature(nudged(model, name, -1e-4))
        ) / 2e-4
        np.testing.assert_allclose(found, expected, rtol=2e-3, atol=1e-5, err_msg=name)


@given(st.integers(0, 2**32 - 1))
def test_steps_follow_the_highest_completeness_of_the_earlier_events(seed):
    rng = np.random.default_rng(seed)
    days, magnitude, asked = rng.uniform(0, 2, 8), rng.uniform(4, 7, 8), rng.uniform(0, 3, 200)
    delay = asked[:, None] - days
    with np.errstate(invalid="ignore"):
        each = np.minimum(magnitude - 4 - 0.75 * np.log10(delay), magnitude - 1)
    expected = np.where(delay > 0, each, 0).max(axis=1)
    found = MISSING.steps(days, magnitude).at(asked)
    np.testing.assert_allclose(found.clip(2.2), expected.clip(2.2), atol=0.0501)


@pytest.mark.parametrize("mc", [2.0, 2.6, 4.0])
def test_the_recorded_fraction_is_the_mean_chance_over_all_magnitudes(mc):
    def recorded(m):
        return np.log(10) * 10 ** (2.495 - m) * (0.01 + 0.99 * ndtr((m - mc) / 0.15))

    assert MISSING.fraction(np.array(mc)) == pytest.approx(quad(recorded, 2.495, 12)[0], rel=1e-6)


@pytest.mark.parametrize("true_offset", [3.5, 4.0, 4.5])
def test_the_completeness_of_a_sequence_is_learned_from_its_magnitudes(true_offset):
    rng = np.random.default_rng(0)
    days, magnitude = np.geomspace(1e-4, 5, 20_000), 2.495 + rng.exponential(1 / np.log(10), 20_000)
    seen = rng.random(len(days)) < ndtr(
        (magnitude - 7 + true_offset + 0.75 * np.log10(days)) / 0.15
    )
    days, magnitude = np.append(0, days[seen]), np.append(7, magnitude[seen].clip(max=5.9))
    mc = MISSING._replace(spread=0.3).learned_steps(days, magnitude, np.zeros(len(days)))
    assert mc.at(np.array([1.0]))[0] == pytest.approx(7 - true_offset, abs=0.15)


@pytest.mark.slow
def test_the_fast_path_finds_the_exact_parents(events):
    history, found = history_of(events.head(2500), region=RICH.region.bounds), {}
    background = intensity.background_rates(RICH, history)
    for pairs in ("fast", "exact"):
        with computing(sd.Settings(pairs=pairs)):
            proximity = intensity.proximity(RICH, history, background)
            offsets, values, columns, weights = proximity.rows(0, len(history), 1.0)
        row = np.repeat(np.arange(len(history)), np.diff(offsets))
        order = np.lexsort([values, row])[offsets[2:] - 1]
        found[pairs] = columns[order], values[order], np.bincount(row, values * weights)
    child, parent = np.tril_indices(len(history), -1)
    ratios = np.zeros((len(history),) * 2)
    ratios[child, parent] = RICH.triggering.link_rates(history, child, parent) / background[child]
    np.testing.assert_array_equal(proximity.strongest()[0][1:], ratios.argmax(axis=1)[1:])
    for (strongest, value, total), tolerance in zip(found.values(), (0.1, 1e-4), strict=True):
        np.testing.assert_array_equal(strongest, ratios.argmax(axis=1)[1:])
        np.testing.assert_allclose(value, ratios.max(axis=1)[1:], rtol=1e-4)
        np.testing.assert_allclose(1 + total, 1 + ratios.sum(axis=1), rtol=tolerance)


@pytest.fixture(scope="module")
def fitted(events):
    return sd.fit(events, region=RICH.region.bounds, pairs="exact")


@pytest.mark.slow
def test_a_fit_finds_every_part_that_is_there(events, fitted):
    P = fitted.parameters
    assert fitted.status == "converged" and fitted.depths.separates
    assert P.alpha + P.bend == pytest.approx(1.0, abs=0.1) and P.bend > 0.2
    assert P.footprint_share == pytest.approx(0.8, abs=0.15)
    assert fitted.detection.after_large_events.offset == pytest.approx(4.0, abs=0.2)
    assert P.b == pytest.approx(1.0, abs=0.04)
    # The likeliest parent is often a sibling, which scatters as much again.
    assert 0.5 <= fitted.depths.scatter_km < 1.0


@pytest.fixture(scope="module")
def fast(events):
    return sd.fit(events.sample(frac=1, random_state=0), region=RICH.region.bounds, pairs="fast")


@pytest.mark.slow
@pytest.mark.parametrize("limit", [reference.short_of(0.3), 0.4])
def test_fast_and_exact_fits_agree(fitted, fast, limit):
    for name, error in fitted.standard_errors.items():
        expected = getattr(fitted.parameters, name)
        assert getattr(fast.parameters, name) == pytest.approx(expected, abs=limit * error), name


def test_a_fit_adds_no_part_that_is_not_there():
    events = sd.simulate(USUAL, seed=0)
    model = sd.fit(events)
    classic = sd.fit(events, etas="classic")
    for name, error in classic.standard_errors.items():
        expected = getattr(classic.parameters, name)
        assert getattr(model.parameters, name) == pytest.approx(expected, abs=error), name
    assert model.parameters.bend < 0.05 and model.parameters.footprint_share < 0.05
    seeing = replace(model, detection=replace(model.detection, after_large_events=None))
    hidden, unhidden = (
        temporal_intensity(each, history_of(events)).expected_in_period for each in (model, seeing)
    )
    assert hidden > 0.99 * unhidden and model.sequence_prior.spread == 0


@pytest.mark.slow
def test_classic_and_fixed_values_keep_parts_off(events):
    few = events.head(2500)
    classic = sd.fit(few, etas="classic")
    assert not (classic.footprints or classic.depths or classic.detection.after_large_events)
    assert classic.sequence_prior is None and classic.parameters.bend == 0
    held = sd.fit(few, fixed={"bend": 0.0, "footprint_share": 0.0})
    assert held.footprints is None and held.parameters.bend == 0
    assert sd.fit(few, fixed={"footprint_share": 0.5}).footprints.least_magnitude == 4.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depth", "is_linked"), [(9.0, True), (150.0, False), (np.nan, True), (33.0, True)]
)
def test_a_deep_event_is_not_linked_to_a_shallow_one_above_it(events, fitted, depth, is_linked):
    added = reference.events_at((0, 33.6, -116.7, 4), (3, 33.6, -116.7, 2.6), start="2010-06-01")
    both = pd.concat([events.tail(600), added.assign(depth=[8.0, depth])])
    found = sd.decluster(both, model=fitted, draws=0).events.set_index("event_id")
    # One aftershock in a hundred may have any depth, so a deep one stays in doubt.
    assert (found.p_background["e1"] < 0.3) == is_linked
    assert not (is_linked and found.is_background["e1"])


def test_missing_and_pinned_depths_say_nothing(events):
    few = events.head(1500)
    blank = sd.fit(few.assign(depth=np.nan))
    pinned = sd.fit(few.assign(depth=np.resize([10.0, 33.0, 35.0], len(few))))
    assert pinned.parameters == blank.parameters and pinned.depths is None
    depths = np.append(np.linspace(1, 30, 900), np.full(100, 5.0))
    assert pinned_depths(depths) == (5.0, 10.0, 33.0, 35.0)


def test_simulated_depths_leave_the_rest_of_a_catalog_as_it_was():
    deep, flat = (sd.simulate(m, days=500, seed=3) for m in (USUAL, replace(USUAL, depths=None)))
    pd.testing.assert_frame_equal(deep.drop(columns="depth"), flat.drop(columns="depth"))
    assert deep.depth.between(2, 18.1).all() and flat.depth.isna().all()


def test_the_branching_ratio_counts_the_bend():
    P, (low, high) = RICH.parameters, RICH.magnitude_range
    weight = quad(lambda m: 10 ** (-P.b * m), low, high)[0]
    mean = quad(lambda m: reference.productivity(m - 2.5, P) * 10 ** (-P.b * m), low, high)[0]
    in_time = quad(reference.time_kernel, 0, RICH.duration_days, (P,), limit=500, points=[1])[0]
    assert RICH.branching_ratio == pytest.approx(mean / weight * in_time, rel=1e-4)


def test_a_footprint_rule_fits_the_size_of_the_catalog():
    magnitudes = 2.5 + np.random.default_rng(0).exponential(1 / np.log(10), 1_000_000)
    assert FootprintRule.suited(USUAL.parameters, magnitudes).holds(magnitudes).sum() == 20
    assert FootprintRule.suited(USUAL.parameters, magnitudes[:5000]).least_magnitude == 4.5


@pytest.mark.slow
def test_a_score_keeps_depth_apart_from_time_and_space(events, fitted):
    later = sd.simulate(replace(RICH, start=RICH.end, end=np.datetime64("2013", "us")), seed=1)
    period = {"start": "2010", "end": "2013"}
    with_depth, without = (
        sd.score(later, model=model, **period) for model in (fitted, replace(fitted, depths=None))
    )
    # Only the factors on the productivity of deep events are left.
    assert with_depth["log_likelihood"] == pytest.approx(without["log_likelihood"], abs=1e-4)
    assert with_depth["depth_gain"] > 0.1 and without["depth_gain"] == 0


@pytest.mark.slow
def test_the_map_of_a_sequence_has_its_footprint(events, fitted, tmp_path):
    sd.run(events, tmp_path / "run", model=fitted, plots=False, draws=0)
    found = sd.sequence(tmp_path / "run", events.event_id[events.magnitude.argmax()], plots=False)
    save_figure(SequencePlots(found, on_screen=False).map().figure, tmp_path / "map.png")
    footprint, after = found.footprint, found.events.query("0 < days_from_mainshock < 30")
    inside = footprint.density >= footprint.level
    km = reference.haversine_km(
        after.latitude.to_numpy()[:, None], after.longitude.to_numpy()[:, None],
        footprint.latitude[inside], footprint.longitude[inside],
    )  # fmt: skip
    assert inside.mean() < 0.3 and np.mean(km.min(axis=1) < 2) > 0.8
    lone = events.event_id[events.true_background & (events.magnitude < 2.6)].iloc[0]
    assert sd.sequence(tmp_path / "run", lone, plots=False).footprint is None


@pytest.mark.slow
@pytest.mark.parametrize("pairs", ["exact", "fast"])
def test_a_steep_bend_stops_at_its_limit_by_any_path(pairs):
    steep = replace(USUAL, m_max=6.0).with_parameters(alpha=0.4, bend=1.3).with_parameters(0.7)
    model = sd.fit(sd.simulate(steep, days=2500, seed=1), mc=2.5, pairs=pairs)
    assert 1.1 < model.parameters.alpha + model.parameters.bend < 1.15
