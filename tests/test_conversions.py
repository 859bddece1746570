"""The model page's conversions, put into each foreign form as its authors write it."""

import math
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from reference import haversine_km
from scipy.integrate import quad

from seisdecluster.etas.parameters import Parameters
from seisdecluster.settings.parameters import DECLARED

PAGE = (Path(__file__).parents[1] / "docs/model.md").read_text(encoding="utf-8")
OURS = Parameters(
    K=0.04, alpha=0.55, c_days=0.004, p=1.12, d0_km=0.7, gamma=0.33, q=1.65, b=1.0, m0=3.0,
    background_per_day=0.2,
)  # fmt: skip
KM_PER_DEGREE = haversine_km(0, 0, 1, 0)
MAGNITUDE, DAYS, KM = np.meshgrid([3.0, 4.4, 7.1], [1e-4, 0.3, 900], [0, 2.5, 140])


def rows_under(heading):
    """The cells of the table under a heading, without its header."""
    section = PAGE.split(f"# {heading}\n")[1].split("\n#")[0]
    lines = [line for line in section.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]


def converted(heading, ours, delta_m=0.0):
    known = vars(ours) | {"c": ours.c_days, "tau": ours.tau_days, "d0": ours.d0_km}
    known |= {"ln10": math.log(10), "log10": math.log10, "pi": math.pi, "delta_m": delta_m}
    known["degree"] = float(re.search(r"`degree` is ([\d.]+) km", PAGE)[1])
    theirs = {
        name: known[name] if formula == "the same" else eval(formula.strip("`"), dict(known))
        for names, formula in rows_under(heading)
        for name in re.findall(r"`(\w+)`", names)
    }
    return SimpleNamespace(**theirs)


def per_square_degree(ours):
    rate = ours.triggered_rate(MAGNITUDE, DAYS, KM) * KM_PER_DEGREE**2
    return pytest.approx(rate, rel=1e-5, abs=0)


def ogata_1998(x, excess, days, degrees):
    return x.K / (days + x.c) ** x.p * (degrees**2 / np.exp(x.alpha * excess) + x.d) ** -x.q


def test_the_table_has_every_parameter_and_its_unit():
    listed = {key.strip("`"): unit for _, key, unit, *_ in rows_under("Parameters")}
    assert listed == {name: declared.unit for name, declared in DECLARED.items()}


@pytest.mark.parametrize(("magnitude", "days"), [(3.0, 1e-3), (4.4, 0.3), (6.5, 900)])
def test_ogata_1988_is_our_rate_over_the_plane(magnitude, days):
    x = converted("Ogata (1988)", OURS)
    ours = quad(lambda km: 2 * np.pi * km * OURS.triggered_rate(magnitude, days, km), 0, np.inf)[0]
    theirs = x.K * math.exp(x.alpha * (magnitude - OURS.m0)) / (days + x.c) ** x.p
    assert theirs == pytest.approx(ours, rel=1e-5)


def test_ogata_and_zhuang_2006():
    x, excess = converted("Ogata (1998)", OURS), MAGNITUDE - OURS.m0
    in_space = ((KM / KM_PER_DEGREE) ** 2 / np.exp(x.gamma * excess) + x.d) ** -x.q
    theirs = x.K / (DAYS + x.c) ** x.p * np.exp((x.alpha - x.gamma) * excess) * in_space
    assert theirs == per_square_degree(OURS)


@pytest.mark.parametrize(("alpha", "is_exact"), [(2 * OURS.gamma, True), (OURS.alpha, False)])
def test_ogata_1998_needs_alpha_to_be_twice_gamma(alpha, is_exact):
    ours = replace(OURS, alpha=alpha)
    x = converted("Ogata (1998)", ours)
    theirs = ogata_1998(x, MAGNITUDE - ours.m0, DAYS, KM / KM_PER_DEGREE)
    assert (theirs == per_square_degree(ours)) is is_exact


def test_r_etas():
    x, excess = converted("R ETAS", OURS), MAGNITUDE - OURS.m0
    sigma = x.D * np.exp(x.gamma * excess)
    in_time = (x.p - 1) / x.c * (1 + DAYS / x.c) ** -x.p
    in_space = (x.q - 1) / (np.pi * sigma) * (1 + (KM / KM_PER_DEGREE) ** 2 / sigma) ** -x.q
    assert x.A * np.exp(x.alpha * excess) * in_time * in_space == per_square_degree(OURS)


@pytest.mark.parametrize("delta_m", [0.0, 0.1])
@pytest.mark.parametrize("p", [0.95, 1.12])
def test_lmizrahi_etas(p, delta_m):
    ours = replace(OURS, p=p, tau_days=2000.0)
    x, excess = converted("lmizrahi/etas", ours, delta_m), MAGNITUDE - (ours.m0 - delta_m / 2)
    in_time = np.exp(-DAYS / 10**x.log10_tau) / (DAYS + 10**x.log10_c) ** (1 + x.omega)
    in_space = (KM**2 + 10**x.log10_d * np.exp(x.gamma * excess)) ** -(1 + x.rho)
    theirs = 10**x.log10_k0 * np.exp(x.a * excess) * in_time * in_space
    np.testing.assert_allclose(theirs, ours.triggered_rate(MAGNITUDE, DAYS, KM), rtol=1e-10)
