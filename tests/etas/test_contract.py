"""What every part of the model owes: expected count = quadrature = sum of cells = mean of samples.

A new kind of part is added to `MODELS`.
"""

from dataclasses import replace

import numpy as np
import pytest
import reference

import seisdecluster as sd
from seisdecluster.catalog.lattice import Lattice
from seisdecluster.catalog.times import add_days
from seisdecluster.etas import intensity
from seisdecluster.etas.background import SmoothedBackground, UniformBackground
from seisdecluster.etas.changing_background import ChangingBackground, Episode
from seisdecluster.etas.detection import Detection, Era
from seisdecluster.etas.footprints import FootprintRule
from seisdecluster.etas.history import Events, History
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.multiscale_background import MultiscaleBackground
from seisdecluster.etas.presets import with_slab
from seisdecluster.etas.simulation import branching
from seisdecluster.spatial.grid import Grid

BOX, DAYS, COPIES = (10, 12, 44, 45.5), 100.0, 3000
REGION, START = sd.Region.box(*BOX), np.datetime64("2020-01-01", "us")
GRID = Grid.over(REGION, 0.5)
# Before the period. The first has three early aftershocks, one is near an edge, one lies outside
# the region, and the last still hides others when the period starts.
PARENTS = Events(
    np.array([-300.0, -299.5, -299.0, -298.0, -9.0, -2.0, -0.01]),
    np.array([44.6, 44.9, 44.1, 44.5, 45.45, 43.9, 45.0]),
    np.array([10.7, 10.3, 10.9, 11.2, 11.2, 11.8, 11.0]),
    np.array([7.0, 3.0, 3.0, 3.0, 5.0, 5.5, 6.2]),
    np.arange(7),
    np.array([8.0, 9.0, np.nan, 10.0, 45.0, 120.0, 5.0]),
)
COUNT = len(PARENTS.days)


def day(number):
    return add_days(START, float(number))[()]


def history_with(days=(), latitude=(), longitude=(), depth=np.nan):
    """The parents, and scored points too small to trigger anything."""
    return History(
        time=add_days(START, np.append(PARENTS.days, days)),
        latitude=np.append(PARENTS.latitude, latitude),
        longitude=np.append(PARENTS.longitude, longitude),
        magnitude=np.append(PARENTS.magnitude, np.full(len(days), -9.0)),
        scored=np.arange(COUNT + len(days)) >= COUNT,
        depth=np.append(PARENTS.depth, np.full(len(days), depth)),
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
    history_with(), np.array([0, 4]), np.array([1.0, 3.0]), np.array([15.0, 25.0]), False
)
ERAS = Detection((Era(None, 0.3, 0.5), Era(day(20), 0.0), Era(day(40), 1.4)))
FIELD = SmoothedBackground.around(
    history_with(), np.array([4]), np.ones(1), np.array([20.0]), False
)
EPISODES = (
    Episode(day(10), day(60), 45.45, 11.2, 40.0, 3.0, 0.8, 0.4, FIELD),
    Episode(day(80), None, 45.45, 11.2, 40.0, 2.0, 0.5, 0.1, FIELD),
)
CHANGING = ChangingBackground.of(SMOOTHED, 0.5, EPISODES)
LAYERED = with_slab(PLAIN, 60.0, 200.0).depths
MISSING = Incompleteness(offset=3.0, width=0.2, spread=0.0, b=1.1, lowest_magnitude=2.495)
GREAT = replace(
    PLAIN.with_parameters(footprint_share=0.7, bend=0.2),
    footprints=FootprintRule(5.0, 9.0, 7.0, 0.1),
)
LATTICE = Lattice(
    day(0) + np.array([0, 25, 45, 60, 100], "timedelta64[D]"),
    np.zeros(4, bool),
    44,
    10,
    0.5,
    (3, 4),
)
WIDTHS = replace(SMOOTHED, scales=((0.5, 0.3), (2.0, 0.7))).refitted(
    history_with(), np.array([0, 4]), np.array([1.0, 3.0])
)
FACTORS = np.random.default_rng(0).uniform(0.3, 3, (12, 4))
MULTISCALE = MultiscaleBackground(
    **vars(WIDTHS),
    lattice=LATTICE,
    factors=FACTORS / np.average(FACTORS, 1, LATTICE.days, keepdims=True),
    masses=WIDTHS.cell_shares(GRID).ravel(),
)
MODELS = {
    "several widths, by cell and block": replace(PLAIN, background=MULTISCALE),
    "footprints and a bend": GREAT,
    "depth": replace(PLAIN, depths=LAYERED),
    "missed events": replace(PLAIN, detection=Detection(after_large_events=MISSING)),
    "everything": replace(
        GREAT.with_parameters(tau_days=300.0),
        background=CHANGING,
        detection=replace(ERAS, after_large_events=MISSING),
        depths=LAYERED,
    ),
    "changing": replace(PLAIN, background=CHANGING),
    "changing, in eras": replace(PLAIN, background=CHANGING, detection=ERAS),
    "uniform": PLAIN,
    "tapered": PLAIN.with_parameters(p=0.9, tau_days=30.0),
    "smoothed": replace(PLAIN, background=SMOOTHED),
    "eras": replace(PLAIN, background=SMOOTHED, detection=ERAS),
}


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return MODELS[request.param]


def expected_count(model):
    return intensity.temporal_intensity(model, history_with()).expected_in_period


@pytest.fixture(scope="module")
def first_generation(model):
    """Many copies of the background and of the parents' direct aftershocks."""
    rng = np.random.default_rng(0)
    count = rng.poisson(COPIES * branching.mean_background(model, START, DAYS).sum())
    background = branching.sample_background(rng, model, START, DAYS, np.zeros(count, int))
    counts = rng.poisson(COPIES * branching.mean_candidates(model, PARENTS, DAYS))
    rows = np.repeat(np.arange(COUNT), counts)
    footprints = model.triggering.footprints_of(history_with())
    observed = footprints and (footprints, rows)
    children = branching.sample_children(rng, model, PARENTS.take(rows), START, DAYS, observed)
    return Events.joined([background, children])


def recorded(model, events):
    if not (law := model.detection.after_large_events):
        return events
    mc = model.detection.completeness(history_with()).at(events.days)
    return events.take(law.sample(np.random.default_rng(1), events.magnitude, mc))


def test_the_expected_count_is_the_quadrature_of_the_rates(model):
    days = np.array([0.003, 0.2, 2.0, 9.0, 15.0, 30.0, 50.0, 70.0, 90.0])

    def in_region(when):
        def rate(latitude, longitude):
            points = history_with(np.full(latitude.size, when), latitude.ravel(), longitude.ravel())
            rates = intensity.conditional_intensity(model, points, np.flatnonzero(points.scored))
            return rates.recorded.reshape(latitude.shape)

        return reference.over_box(rate, *BOX, panels=10)

    per_day = np.array([in_region(when) for when in days])
    points = history_with(days, np.full(len(days), 45.0), np.full(len(days), 11.0))
    np.testing.assert_allclose(intensity.temporal_intensity(model, points).per_day, per_day, 2e-3)
    # What is missed changes in many small steps, which need a finer rule.
    days = np.geomspace(1e-7, DAYS - 1e-7, 30_000)
    points = history_with(days, np.full(len(days), 45.0), np.full(len(days), 11.0))
    per_day = intensity.temporal_intensity(model, points).per_day
    assert expected_count(model) == pytest.approx(np.trapezoid(per_day, days), rel=1e-3)


def test_the_expected_count_is_the_sum_of_the_eras_and_of_the_cells(model):
    edges, missed = model.detection.edges(START, DAYS), model.detection.missed(history_with())
    lost = missed.integrals(lambda days: model.background.in_time(START, days)[1], edges)
    by_era = intensity.Intensity(
        model.detection.fractions,
        model.background.expected_counts(START, edges) - lost,
        model.triggering.expected_counts(history_with(), edges, missed)[0],
    )
    assert by_era.recorded.sum() == pytest.approx(expected_count(model), 1e-3)
    # The cells hold the events that large ones hide too.
    unhidden = replace(model, detection=Detection(model.detection.eras))
    cells = intensity.expected_by_cell(model, GRID, history_with(), DAYS)
    assert cells.sum() == pytest.approx(expected_count(unhidden), 1e-3)


def test_depths_share_out_the_triggered_rate_as_samples_do():
    model, counts = MODELS["depth"], []
    parents = PARENTS.take(np.full(20_000, 4))
    children = branching.sample_children(np.random.default_rng(0), model, parents, START, DAYS)
    edges = np.array([0, *LAYERED.edges_km, 700])
    for depth in edges[:-1] + 1.5:
        points = history_with([1.0], [45.4], [11.2], depth)
        pair = np.array([COUNT]), np.array([4])
        ratio = model.triggering.link_rates(points, *pair) / PLAIN.triggering.link_rates(
            points, *pair
        )
        counts.append((ratio * LAYERED.layering(points).share[COUNT]).item())
    found = np.histogram(children.depth, edges)[0] / len(children.depth)
    assert sum(counts) == pytest.approx(1)
    np.testing.assert_allclose(found, counts, atol=4 * np.sqrt(0.25 / len(children.depth)))


def test_the_long_term_map_is_that_of_the_whole_period(model):
    cells = model.background.expected_by_cell(GRID, START, 0, DAYS)
    np.testing.assert_allclose(cells / cells.sum(), model.background.cell_shares(GRID))


@pytest.mark.slow
def test_samples_fill_the_cells_and_the_days_as_expected(model, first_generation):
    events = first_generation
    found = GRID.count(events.latitude, events.longitude)
    expected = COPIES * intensity.expected_by_cell(model, GRID, history_with(), DAYS)
    assert np.abs((found - expected) / np.sqrt(expected)).max() < 4
    events, days = recorded(model, events), np.append([0.03, 1.0], np.arange(10.0, 80, 10))
    points = history_with(days, np.full(9, 45.0), np.full(9, 11.0))
    so_far = COPIES * intensity.temporal_intensity(model, points).transformed_time
    assert (np.abs(np.searchsorted(np.sort(events.days), days) - so_far) < 4 * so_far**0.5).all()


@pytest.mark.slow
def test_sampled_magnitudes_start_at_the_completeness_of_their_time(model, first_generation):
    events = first_generation
    above = events.magnitude - 2.5 - model.detection.mc_excess_at(add_days(START, events.days))
    assert above.min() == pytest.approx(0, abs=1e-9)
    assert above.mean() + 0.005 == pytest.approx(1 / (1.1 * np.log(10)), rel=0.02)


def test_a_stored_model_is_the_same_model(model, tmp_path):
    sd.save_model(model, tmp_path / "model.json")
    points = history_with([5, 30, 70], [44.5, 45.0, 45.4], [10.5, 11.0, 11.3], 50.0)
    found, expected = (
        intensity.conditional_intensity(each, points, COUNT + np.arange(3))
        for each in (sd.load_model(tmp_path / "model.json"), model)
    )
    np.testing.assert_array_equal(found, expected)
