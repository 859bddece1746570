"""The regimes in which places differ are what they claim to be."""

import numpy as np
import pytest

import seisdecluster as sd
from seisdecluster.numerics.sphere import distance_km, unit_vectors
from seisdecluster.workflows.validate import places
from seisdecluster.workflows.validate.regimes import PATCHY, standard_regimes


@pytest.mark.parametrize(("place", "least_km", "most_km"), [("nest", 2.8, 3), ("creep", 50, 61)])
def test_an_active_place_has_its_size_and_only_independent_events(
    catalog, place, least_km, most_km
):
    events = places.add_active_places(catalog, np.random.default_rng(0))
    own = events[events.event_id.str.startswith(place)]
    vectors = unit_vectors(own.latitude, own.longitude)
    assert least_km < distance_km(vectors[:, :, None], vectors[:, None]).max() <= most_km
    assert len(own) == events.true_cluster_id.isin(own.true_cluster_id).sum() == 500
    assert events.time.is_monotonic_increasing


def test_the_patchy_network_is_a_magnitude_worse_in_the_west_and_improves():
    truth = next(regime.model for regime in standard_regimes() if regime.name == PATCHY)
    seen = places.record_patchily(sd.simulate(truth, seed=1), np.random.default_rng(0))
    means = seen.groupby([seen.longitude < -117, seen.time > "1995"]).magnitude.mean().unstack()
    assert (means.loc[True] - means.loc[False]).tolist() == pytest.approx([1, 1], abs=0.15)
    assert (means[False] - means[True]).tolist() == pytest.approx([0.3, 0.3], abs=0.15)
