from dataclasses import asdict, replace

import numpy as np
import pytest
import reference
from scipy.integrate import quad
from scipy.optimize import minimize

import seisdecluster as sd
from seisdecluster.etas.background import UniformBackground
from seisdecluster.etas.fitting import estimator
from seisdecluster.etas.triggering import Triggering
from seisdecluster.workflows.inputs import prepare

PRESET = sd.southern_california()
BOX = (-121, -114, 32, 37)


def uniform_model(**changes):
    parameters = replace(PRESET.parameters, **changes)
    return replace(PRESET, parameters=parameters, background=UniformBackground(PRESET.region))


def fit_with_warnings(events, **options):
    reporter = sd.Reporter()
    return sd.fit(events, reporter=reporter, **options), " ".join(reporter.warnings)


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.6, "K": 0.06},
        {"alpha": 0.5, "K": 0.02, "p": 0.9, "tau_days": 50.0, "q": 1.9, "d0_km": 0.1},
        {"alpha": 0.7, "K": 0.07, "d0_km": 30.0, "gamma": 0.2, "q": 1.3},  # Edges matter here.
    ],
)
def test_true_parameters_are_recovered_within_their_errors(changes):
    truth = uniform_model(**changes)
    events = sd.simulate(truth, seed=1)
    model = sd.fit(events, region=BOX, background="uniform", taper="tau_days" in changes)
    assert model.status == "converged"
    errors = dict(model.standard_errors)
    assert model.parameters.bend <= 3.5 * errors.pop("bend", 0)
    assert len(errors) == 9 + ("tau_days" in changes)
    for name, error in errors.items():
        true = getattr(truth.parameters, name)
        assert abs(getattr(model.parameters, name) - true) < 3.5 * error < 1.2 * true, name


@pytest.mark.slow
def test_the_fit_and_its_errors_match_a_general_optimiser(catalog):
    events, names = catalog.head(400), ("alpha", "p", "gamma", "q")
    held = {"K": 0.03, "c_days": 0.01, "d0_km": 0.7, "background_per_day": 0.6}
    settings = sd.Settings(background="uniform", fixed=held, etas="classic")
    model, history = sd.fit(events, settings), prepare(events, settings, sd.Reporter()).history
    period = np.array([0, history.duration_days])

    def loss(values):
        P = replace(model.parameters, **dict(zip(names, values, strict=True)))
        rates = 0.6 / history.region.area_km2 + reference.rate_matrix(history, P).sum(axis=1)
        return Triggering(P).expected_counts(history, period)[0][0] - np.log(rates).sum()

    # The default step of its differences would drown in float32's rounding.
    search = {"jac": "3-point", "options": {"finite_diff_rel_step": 1e-3}}
    best = minimize(loss, [0.5, 1.4, 0.1, 2], bounds=[(0, 2), (1, 2), (0, 1), (1.1, 3)], **search).x
    steps = 1e-3 * np.eye(4)
    hessian = [
        [
            sum(s * t * loss(best + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4e-6
            for b in steps
        ]
        for a in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(hessian)))
    assert np.all(np.abs([getattr(model.parameters, name) for name in names] - best) < 0.1 * errors)
    np.testing.assert_allclose([model.standard_errors[name] for name in names], errors, rtol=0.03)
    assert held.items() <= asdict(model.parameters).items()
    assert not held.keys() & model.standard_errors.keys()


def test_every_parameter_can_be_held(catalog):
    held = asdict(replace(PRESET.parameters, tau_days=900.0))
    del held["m0"]
    model = sd.fit(catalog.head(300), fixed=held)
    assert held.items() <= asdict(model.parameters).items()
    assert (model.status, model.standard_errors) == ("converged", {})


def test_the_smoothed_background_is_a_density_that_leaves_each_event_out(catalog):
    events = catalog.head(200)
    model = sd.fit(events, region=BOX, min_bandwidth_km=15)
    kernels, km = model.background, reference.distances(events)
    total = reference.over_box(
        lambda a, b: kernels.density(a.ravel(), b.ravel()).reshape(a.shape), *BOX
    )
    assert total == pytest.approx(1, abs=1e-3)
    terms = kernels.weight * sum(
        share * reference.space_kernel(km, np.maximum(scale * kernels.bandwidth_km, 15), 2)
        for scale, share in kernels.scales
    )
    history = prepare(events, sd.Settings(region=BOX), sd.Reporter()).history
    found = kernels.density_at_events(history, np.arange(200))
    factors = kernels.factors[history.cells_and_blocks(kernels.lattice)]
    np.testing.assert_allclose(found, factors * (terms.sum(axis=1) - terms.diagonal()), rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda events: events[events.true_background], "almost no triggering"),
        (lambda events: events.assign(magnitude=3.0), "All magnitudes are equal"),
        (lambda events: events.assign(time=events.time.dt.floor("D")), "same time as another"),
        (lambda events: events.assign(latitude=33.0), "branching ratio is 1."),
        (lambda events: events.assign(latitude=33.0, longitude=-117.0), "one epicentre"),
        (lambda events: events.head(49), "too small to fit"),
    ],
)
def test_awkward_catalogs_give_finite_parameters_and_a_warning(catalog, spoil, message):
    model, warnings = fit_with_warnings(spoil(catalog))
    assert message in warnings
    assert np.isfinite(
        [*filter(None, asdict(model.parameters).values()), model.log_likelihood]
    ).all()


def test_a_supercritical_model_is_reported(catalog):
    model, warnings = fit_with_warnings(catalog.head(300), fixed={"K": 0.2, "alpha": 1, "p": 1.1})
    assert f"branching ratio is {model.branching_ratio:.2f}" in warnings


def test_a_fit_that_stops_early_says_so(catalog, monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_STEPS", 1)
    model, warnings = fit_with_warnings(catalog)
    assert model.status == "not_converged"
    assert "did not converge" in warnings


@pytest.mark.parametrize(("alpha", "tau"), [(0.7, None), (1.1, None), (0.7, 20.0)])
def test_branching_ratio_matches_quadrature(alpha, tau):
    model = replace(uniform_model(alpha=alpha, tau_days=tau, p=0.95), delta_m=0.0)
    P = model.parameters
    gain = (
        quad(lambda m: 10 ** ((alpha - P.b) * m), 0, 5)[0]
        / quad(lambda m: 10 ** (-P.b * m), 0, 5)[0]
    )
    in_time = quad(reference.time_kernel, 0, model.duration_days, (P,), points=[0.1, 1, 10, 100])[0]
    assert model.branching_ratio == pytest.approx(P.K * gain * in_time, rel=1e-6)


def test_the_classic_model_reports_a_bound_and_never_falls_back(catalog):
    model, warnings = fit_with_warnings(catalog.assign(latitude=33.0), etas="classic")
    assert "stopped on a bound" in warnings and model.fallback is None
