import numpy as np
import pandas as pd
import pytest

from seisdecluster.numerics.sphere import KM_PER_DEGREE, distance_km, unit_vectors
from seisdecluster.workflows.validate import perturbations
from seisdecluster.workflows.validate.regimes import standard_regimes


def vectors(events):
    return unit_vectors(events["latitude"], events["longitude"])


def test_a_ring_becomes_an_ellipse_of_equal_area_also_across_180_degrees():
    angle = np.linspace(0, 2 * np.pi, 720)
    radius = np.append(0, np.full(719, 10 / KM_PER_DEGREE))
    ring = pd.DataFrame({"latitude": radius * np.sin(angle), "true_cluster_id": 1})
    ring["longitude"] = 179.99 + radius * np.cos(angle)
    ellipse = perturbations.elongate(ring, np.random.default_rng(0))
    km = distance_km(vectors(ellipse), vectors(ring.head(1)))
    assert (km[0], km[1:].min(), km.max()) == pytest.approx((0, 10 / 3, 30), abs=0.02)
    assert ellipse["longitude"].abs().max() <= 180


def test_mislocation_is_three_km_on_each_axis(catalog):
    km = distance_km(
        vectors(catalog), vectors(perturbations.mislocate(catalog, np.random.default_rng(0)))
    )
    assert np.sqrt(np.mean(km**2) / 2) == pytest.approx(3, rel=0.05)


def test_rounded_magnitudes_stay_complete_at_the_lowest_step(catalog):
    rounded = perturbations.round_magnitudes(catalog, None)["magnitude"]
    assert (rounded % 0.5 == 0).all() and (catalog["magnitude"] - rounded).between(0, 0.495).all()
    assert rounded.mode()[0] == 2.5


def test_missed_events_match_the_formula_applied_to_every_pair(catalog):
    events = catalog.head(800).assign(
        magnitude=lambda table: 2.5 + 1.6 * (table["magnitude"] - 2.5)
    )
    days = (events["time"] - events["time"].min()).dt.total_seconds().to_numpy() / 86400
    magnitude, delay = events["magnitude"].to_numpy(), days[:, None] - days
    complete = magnitude - 4.5 - 0.75 * np.log10(np.where(delay > 0, delay, np.inf))
    seen = magnitude >= complete.max(axis=1)
    assert not seen.all()
    pd.testing.assert_frame_equal(perturbations.miss_events(events, None), events[seen])


def test_every_regime_is_subcritical_and_can_be_shortened():
    for regime in standard_regimes():
        assert 0.5 < regime.model.branching_ratio < 0.9
        halved = regime.within(regime.expected_events / 2).model
        full, half = (m.duration_days * m.background.per_day for m in (regime.model, halved))
        assert half == pytest.approx(full / 2)
        assert regime.within(1e6) is regime


def test_a_historical_record_loses_small_events_early_and_none_late(catalog):
    kept = perturbations.record_historically(catalog, np.random.default_rng(0))
    late, early = (catalog.time.quantile(q) for q in (0.97, 0.2))
    assert (kept.time > late).sum() == (catalog.time > late).sum()
    assert (kept.time < early).sum() < 0.1 * (catalog.time < early).sum()
    assert kept.magnitude[kept.time < early].mean() > 3.7


def test_an_outage_loses_a_quarter_of_the_time(catalog):
    gaps = perturbations.lose_outage(catalog, None).time.diff()
    assert gaps.max() / np.ptp(catalog.time.to_numpy()) == pytest.approx(0.25, abs=0.01)
