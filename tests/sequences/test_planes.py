import numpy as np
import pytest
from simulated_sequences import angle_between, as_catalog, ball, fault

from seisdecluster.sequences.depths import is_measured
from seisdecluster.sequences.planes import find_slabs
from seisdecluster.workflows.sequence.faults import find_planes
from seisdecluster.workflows.sequence.geometry import Profile

# Strike, dip and centre.
FAULTS = {
    "one": [(300, 35, (0, 0, 10))],
    "crossing": [(140, 85, (0, 0, 10)), (50, 80, (0, 0, 10))],
    "graben": [(0, 55, (-4, 0, 10)), (180, 55, (4, 0, 10))],
    "parallel": [(70, 70, (0, 0, 10)), (70, 70, (0, 3, 10))],
    "three": [(20, 60, (0, 0, 10)), (110, 88, (6, 9, 10)), (250, 40, (-8, -6, 9))],
}


def planes_of(points, place=(35.0, -117.0), frame=None, **columns):
    events = as_catalog(np.arange(len(points)), points, 2.0, place).assign(**columns)
    return find_planes(events, Profile(*(frame or place), 0))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("faults", FAULTS.values(), ids=FAULTS)
def test_faults_are_found_among_location_errors_and_scatter(faults, seed):
    rng = np.random.default_rng(seed)
    scatter = rng.uniform([-25, -25, 0], [25, 25, 20], (40 * len(faults), 3))
    slabs = find_slabs(np.vstack([*(fault(rng, 250, *each) for each in faults), scatter]))
    assert len(slabs) == len(faults)
    for number, (strike, dip, _) in enumerate(faults):
        slab = max(slabs, key=lambda slab: np.sum(slab.rows // 250 == number))
        assert angle_between(slab.axes, strike, dip) < min(10, 3 * slab.dip_error)
        assert slab.size[:2] == pytest.approx([19, 9.5], rel=0.2)


CLOUDS = {
    "Gaussian": lambda rng, count: rng.normal(size=(count, 3)),
    "ball": ball,
    "poor depths": lambda rng, count: rng.normal(size=(count, 3)) * [1, 1, 4],
    "layer": lambda rng, count: ball(rng, count) * [10, 10, 1],
    "no depths": lambda rng, count: ball(rng, count) * [1, 1, 0],
    "heavy tail": lambda rng, n: rng.normal(size=(n, 3)) / np.sqrt(rng.chisquare(2, (n, 1))),
    "one place": lambda rng, count: np.ones((count, 3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("count", [40, 600])
@pytest.mark.parametrize("cloud", CLOUDS.values(), ids=CLOUDS)
def test_a_round_cloud_has_no_plane(cloud, count):
    planes, numbers, why = planes_of(cloud(np.random.default_rng(count), count))
    assert planes == () and not numbers.any() and "no zone" in why


def test_rounded_coordinates_make_no_plane():
    points = np.random.default_rng(0).normal([0, 0, 8], 1.2, (600, 3))
    events = as_catalog(np.arange(600), points, 2.0).round({"latitude": 2, "longitude": 2})
    assert find_planes(events.round({"depth": 0}), Profile(35, -117, 0))[0] == ()


@pytest.mark.parametrize(
    ("place", "frame", "scale"),
    [((-37, 179.99), None, 1), ((47.6, 7.6), None, 0.02), ((78, 10), (78, 25), 1)],
    ids=["across 180", "400 m", "far from the mainshock"],
)
def test_a_plane_is_told_by_the_right_hand_rule_anywhere(place, frame, scale):
    points = scale * fault(np.random.default_rng(2), 300, 215, 50)
    (plane,), numbers, _ = planes_of(points, place, frame)
    assert (plane.strike, plane.dip) == pytest.approx((215, 50), abs=4)
    assert plane.length_km == pytest.approx(19 * scale, rel=0.1)
    assert plane.depth_km == pytest.approx(10 * scale, rel=0.05)
    middle = Profile(*place, 0).east_north(np.array([plane.latitude]), np.array([plane.longitude]))
    assert np.abs(middle).max() < scale and plane.n_events == numbers.sum() > 280


@pytest.mark.parametrize("fixed", [np.nan, 10.0])
def test_fixed_or_missing_depths_give_strikes_alone(fixed):
    points = fault(np.random.default_rng(3), 300, 305, 85)
    depth = np.where(np.arange(300) % 10 < 7, fixed, points[:, 2])
    (plane,), *_ = planes_of(points, depth=depth)
    assert plane.strike == pytest.approx(125, abs=3) and plane.n_events > 280
    assert plane.dip is plane.width_km is None and "fixed or missing" in plane.why_no_dip


def test_a_thick_zone_has_a_strike_but_no_dip():
    points = fault(np.random.default_rng(4), 300, 30, 60, size=(30, 0), errors=(1, 1, 1))
    (plane,), *_ = planes_of(points)
    assert plane.strike == pytest.approx(30, abs=3) and plane.dip is None


def test_only_a_spike_counts_as_fixed_among_whole_kilometres():
    depth = np.random.default_rng(5).normal(8, 2, 500).round()
    assert is_measured(depth).mean() > 0.99
    measured = is_measured(np.concatenate([depth, np.full(60, 2.5), [np.nan, 300]]))
    assert measured[:500].mean() > 0.99 and not measured[500:].any()
