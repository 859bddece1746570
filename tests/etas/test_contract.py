"""What every part of the model owes: expected count = quadrature = sum of cells = mean of samples.

A new kind of part is added to `MODELS`.
"""

from dataclasses import replace

import numpy as np
import pytest
import reference

import seisdecluster as sd
from seisdecluster.catalog.times import add_days
from seisdecluster.etas import intensity
from seisdecluster.etas.background import SmoothedBackground, UniformBackground
from seisdecluster.etas.changing_background import ChangingBackground, Episode
from seisdecluster.etas.detection import Detection, Era
from seisdecluster.etas.history import Events, History
from seisdecluster.etas.simulation import branching
from seisdecluster.spatial.grid import Grid

BOX, DAYS, COPIES = (10, 12, 44, 45.5), 100.0, 3000
REGION, START = sd.Region.box(*BOX), np.datetime64("2020-01-01", "us")
GRID = Grid.over(REGION, 0.5)
# Before the period; one near an edge and one outside the region.
PARENTS = Events(
    np.array([-300.0, -9.0, -2.0]),
    np.array([44.6, 45.45, 43.9]),
    np.array([10.7, 11.2, 11.8]),
    np.array([6.5, 5.0, 5.5]),
    np.zeros(3, int),
)


def day(number):
    return add_days(START, float(number))[()]


def history_with(days=(), latitude=(), longitude=()):
    """The parents, and scored points too small to trigger anything."""
    return History(
        time=add_days(START, np.append(PARENTS.days, days)),
        latitude=np.append(PARENTS.latitude, latitude),
        longitude=np.append(PARENTS.longitude, longitude),
        magnitude=np.append(PARENTS.magnitude, np.full(len(days), -9.0)),
        scored=np.arange(3 + len(days)) >= 3,
        region=REGION,
        start=START,
        end=day(DAYS),
        mc=2.5,
        delta_m=0.01,
    )


PLAIN = replace(
    sd.southern_california().with_parameters(d0_km=6.0, gamma=0.1, background_per_day=0.2),
    region=REGION,
    background=UniformBackground(REGION),
    start=START,
    end=day(DAYS),
)
SMOOTHED = SmoothedBackground.around(
    history_with(), np.arange(2), np.array([1.0, 3.0]), np.array([15.0, 25.0]), False
)
ERAS = Detection((Era(None, 0.3, 0.5), Era(day(20), 0.0), Era(day(40), 1.4)))
FIELD = SmoothedBackground.around(
    history_with(), np.array([1]), np.ones(1), np.array([20.0]), False
)
EPISODES = (
    Episode(day(10), day(60), 45.45, 11.2, 40.0, 3.0, 0.8, 0.4, FIELD),
    Episode(day(80), None, 45.45, 11.2, 40.0, 2.0, 0.5, 0.1, FIELD),
)
CHANGING = ChangingBackground.of(SMOOTHED, 0.5, EPISODES)
MODELS = {
    "changing": replace(PLAIN, background=CHANGING),
    "changing, in eras": replace(PLAIN, background=CHANGING, detection=ERAS),
    "uniform": PLAIN,
    "tapered": PLAIN.with_parameters(p=0.9, tau_days=30.0),
    "smoothed": replace(PLAIN, background=SMOOTHED),
    "eras": replace(PLAIN, background=SMOOTHED, detection=ERAS),
}


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


def expected_count(model):
    return intensity.temporal_intensity(model, history_with()).expected_in_period


def first_generation(model):
    """Many copies of the background and of the parents' direct aftershocks."""
    rng = np.random.default_rng(0)
    count = rng.poisson(COPIES * branching.mean_background(model, START, DAYS).sum())
    background = branching.sample_background(rng, model, START, DAYS, np.zeros(count, int))
    counts = rng.poisson(COPIES * branching.mean_candidates(model, PARENTS, DAYS))
    proposing = PARENTS.take(np.repeat(np.arange(3), counts))
    return Events.joined(
        [background, branching.sample_children(rng, model, proposing, START, DAYS)]
    )


def test_the_expected_count_is_the_quadrature_of_the_rates(model):
    nodes, weights = np.polynomial.legendre.leggauss(5)
    edges = np.array([0, 4, 10, 20, 40, 60, 80, 100])
    half = np.diff(edges)[:, None] / 2
    days, by_day = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def in_region(when):
        def rate(latitude, longitude):
            points = history_with(np.full(latitude.size, when), latitude.ravel(), longitude.ravel())
            rates = intensity.conditional_intensity(model, points, np.flatnonzero(points.scored))
            return rates.recorded.reshape(latitude.shape)

        return reference.over_box(rate, *BOX, panels=10)

    per_day = np.array([in_region(when) for when in days])
    points = history_with(days, np.full(len(days), 45.0), np.full(len(days), 11.0))
    np.testing.assert_allclose(intensity.temporal_intensity(model, points).per_day, per_day, 2e-3)
    assert expected_count(model) == pytest.approx(per_day @ by_day, rel=2e-3)


def test_the_expected_count_is_the_sum_of_the_eras_and_of_the_cells(model):
    edges = model.detection.edges(START, DAYS)
    by_era = intensity.Intensity(
        model.detection.fractions,
        model.background.expected_counts(START, edges),
        model.triggering.expected_counts(history_with(), edges)[0],
    )
    cells = intensity.expected_by_cell(model, GRID, PARENTS, START, DAYS)
    assert [by_era.recorded.sum(), cells.sum()] == pytest.approx([expected_count(model)] * 2, 1e-3)


def test_the_long_term_map_is_that_of_the_whole_period(model):
    cells = model.background.expected_by_cell(GRID, START, 0, DAYS)
    np.testing.assert_allclose(cells / cells.sum(), model.background.cell_shares(GRID))


def test_samples_fill_the_cells_and_the_days_as_expected(model):
    events = first_generation(model)
    found = GRID.count(events.latitude, events.longitude)
    expected = COPIES * intensity.expected_by_cell(model, GRID, PARENTS, START, DAYS)
    assert np.abs((found - expected) / np.sqrt(expected)).max() < 4
    days = np.arange(10.0, 100, 10)
    points = history_with(days, np.full(9, 45.0), np.full(9, 11.0))
    so_far = COPIES * intensity.temporal_intensity(model, points).transformed_time
    assert (np.abs(np.searchsorted(np.sort(events.days), days) - so_far) < 4 * so_far**0.5).all()


def test_sampled_magnitudes_start_at_the_completeness_of_their_time(model):
    events = first_generation(model)
    above = events.magnitude - 2.5 - model.detection.mc_excess_at(add_days(START, events.days))
    assert above.min() == pytest.approx(0, abs=1e-9)
    assert above.mean() + 0.005 == pytest.approx(1 / (1.1 * np.log(10)), rel=0.02)


def test_a_stored_model_is_the_same_model(model, tmp_path):
    sd.save_model(model, tmp_path / "model.json")
    points = history_with([5, 30, 70], [44.5, 45.0, 45.4], [10.5, 11.0, 11.3])
    found, expected = (
        intensity.conditional_intensity(each, points, np.arange(3, 6))
        for each in (sd.load_model(tmp_path / "model.json"), model)
    )
    np.testing.assert_array_equal(found, expected)
