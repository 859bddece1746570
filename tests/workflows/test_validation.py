import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.cli.commands.comparing import _closing_line
from seisdecluster.etas.fitting.estimator import Fit
from seisdecluster.sweep import criteria
from seisdecluster.workflows.validate import api, checks, design, ensemble, paper_etas
from seisdecluster.workflows.validate.paper_random_walk import Walk, WalkJob, run_walk
from seisdecluster.workflows.validate.recovery import (
    BLIND,
    CONTROL,
    EXPONENTS,
    recovered_parameters,
)
from seisdecluster.workflows.validate.trials import BlindCatalog

ENSEMBLE_ONLY = {"walks": 0, "experiments": 0}


@pytest.fixture
def shrink(monkeypatch):
    """Make every validation a small one, on the first and the last regime."""

    def shrink(**sizes):
        def choose_plan(quick, model):
            plan = design.choose_plan(True, model)
            small = {"walk": Walk(600, 4, 200), "most_events": 1200, "true_catalogs": 2}
            small |= {"walks": min(plan.walks, 1), "experiments": min(plan.experiments, 1)}
            return replace(plan, regimes=[plan.regimes[0], plan.regimes[-1]], **small | sizes)

        monkeypatch.setattr(api, "choose_plan", choose_plan)

    return shrink


def cli(*arguments):
    return CliRunner().invoke(app, ["validate", *map(str, arguments)], catch_exceptions=False)


def failures(validation):
    return " | ".join(check.name for check in validation.checks if check.verdict == "failed")


@pytest.mark.slow
def test_the_command_passes_and_writes_every_part(shrink, tmp_path):
    shrink()
    outcome = cli("-o", tmp_path, "--quick")
    assert (outcome.exit_code, "FAILED" in outcome.stdout) == (0, False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["passed"] and len(summary["checks"]) == 24
    for part in ("first_model", "etas_experiment", "ensemble", "recovery"):
        assert summary[part] and f"figures/{part}.png" in summary["files"]
    scores, table = pd.read_csv(tmp_path / "scores.csv"), pd.read_csv(tmp_path / "table.csv")
    means = scores.groupby(["regime", "method"], sort=False)["j2"].mean()
    np.testing.assert_allclose(table["j2"], means, atol=1e-5)
    assert {*ensemble.RIVALS, "sweep", "stochastic", "ceiling", "expected count alone"} <= set(
        table["method"]
    )
    assert "--overwrite" in cli("-o", tmp_path).stderr


def test_shuffled_labels_make_the_command_fail(shrink, monkeypatch, tmp_path):
    def draw_shuffled(rng, *arguments):
        events, redrawn = sample_catalog(rng, *arguments)
        labels = events[["true_background", "true_cluster_id"]].sample(frac=1, random_state=0)
        return events.assign(**labels.reset_index(drop=True)), redrawn

    sample_catalog = ensemble.sample_catalog
    monkeypatch.setattr(ensemble, "sample_catalog", draw_shuffled)
    shrink(**ENSEMBLE_ONLY)
    outcome = cli("-o", tmp_path, "--no-plots", "--quiet")
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert "failed: J1" in outcome.stderr
    assert not json.loads((tmp_path / "summary.json").read_text())["passed"]


@pytest.mark.parametrize(
    ("name", "broken", "expected"),
    [
        ("find_n1", lambda counts, slopes: int(np.nanargmin(slopes.z1)), "J1 at n1*"),
        ("find_n2", lambda slopes, n1: n1, "J2 at n2*"),
    ],
)
def test_a_broken_pick_fails_on_the_first_model(shrink, monkeypatch, name, broken, expected):
    shrink(
        experiments=0,
        true_catalogs=1,
        perturbed_catalogs=0,
        most_events=200,
        walk=Walk(300, 3, 100),
    )
    monkeypatch.setattr(criteria, name, broken)
    assert expected in failures(sd.validate())


@pytest.mark.slow
def test_a_broken_default_criterion_fails_on_the_ensemble(shrink, monkeypatch):
    find_count = criteria.find_count
    monkeypatch.setattr(criteria, "agrees", lambda *_: False)
    monkeypatch.setattr(criteria, "find_count", lambda counts, n: find_count(counts, 0.8 * n))
    shrink(**ENSEMBLE_ONLY)
    assert "J1 over the ceiling's" in failures(sd.validate())


def test_a_users_model_is_simulated_and_fitted_as_it_was(shrink, catalog, tmp_path):
    model = sd.fit(catalog.head(500), background="uniform", fixed={"q": 1.7})
    sd.save_model(model, tmp_path / "model.json")
    shrink(most_events=300)
    validation = sd.validate(tmp_path / "out", model=tmp_path / "model.json", plots=False)
    true = validation.estimates.groupby("parameter")["true"].first()
    assert true["alpha"] == model.parameters.alpha and "q" not in true
    assert validation.summary["model"]["parameters"]["q"] == 1.7
    assert validation.first_model.empty and not (tmp_path / "out/first_model.csv").exists()


def test_unusable_models_and_seeds_are_explained(shrink, catalog):
    shrink()
    preset = sd.southern_california()
    barren = replace(preset, parameters=replace(preset.parameters, background_per_day=1e-6))
    with pytest.raises(sd.InputError, match="too small to fit"):
        sd.validate(model=barren)
    with pytest.raises(sd.InputError, match="generic parameters"):
        sd.validate(model=sd.fit(catalog.head(10)))
    with pytest.raises(sd.InputError, match="seed"):
        sd.validate(seed=-1)


def test_a_missing_pick_fails_although_the_others_are_perfect():
    rows = pd.DataFrame({"spacing": 10, "j1_of_best": [1, np.nan], "j2_of_best": 1})
    for quick in (False, True):
        found = checks.check_first_model(rows, design.choose_plan(quick, None))
        assert [check.verdict for check in found] == ["failed", "ok"]


def test_the_first_models_curves_match_a_dense_matrix():
    row, points, cluster, curves = run_walk(WalkJob(Walk(150, 3, 60), 10, 0, 0))
    matrix = np.tril(np.exp(-cdist(points, points)), -1)
    together = np.tril(cluster[:, None] == cluster, -1)
    immigrant = ~together.any(axis=1)
    for threshold, at in curves.iloc[1::25].iterrows():
        linked = matrix > threshold
        found = ~linked.any(axis=1)
        assert at["j1"] == pytest.approx((found & immigrant).sum() / (found | immigrant).sum())
        assert at["j2"] == pytest.approx((linked & together).sum() / (linked | together).sum())
    sweep = sd.sweep_matrix(matrix)
    assert row["n1_links"] == sweep.n1.n_link
    assert row["n2_links"] == pytest.approx(sweep.n2.n_link, rel=0.02)


def test_the_control_fit_keeps_the_true_background(catalog):
    truth, events = sd.southern_california(), catalog.head(400)
    source = replace(truth, end=events["time"].to_numpy()[-1])
    fitted = BlindCatalog(events, source).fit(truth.background)
    assert fitted.background.weight is truth.background.weight


def test_intervals_are_in_the_logarithm_for_scales_and_absent_on_a_bound():
    truth = sd.southern_california()
    moved = replace(truth.parameters, c_days=0.02, alpha=1.1, p=1.3)
    errors = {"c_days": 0.006, "alpha": 0.06, "p": 0.04}
    rows = recovered_parameters(replace(truth, parameters=moved, standard_errors=errors), truth)
    assert [row["parameter"] for row in rows if row["covered"]] == ["alpha"]


@pytest.mark.parametrize("small_sample", [False, True])
@pytest.mark.parametrize(
    ("bias", "covered", "covered_in_control", "verdicts"),
    [
        (0.04, 90, 95, ["ok", "ok"]),
        (-0.06, 90, 95, ["failed", "ok"]),
        (0, 70, 95, ["ok", "short"]),
        (0, 70, 70, ["ok", "failed"]),
        (0, 40, 95, ["ok", "failed"]),
        (0, 0, 95, ["ok", "failed"]),
    ],
)
def test_bias_and_coverage_are_held_to_their_bounds(
    small_sample, bias, covered, covered_in_control, verdicts
):
    plan = replace(design.choose_plan(False, None), small_sample=small_sample)
    rows = pd.DataFrame(
        {"fit": fit, "parameter": "q", "error": bias + (n - 50) / 5000, "covered": n < count}
        for fit, count in ((BLIND, covered), (CONTROL, covered_in_control))
        for n in range(100)
    )
    assert [check.verdict for check in checks.check_recovery(rows, plan)] == verdicts


def test_the_full_plan_is_large_and_fails_on_a_loss_in_a_single_regime():
    plan = design.choose_plan(False, None)
    rows = pd.DataFrame(
        {"regime": catalog.regime.name, "number": catalog.number, "method": method}
        for catalog in plan.catalog_jobs(0)
        for method in ("ceiling", "sweep", *ensemble.RIVALS)
    )
    assert (rows["method"] == "sweep").sum() >= 50
    rows["j1"] = rows["j2"] = np.where(rows["method"].isin(ensemble.RIVALS), 0.5, 0.8)
    rows.loc[(rows["regime"] == "swarms") & (rows["method"] == "reasenberg"), "j2"] = 0.81
    failed = [
        check.name for check in checks.check_ensemble(rows, plan) if check.verdict == "failed"
    ]
    assert failed == ["J2 lead on reasenberg, least in swarms"]


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "expected"), [(0.5, "at most"), (2.5, "at least")])
def test_wrong_standard_errors_fail_a_quick_validation(monkeypatch, factor, expected):
    def quick_ensemble(quick, model):
        sizes = {"perturbed_catalogs": 0, "most_events": 1000, **ENSEMBLE_ONLY}
        return replace(design.choose_plan(True, None), **sizes)

    def scaled(fit, reporter):
        errors, correlations = true_errors(fit, reporter)
        return {name: factor * error for name, error in errors.items()}, correlations

    true_errors = Fit.errors
    monkeypatch.setattr(api, "choose_plan", quick_ensemble)
    monkeypatch.setattr(Fit, "errors", scaled)
    assert f"errors over standard errors, {expected}" in failures(sd.validate())


@pytest.mark.parametrize("quick", [False, True])
def test_every_check_fails_on_results_that_are_few_wild_and_wrong(quick):
    plan = design.choose_plan(quick, None)
    walks = pd.DataFrame({"spacing": 10, "j1_of_best": [1, 0.5], "j2_of_best": [1, 0.5]})
    experiment = pd.DataFrame({"proximity": paper_etas.DEFAULT, "chosen_j1_of_best": [1, 0.5]})
    scores = pd.DataFrame(
        {"regime": "", "number": n, "method": method, "j1": score, "j2": score}
        for n, ours in enumerate([0.8, 0.1])
        for method in ("ceiling", "sweep", *ensemble.RIVALS)
        for score in [ours if method == "sweep" else 0.8]
    )
    estimates = pd.DataFrame(
        {"fit": fit, "parameter": name, "error": error, "standard_error": 0.01, "covered": False}
        for fit in (BLIND, CONTROL)
        for name in EXPONENTS
        for error in (-1, 2)
    )
    found = [
        *checks.check_first_model(walks, plan),
        *checks.check_experiment(experiment),
        *checks.check_ensemble(scores, plan),
        *checks.check_recovery(estimates, plan),
        next(checks.check_standard_errors(estimates)),
    ]
    assert [check.name for check in found if check.verdict != "failed"] == []


def test_the_closing_line_names_each_shortfall():
    made = [checks.Check("a", 1, ">", 0), checks.Check("coverage of p", 0.7, ">=", 0.85, "why")]
    assert _closing_line(made) == "1 of 2 bounds hold; short of the bound: coverage of p"
