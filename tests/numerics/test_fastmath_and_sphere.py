import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import haversine_km

from seisdecluster.numerics import fastmath, sphere, threads

latitudes, longitudes = st.floats(-90, 90), st.floats(-360, 360)


@numba.njit(fastmath=True)
def log2_and_exp2(values, powers):
    for k in range(len(values)):
        values[k], powers[k] = fastmath.log2(values[k]), fastmath.exp2(powers[k])


def test_log2_and_exp2_match_numpy():
    values = np.geomspace(1, 1e25, 100_000).astype(np.float32)
    powers = np.linspace(-100, 100, 100_000).astype(np.float32)
    logs, exps = values.copy(), powers.copy()
    log2_and_exp2(logs, exps)
    np.testing.assert_allclose(logs, np.log2(values.astype(float)), atol=2e-7, rtol=2e-7)
    np.testing.assert_allclose(exps, np.exp2(powers.astype(float)), rtol=4e-7)


@given(latitudes, longitudes, st.sampled_from([1e-5, 1e-2, 10, 180]))
def test_distances_are_great_circles_at_every_scale(latitude, longitude, spread):
    rng = np.random.default_rng(0)
    lat = np.clip(latitude + spread * rng.uniform(-1, 1, 50), -90, 90)
    lon = longitude + spread * rng.uniform(-1, 1, 50)
    squared = np.empty(50, np.float32)
    centre = sphere.unit_vectors(latitude, longitude)
    sphere.fill_squared_km(*centre, sphere.unit_vectors(lat, lon), 0, squared)
    expected = haversine_km(latitude, longitude, lat, lon)
    near = expected < 19_000  # float32 blurs the last stretch to the antipode.
    np.testing.assert_allclose(np.sqrt(squared)[near], expected[near], rtol=3e-6, atol=1e-8)
    np.testing.assert_allclose(np.sqrt(squared), expected, rtol=3e-4, atol=1e-8)


@given(latitudes, longitudes, st.floats(0.01, 19_000), st.floats(0, 7))
def test_destination_lies_at_the_distance_travelled(latitude, longitude, km, azimuth):
    lat, lon = sphere.destination(*np.array([[latitude], [longitude], [km], [azimuth]]))
    assert haversine_km(latitude, longitude, lat[0], lon[0]) == pytest.approx(km, rel=1e-6)


@pytest.mark.parametrize("count", [1, 3])
def test_blocks_cover_every_row_once_and_in_order(count):
    with threads.use_threads(count):
        blocks = list(threads.map_blocks(range, np.arange(9000)))
    assert len(blocks) > 20
    assert [row for block in blocks for row in block] == list(range(9000))
