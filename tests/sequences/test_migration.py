import numpy as np
import pytest
from simulated_sequences import ball, diffusing_swarm

import seisdecluster as sd
from seisdecluster.sequences.migration import fit_migration


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("m2_per_s", [0.01, 2.0])
def test_a_diffusing_swarm_gives_its_diffusivity_despite_a_long_tail(m2_per_s, seed):
    rng = np.random.default_rng(seed)
    days, points = diffusing_swarm(rng, 400, m2_per_s)
    km = np.linalg.norm(points, axis=1)
    tail = np.geomspace(21, 700, 100), rng.choice(km[-100:], 100)
    fit = fit_migration(np.append(days, tail[0]), np.append(km, tail[1]))
    diffusivity, low, high = fit.diffusivity_m2_s
    assert fit.migrates and low <= diffusivity <= high < 1.5 * low
    assert diffusivity == pytest.approx(m2_per_s, rel=0.3)


def test_a_steady_front_gives_its_speed_and_fits_better_so():
    rng = np.random.default_rng(0)
    days = np.sort(rng.uniform(0, 5, 300))
    fit = fit_migration(days, 2 * days * np.linalg.norm(ball(rng, 300), axis=1))
    assert fit.migrates and fit.speed_km_day[0] == pytest.approx(2, rel=0.1)
    assert fit.steady.misfit < fit.diffusion.misfit


@pytest.mark.slow
def test_ordinary_sequences_are_seldom_said_to_migrate():
    model = sd.southern_california()
    result = sd.decluster(sd.simulate(model, days=4500, seed=1), model=model, draws=0)
    shocks = result.clusters.query("n_aftershocks >= 45")["mainshock_id"]
    fits = [sd.sequence(result, shock).migration for shock in shocks]
    assert len(fits) >= 10 and np.mean([fit.migrates for fit in fits]) <= 0.1


def test_too_few_events_are_not_tested():
    assert fit_migration(np.arange(1.0, 40), np.arange(1.0, 40)) is None
    assert fit_migration(np.arange(1.0, 99), np.ones(98)) is None
