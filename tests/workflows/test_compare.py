import json

import numpy as np
import pandas as pd
import pytest
import reference
from reference import events_at, jaccard
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app

METHODS = ["sweep", "stochastic", "nearest-neighbor", "gardner-knopoff", "reasenberg"]


@pytest.fixture(scope="module")
def events(catalog):
    return catalog.head(500)


@pytest.fixture(scope="module")
def comparison(events):
    return sd.compare(events, window="uhrhammer", seed=4)


def same_cluster(labels):
    return np.triu(np.equal.outer(*[np.asarray(labels, int)] * 2), 1)


@pytest.mark.parametrize("method", METHODS)
def test_each_row_tells_what_the_method_gives_alone(events, comparison, method):
    alone = sd.decluster(events, method=method, window="uhrhammer", seed=4).events
    pd.testing.assert_frame_equal(comparison.results[method].events, alone)
    row, magnitudes = comparison.table.loc[method], alone.magnitude[alone.is_mainshock]
    assert (row.kept, row.removed) == (len(magnitudes), 500 - len(magnitudes))
    years = comparison.default.history.duration_days / 365.25
    a, b = reference.weichert(magnitudes, [2.5 - comparison.default.history.delta_m / 2], [years])
    assert (row.a, row.b) == pytest.approx((a, b), abs=1e-4)
    large = comparison.large_magnitude
    assert (events.magnitude >= large).sum() >= 10 > (events.magnitude >= large + 0.5).sum()
    assert row.large_seen_per_year == pytest.approx((magnitudes >= large).sum() / years)
    assert row.large_per_year == pytest.approx(10 ** (a - b * large), rel=0.02)
    assert row.rare_per_year == pytest.approx(10 ** (a - b * (large + 1.5)), rel=0.02)
    assert row.j1 == jaccard(alone.is_background, events.true_background)
    assert row.j2 == jaccard(same_cluster(alone.cluster_id), same_cluster(events.true_cluster_id))


def test_agreement_follows_from_the_labels(comparison):
    labels = comparison.events
    assert len(comparison.agreement) == 10
    for row in comparison.agreement.itertuples():
        one, other = row.first.replace("-", "_"), row.second.replace("-", "_")
        kept = labels[f"{one}_kept"], labels[f"{other}_kept"]
        assert (row.same_label, row.kept) == ((kept[0] == kept[1]).mean(), jaccard(*kept))
        assert row.pairs == jaccard(
            *(same_cluster(labels[f"{n}_cluster_id"]) for n in (one, other))
        )
    assert labels.kept_by.sum() == comparison.table.kept[METHODS].sum()


def test_declustering_makes_the_catalog_poisson(comparison):
    p = comparison.table.poisson_p
    assert p["all events"] < 0.001 < p["sweep"]
    assert not any("makes no use" in warning for warning in comparison.warnings)


def test_the_command_writes_a_folder_that_its_config_reproduces(events, tmp_path):
    path, out = tmp_path / "catalog.csv", tmp_path / "out"
    events.drop(columns="true_cluster_id").assign(kept_by="me").to_csv(path, index=False)
    arguments = ["compare", str(path), "-o", str(out)]
    outcome = CliRunner().invoke(app, [*arguments, "--mc", "2.7", "--keep", "background"])
    assert outcome.exit_code == 0, outcome.output
    assert "J1" in outcome.stdout and "J2" not in outcome.stdout
    summary = json.loads((out / "summary.json").read_text())
    assert "figures/comparison.png" in summary["files"]
    written, table = pd.read_csv(out / "events.csv"), (out / "methods.csv").read_text()
    assert len(written) == 500 and written.input_kept_by.eq("me").all()
    for name, row in summary["methods"].items():
        assert row["kept"] == written[f"{name.replace('-', '_')}_kept"].sum()
        assert row["kept"] + row["removed"] + summary["counts"]["set_aside"] == 500

    assert CliRunner().invoke(app, arguments).exit_code == 2
    again = [*arguments, "--config", str(out / "config.toml"), "--overwrite", "--no-plots"]
    assert CliRunner().invoke(app, again).exit_code == 0
    assert (out / "methods.csv").read_text() == table and not (out / "figures").exists()


def test_a_tiny_catalog_with_unclear_truth_gives_counts_and_warnings(tmp_path):
    events = events_at((0, 35, -117, 6.5), (0.5, 35.05, -117, 5)).assign(
        true_background=["y?", "no"]
    )
    found = sd.compare(events, tmp_path / "out", method="reasenberg", alpha0=1.0)
    assert found.table.kept.tolist() == [2, 1, 1, 1, 1, 1]
    assert "j1" not in found.table and found.table.b.isna().all()
    told = " ".join(found.warnings)
    for words in ("changes nothing", "use of: alpha0", "nearest-neighbor: There", "neither True"):
        assert words in told
