"""Records that would spoil a whole result, each beside the clean catalog."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from reference import jaccard

import seisdecluster as sd
from seisdecluster.catalog.magnitudes import find_placeholders
from seisdecluster.catalog.resolution import estimate_resolution_km


def said(result):
    return " ".join(result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("values", [[0.0], [-2.0], [-1.0, 0.0]])
def test_a_detached_spike_of_magnitudes_is_unknown(catalog, result, values):
    spoiled = catalog.copy()
    spoiled.loc[::8, "magnitude"] = np.resize(values, len(spoiled[::8]))
    found = sd.decluster(spoiled, draws=0)
    assert found.summary["counts"]["by_status"]["incomplete"] == len(spoiled[::8])
    assert f"{len(spoiled[::8])} events of magnitude exactly" in said(found)
    assert found.selection.mc == 2.5
    assert found.model.parameters.b == pytest.approx(result.model.parameters.b, abs=0.03)


@pytest.mark.parametrize("lowest", [-1.0, 0.0, 2.0])
@pytest.mark.parametrize("step", [0.01, 0.1, 0.5, 1.0])
def test_true_magnitudes_are_no_spike(lowest, step):
    excess = np.random.default_rng(0).exponential(0.43, 100_000)
    assert find_placeholders((lowest + step * np.floor(excess / step)).round(2)) == []


def test_zeros_among_small_magnitudes_are_a_spike():
    magnitudes = np.random.default_rng(0).normal(1, 0.5, 2000).round(1)
    assert find_placeholders(magnitudes) == []
    assert find_placeholders(np.append(magnitudes, np.zeros(900))) == [0]


def test_null_island_is_named_and_does_not_stretch_the_region(catalog, result):
    row = catalog.index[result.events.role == "single"][50]
    spoiled = catalog.copy()
    spoiled.loc[row, ["latitude", "longitude"]] = 0.0
    found = sd.decluster(spoiled, draws=0)
    assert repr(catalog.event_id[row]) in said(found)
    assert found.events.status[row] == "outside_region"
    assert found.selection.region.bounds == pytest.approx(result.selection.region.bounds, abs=0.01)


def test_separate_regions_are_named_with_options_that_select_them(catalog):
    far = catalog.head(300).assign(
        longitude=catalog.longitude + 130, event_id="x" + catalog.event_id
    )
    both = pd.concat([catalog.head(500), far])
    boxes = re.findall(r"`region=(\(.*?\))`", said(sd.decluster(both, method="reasenberg")))
    runs = (sd.decluster(both, method="reasenberg", region=ast.literal_eval(box)) for box in boxes)
    assert [(run.events.status == "used").sum() for run in runs] == [500, 300]


@pytest.mark.slow
def test_two_levels_of_completeness_are_warned_of(catalog):
    events = catalog.copy()
    events.loc[events.latitude > 34, "magnitude"] += 3
    found = sd.decluster(events, mc=2.5, method="reasenberg", etas="classic")
    assert "is implausible" in said(found) and "Completeness differs by place" in said(found)
    mended = sd.decluster(events, mc=2.5, method="reasenberg")
    assert any("Events are missing up to M" in note for note in mended.notes)
    assert mended.hazard.laws["full"].b == pytest.approx(1.1, abs=0.15)
    assert "implausible" not in said(sd.decluster(catalog, method="reasenberg"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_independent_events_of_two_ages_are_nearly_all_kept(seed):
    rng = np.random.default_rng(seed)
    days = np.append(rng.uniform(0, 280_000, 60), rng.uniform(280_000, 298_000, 400))
    events = pd.DataFrame(
        {
            "time": np.datetime64("1200-01-01", "s") + (86_400 * days).astype("timedelta64[s]"),
            "latitude": rng.uniform(25, 40, 460),
            "longitude": rng.uniform(95, 115, 460),
            "magnitude": (np.where(days < 280_000, 6, 4) + rng.exponential(0.43, 460)).round(2),
        }
    )
    found = sd.decluster(events, mc=4.0)
    assert len(found.declustered) > 0.95 * len(events)
    assert found.model.parameters.b == pytest.approx(1, abs=0.15)


def test_events_at_one_epicentre_are_clustered_in_time(catalog):
    found = sd.decluster(catalog.assign(latitude=33.0, longitude=-117.0))
    assert "one epicentre" in said(found) and "declustered already" not in said(found)
    assert len(found.declustered) == pytest.approx(catalog.true_background.sum(), rel=0.3)
    assert jaccard(found.events.is_background, catalog.true_background) > 0.5


def test_a_mine_on_a_round_coordinate_is_not_taken_as_rounded():
    offsets = np.random.default_rng(0).normal(0, 3e-4, (2, 500)).round(7)
    on_round, elsewhere = (
        offsets + np.array(centre)[:, None] for centre in ([-26.4, 27.4], [-26.4237, 27.4341])
    )
    assert estimate_resolution_km(*on_round) == estimate_resolution_km(*elsewhere) < 0.01
