"""A sequence's own Omori-Utsu fit, against simulated times and a brute-force likelihood."""

import json
from dataclasses import replace

import numpy as np
import pytest
import reference
from figure_checks import drawn_texts, overlaps
from scipy.integrate import quad
from scipy.optimize import minimize

import seisdecluster as sd
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.workflows.sequence.figures.draw import SequencePlots
from seisdecluster.workflows.sequence.omori import complete_from, fit_omori


def simulate(rng, K, c, p, end=300.0):
    """By thinning a rate that is even in ln(t + c), so that no integral of the law is used."""
    highest = K * max(c ** (1 - p), (end + c) ** (1 - p))
    span = np.log([c, end + c])
    shifted = np.exp(rng.uniform(*span, rng.poisson(highest * np.ptp(span))))
    return np.sort(shifted[rng.random(len(shifted)) < K * shifted ** (1 - p) / highest] - c)


def log_likelihood(days, start, K, c, p):
    days = days[days >= start]
    expected = quad(lambda u: K * np.exp(u) / (np.exp(u) + c) ** p, *np.log([start, days[-1]]))[0]
    return np.log(K / (days + c) ** p).sum() - expected


@pytest.mark.parametrize("truth", [(60, 0.05, 1.0), (100, 0.3, 1.4), (20, 0.02, 0.8)])
def test_the_fit_is_the_peak_of_the_likelihood(truth):
    days = simulate(np.random.default_rng(1), *truth)
    fit, _ = fit_omori(days, 0.001)
    peak = minimize(
        lambda logs: -log_likelihood(days, 0.001, *np.exp(logs)),
        np.log(truth),
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-9},
    )
    assert (fit.K, fit.c_days, fit.p) == pytest.approx(np.exp(peak.x), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-peak.fun)
    assert quad(fit.rate, fit.start_days, fit.end_days)[0] == pytest.approx(fit.n_events, rel=1e-4)


def test_the_errors_are_the_scatter_between_sequences():
    rng, truth = np.random.default_rng(2), (150, 0.1, 1.15)
    fits = [fit_omori(simulate(rng, *truth), 0.01)[0] for _ in range(150)]
    values, errors = np.array([fit[:3] for fit in fits]), np.array([fit[3:6] for fit in fits])
    assert np.all(np.abs(values.mean(axis=0) - truth) < 0.35 * errors.mean(axis=0))
    assert values.std(axis=0) == pytest.approx(errors.mean(axis=0), rel=0.15)
    assert np.mean([fit.ks_p_value < 0.05 for fit in fits]) <= 0.05


def test_events_missed_in_the_first_hours_do_not_bias_it():
    rng = np.random.default_rng(3)
    days = simulate(rng, 600, 0.005, 1.1)
    seen = days[2.5 + rng.exponential(0.434, len(days)) > 7 - 4.5 - 0.75 * np.log10(days)]
    fit, naive = (fit_omori(seen, start)[0] for start in (complete_from(7, 2.5, None), 1e-5))
    assert abs(fit.p - 1.1) < 2 * fit.p_error and fit.c_days < 2 * fit.c_days_error
    assert naive.p - 1.1 > 3 * naive.p_error and naive.c_days > 5 * naive.c_days_error


def test_the_fit_starts_when_the_models_own_network_is_complete_again():
    model, law = sd.southern_california(), Incompleteness(5.2, 0.15, 0, 1, 2.45)
    model = replace(model, detection=replace(model.detection, after_large_events=law))
    assert law.completeness(7, complete_from(7, 2.5, model)) == pytest.approx(2.3)


@pytest.mark.parametrize(
    ("days", "reason"),
    [
        (np.array([]), "fewer than 20"),
        (np.append(np.geomspace(1e-4, 0.009, 50), np.geomspace(1, 9, 19)), "fewer than 20"),
        (np.full(40, 2.0), "fewer than 20"),
        (np.linspace(0.1, 30, 200), "swarm"),
        (-np.log(np.linspace(0.002, 0.99, 400)), "swarm"),
    ],
    ids=["none", "all early", "one instant", "steady", "exponential"],
)
def test_there_is_no_fit_to_few_events_or_to_another_decay(days, reason):
    fit, why = fit_omori(days, 0.01)
    assert fit is None and reason in why


def test_a_second_sequence_shows_as_a_poor_fit():
    rng = np.random.default_rng(4)
    days = np.append(simulate(rng, 100, 0.02, 1.1), 40 + simulate(rng, 25, 0.02, 1.1, 260))
    assert fit_omori(days, 0.01)[0].ks_p_value < 0.001


def test_a_sequence_writes_and_draws_its_fit(tmp_path):
    days = simulate(np.random.default_rng(5), 40, 0.05, 1.2)
    rows = [(0, 34, -117, 6.0), *((day, 34.01, -117, 3.0) for day in days), (900, 36, -115, 3.0)]
    sd.run(reference.events_at(*rows), tmp_path, method="gardner-knopoff", mc=3, plots=False)
    found = sd.sequence(tmp_path, "e0", plots=False)
    summary = json.loads((tmp_path / "sequences/e0/summary.json").read_text())
    fit = found.omori
    assert summary["omori"] == fit._asdict() and summary["why_no_omori"] is None
    assert fit.n_events == (days >= fit.start_days).sum() and abs(fit.p - 1.2) < 2 * fit.p_error
    axes = SequencePlots(found, on_screen=False).decay()
    (line,) = (line for line in axes.lines if "Omori" in line.get_label())
    t, rate = line.get_data()
    assert np.allclose(rate, fit.K / (t + fit.c_days) ** fit.p)
    assert f"$p$ = {fit.p:.2f}"[:-1] in line.get_label() and not overlaps(drawn_texts(axes.figure))
