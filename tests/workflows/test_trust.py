"""The verdicts on a run follow its evidence."""

import ast
import re
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.workflows.run import brief, trust
from seisdecluster.workflows.run.trust import Level

SOUND, CARE, UNRELIABLE = Level
WINDOWS = {"method": "gardner-knopoff", "source_model": False}


def levels(summary):
    return [verdict.level for verdict in trust.assess(summary).verdicts.values()]


def said(summary):
    verdicts, step = trust.assess(summary)
    return " ".join([*(verdict.why for verdict in verdicts.values()), step])


def lone_events(days):
    """Far enough apart for few to fall in another's window."""
    random, count = np.random.default_rng(1), len(days)
    return pd.DataFrame(
        {
            "time": np.datetime64("1980", "us") + (86_400 * days).astype("m8[s]"),
            "latitude": random.uniform(30, 40, count),
            "longitude": random.uniform(10, 20, count),
            "magnitude": (3 + random.exponential(0.43, count)).round(2),
        }
    )


@pytest.fixture
def long_run(result):
    """The summary of a good fit, as if its record were long."""
    summary = deepcopy(result.summary)
    summary["hazard"]["source_model"]["years"] = 40
    return summary


def test_a_good_fit_of_a_few_years_serves_all_but_hazard(result):
    assert levels(result.summary) == [SOUND, UNRELIABLE, SOUND]
    assert "4.1 years is too short" in said(result.summary)
    assert "seisdecluster sequence" in trust.assess(result.summary).step


def test_a_long_sound_run_leads_to_openquake(long_run):
    assert levels(long_run) == [SOUND] * 3
    assert "`hazard/job.ini`" in trust.assess(long_run).step


def test_a_drifting_rate_is_told_apart_from_a_steady_one():
    shares = np.random.default_rng(2).uniform(size=600)
    steady, rising = (
        sd.decluster(lone_events(11_000 * times), **WINDOWS).summary
        for times in (shares, shares**0.7)
    )
    assert levels(steady) == [SOUND, SOUND, CARE]
    assert "Fixed windows" in said(steady) and "--method=sweep" in said(steady)
    assert levels(rising) == [CARE] * 3
    assert "not Poisson" in said(rising) and "rate changes within the 30 years" in said(rising)


def test_one_sequence_is_no_declustered_catalog():
    events = lone_events(np.geomspace(0.01, 30, 100)).assign(latitude=35, longitude=15)
    events["latitude"] += np.linspace(0, 0.05, 100)
    events.loc[0, "magnitude"] = 6.5
    summary = sd.decluster(events, **WINDOWS).summary
    assert levels(summary)[:2] == [UNRELIABLE] * 2
    assert trust.assess(summary).step.startswith("Study it as one sequence")


@pytest.mark.parametrize("count", [1, 20])
def test_a_tiny_catalog_is_sent_for_a_model(catalog, count):
    summary = sd.decluster(catalog.head(count)).summary
    assert levels(summary)[:2] == [UNRELIABLE] * 2 and SOUND not in levels(summary)
    assert "--model" in trust.assess(summary).step


@pytest.mark.parametrize(
    ("name", "factor", "wanted"),
    [
        ("labels", 1.5, [CARE, SOUND, SOUND]),
        ("labels", 3, [UNRELIABLE, UNRELIABLE, CARE]),
        ("rates", 1.5, [SOUND, CARE, SOUND]),
        ("forecasts", 1.5, [SOUND, SOUND, CARE]),
    ],
)
def test_a_misfit_lowers_the_use_that_it_bears_on_and_has_a_remedy(long_run, name, factor, wanted):
    misfit = long_run["hazard"]["residuals"]["misfit"]
    misfit["bears_on"], misfit["factors"][name] = [name], factor
    assert levels(long_run) == wanted
    assert "seisdecluster compare" in trust.assess(long_run).step


def test_a_warning_lowers_only_its_own_use(long_run):
    long_run["warnings"] = ["The b-value, 2.90, is implausible, and so are the rates."]
    assert levels(long_run) == [SOUND, UNRELIABLE, SOUND]
    assert "one scale" in trust.assess(long_run).step


def test_each_warning_that_a_verdict_awaits_is_one_that_is_given():
    given = [
        node.value
        for folder in ("catalog", "clusters", "etas", "hazard", "methods", "sweep", "workflows")
        for path in (Path(sd.__file__).parent / folder).rglob("*.py")
        if "warn" in (source := path.read_text(encoding="utf-8")) and path.name != "trust.py"
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    awaited = [words for own in trust.WARNED.values() for words in own]
    assert [words for words in awaited if not any(words in text for text in given)] == []


def test_each_flag_that_a_step_names_exists():
    commands = get_command(app).commands
    known = {flag for name in ("run", "sequence") for p in commands[name].params for flag in p.opts}
    named = set(re.findall(r"(?<=[ `])--[a-z-]+", Path(trust.__file__).read_text(encoding="utf-8")))
    assert len(named) > 10 and named <= known


@pytest.mark.parametrize(
    ("m_min", "mc", "delta_m", "wanted"),
    [(2.995, 3, 0.01, 3), (5.35, 4.6, 0.1, 5.4), (4.5722, 4.6, 0, 4.6), (3.125, 3, 0.25, 3.25)],
)
def test_a_lower_edge_is_told_as_the_catalogs_own_magnitude(m_min, mc, delta_m, wanted):
    assert brief.as_listed(m_min, {"mc": mc, "delta_m": delta_m}) == wanted
