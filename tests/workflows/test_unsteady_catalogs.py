"""Recording and background that change through time, against simulated truth."""

import json
from dataclasses import replace

import lxml.html
import numpy as np
import pandas as pd
import pytest
import reference
from reference import haversine_km, jaccard
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.etas.presets import with_injection
from seisdecluster.workflows.validate.perturbations import record_historically
from seisdecluster.workflows.validate.regimes import standard_regimes

MODELS = {regime.name: regime.model for regime in standard_regimes()}
TYPICAL = MODELS["typical"].with_parameters(background_per_day=0.2)
TABLE = [[1510, 6.0], [1800, 5.0], [1950, 4.0]]


def j1(result, events):
    return jaccard(result.events.is_background, ~events.true_cluster_id.duplicated())


def said(result):
    return " ".join(result.warnings)


def year(iso_time):
    return int(iso_time[:4])


@pytest.fixture(scope="module")
def centuries():
    return sd.simulate(MODELS["historical"], seed=1)


@pytest.fixture(scope="module")
def historical(centuries):
    events = record_historically(centuries, np.random.default_rng(0)).reset_index(drop=True)
    return events, sd.decluster(events, mc=4.0)


@pytest.fixture(scope="module")
def steady():
    events = sd.simulate(TYPICAL, seed=4)
    return events, sd.decluster(events)


@pytest.fixture(scope="module")
def injection():
    model = with_injection(TYPICAL, (35.6, -119.4), 20.0, added=0.8, shares=(0.6, 0.8))
    events = sd.simulate(model, seed=2)
    return events, sd.decluster(events)


def test_a_steady_catalog_gets_one_era_and_nearly_the_classic_fit(steady):
    events, result = steady
    classic = sd.decluster(events, etas="classic")
    assert len(result.summary["hazard"]["eras"]) == 1 and result.summary["model"]["rises"] == []
    for name in ("alpha", "c_days", "p", "q", "gamma", "d0_km"):
        ours, theirs = (getattr(each.model.parameters, name) for each in (result, classic))
        assert ours == pytest.approx(theirs, abs=classic.model.standard_errors[name]), name


def test_a_historical_catalog_gives_its_eras_labels_and_rates(historical, centuries):
    events, result = historical
    hazard = result.summary["hazard"]
    # A change is dated by the end of its block, which here lasts up to 15 years.
    starts = [year(era["start"]) for era in hazard["eras"][1:4]]
    assert starts == pytest.approx([1717, 1867, 1957], abs=10)
    statuses = [era["status"] for era in hazard["eras"]]
    assert statuses[:3] == ["incomplete"] * 3 and set(statuses[3:]) == {"complete"}
    assert (
        j1(result, events) > 0.72 > 0.2 > j1(sd.decluster(events, mc=4.0, etas="classic"), events)
    )
    assert result.model.parameters.alpha == pytest.approx(0.8, abs=0.1)
    assert result.model.parameters.b == pytest.approx(1, abs=0.06)
    law, periods = result.hazard.laws["full"], result.hazard.recording.periods
    counted = events.magnitude[periods.holds(events.time.to_numpy(), events.magnitude.to_numpy())]
    expected = reference.weichert(counted, periods.m_min, periods.years)
    assert abs(law.a - expected[0]) < law.a_error and abs(law.b - expected[1]) < law.b_error
    assert law.rate_per_year == pytest.approx(len(centuries) / 500, rel=0.15)
    assert (
        hazard["residuals"]["poisson"]["is_poisson"]
        and hazard["poisson"]["background"]["is_poisson"]
    )


@pytest.mark.slow
def test_eras_do_not_depend_on_row_order_or_threads(historical, injection):
    for (events, result), options in ((historical, {"mc": 4.0}), (injection, {})):
        shuffled = sd.decluster(events.sample(frac=1, random_state=0), threads=1, **options)
        labels = ["event_id", "parent_id", "p_background", "p_mainshock"]
        found = shuffled.events.sort_values("event_id", ignore_index=True)
        pd.testing.assert_frame_equal(found[labels], result.events[labels], check_exact=True)


def test_a_window_method_gets_rates_from_the_complete_era_too(historical):
    events, result = historical
    windows = sd.decluster(events, mc=4.0, method="gardner-knopoff")
    assert windows.hazard.laws["full"].b == pytest.approx(result.hazard.laws["full"].b, abs=0.03)
    assert windows.splitting is None


def test_a_fitted_history_simulates_like_itself(historical):
    events, result = historical
    again = pd.concat([sd.simulate(result.model, seed=seed) for seed in range(4)])
    for first, last in (("1510", "1700"), ("1720", "1850"), ("1960", "2010")):
        ours, theirs = (each[each.time.between(first, last)] for each in (again, events))
        assert len(ours) / 4 == pytest.approx(len(theirs), rel=0.4)
        assert ours.magnitude.mean() == pytest.approx(theirs.magnitude.mean(), abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sweep", "gardner-knopoff"])
def test_a_completeness_table_sets_the_eras_and_all_of_them_count(centuries, method, write):
    limit = np.select([centuries.time < "1800", centuries.time < "1950"], [6.0, 5.0], 4.0)
    events = centuries[centuries.magnitude >= limit - 0.3]
    table = write("year,magnitude\n1950,4.0\n1800,5.0\n1510,6.0\n1510,7.0\n", "table.csv")
    result = sd.decluster(events, completeness=table, method=method)
    eras, law = result.summary["hazard"]["eras"], result.hazard.laws["full"]
    assert [[year(era["start"]), era["mc"]] for era in eras][1:] == TABLE[1:]
    assert (
        law.n_events
        == (centuries.magnitude >= limit).sum()
        == (result.events.status == "used").sum()
    )
    assert law.rate_per_year == pytest.approx(len(centuries) / 500, rel=0.15)
    assert law.b == pytest.approx(1, abs=0.05) and "optimistic" not in said(result)
    table.unlink()
    assert sd.decluster(events, result.settings).events.equals(result.events)


def test_a_table_that_is_too_optimistic_is_named(historical):
    result = sd.decluster(historical[0], completeness=[[1510, 4.0], [1950, 4.0]], draws=0)
    assert "M4 is too optimistic" in said(result)


@pytest.mark.parametrize(
    "text",
    [
        "1900 5.5 guessed\n1980 4.0E+00\n",
        "Mw;Year\n5,5;1900\n4,0;1980\n",
        "# mine\n5.5,1900.0\n4,1980\n",
        "start\tmc\n1900-01-01\t5.5\n1980-01-01\t4\n",
    ],
)
def test_tables_are_read_as_people_write_them(steady, write, text):
    events = steady[0].head(40).assign(magnitude=4.0)
    stored = sd.decluster(events, completeness=write(text, "table.txt")).settings.completeness
    assert [(year(start), mc) for start, mc in stored] == [(1900, 5.5), (1980, 4)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,mc\n", "no row"),
        ("1900,5\n1980\n", "Line 2"),
        ("1900,5,7\n", "Line 1"),
        ("1900,55\n", "not a magnitude"),
        ("190000,5\n", "not a year"),
        ("1900,5\nsoon,4\n", "soon"),
        ("2100,3\n", "years of `completeness`"),
    ],
)
def test_a_bad_table_names_the_cause(steady, write, text, message):
    with pytest.raises(sd.InputError, match=message):
        sd.decluster(steady[0], completeness=write(text, "table.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("wrong", ["1900-01-01", "1996-01-01", "2105-03-01"])
def test_a_mistyped_year_changes_little_and_is_named(steady, wrong):
    events, clean = steady
    row = events.index[clean.events.role == "single"][100]
    result = sd.decluster(events.assign(time=events.time.mask(events.index == row, wrong)))
    assert repr(events.event_id[row]) in said(result)
    assert (result.events.is_mainshock == clean.events.is_mainshock).mean() > 0.98
    for name in ("K", "b", "background_per_day"):
        found, expected = (getattr(each.model.parameters, name) for each in (result, clean))
        assert found == pytest.approx(expected, rel=0.03)
    assert result.hazard.laws["full"].a == pytest.approx(clean.hazard.laws["full"].a, abs=0.01)


def test_an_outage_is_named_and_left_out_of_the_rates(steady):
    events, clean = steady
    result = sd.decluster(events[~events.time.between("2004", "2006")])
    before, gap, after = result.summary["hazard"]["eras"]
    assert (before["status"], gap["status"], after["status"]) == ("complete", "gap", "complete")
    assert abs(pd.Timestamp(gap["end"][:10]) - pd.Timestamp("2006")) < pd.Timedelta(days=15)
    assert "left out of the rates" in said(result)
    assert result.hazard.background_rate.attrs["years"] == pytest.approx(8, abs=0.1)
    found, expected = (float(r.hazard.background_rate.total_rate.sum()) for r in (result, clean))
    assert found == pytest.approx(expected, rel=0.08)
    week = {"start": "2010-01-01", "days": 7, "simulations": 500}
    ours, theirs = (sd.forecast(events, model=r.model, **week).counts for r in (result, clean))
    assert ours["median"][0] == pytest.approx(theirs["median"][0], abs=1)


def test_an_injection_field_is_background_and_is_reported(injection):
    events, result = injection
    (rise,) = result.summary["model"]["rises"]
    assert haversine_km(35.6, -119.4, rise["latitude"], rise["longitude"]) < rise["radius_km"] < 60
    for end, true in (("start", "2006"), ("end", "2008")):
        assert abs(pd.Timestamp(rise[end][:10]) - pd.Timestamp(true)) < pd.Timedelta(days=45)
    assert rise["share"] == pytest.approx(0.8 / 1.8, abs=0.06)
    assert j1(result, events) > 0.7 > 0.55 > j1(sd.decluster(events, etas="classic"), events)
    hazard = result.summary["hazard"]
    assert len(hazard["eras"]) == 1
    assert hazard["poisson_given_background"]["is_poisson"]
    assert not hazard["poisson"]["mainshock"]["is_poisson"]
    grid = result.hazard.background_rate
    expected = result.events.p_background.sum()
    assert float(grid.total_rate.sum()) * grid.attrs["years"] == pytest.approx(expected, rel=2e-3)


def test_an_underrated_sequence_is_not_taken_for_a_rise(steady):
    events, rng = steady[0], np.random.default_rng(0)
    # A long, even rupture with a slow decay, which round kernels fit badly.
    along = np.append(0, rng.uniform(-0.6, 0.6, 1500))
    days = np.append(0, 1500 * rng.random(1500) ** 5 + 1e-3)
    sequence = pd.DataFrame(
        {
            "event_id": [f"a{k}" for k in range(1501)],
            "time": pd.Timestamp("2004") + pd.to_timedelta(days, "D").round("ms"),
            "latitude": 36 + along,
            "longitude": -115 + rng.normal(0, 0.03, 1501),
            "magnitude": np.append(7.3, 2.5 + rng.exponential(0.43, 1500)).round(2),
        }
    )
    result = sd.decluster(pd.concat([events, sequence]), draws=0)
    assert result.summary["model"]["rises"] == [] and len(result.model.detection.eras) == 1


def test_a_saved_unsteady_model_gives_its_labels_again(historical, injection, tmp_path):
    for events, result in (historical, injection):
        sd.save_model(result.model, tmp_path / "model.json", overwrite=True)
        again = sd.decluster(events, model=tmp_path / "model.json")
        assert again.events.parent_id.equals(result.events.parent_id)
        assert again.summary["hazard"]["eras"] == result.summary["hazard"]["eras"]


@pytest.mark.slow
def test_the_changes_show_in_the_summary_the_report_and_a_figure(injection, tmp_path):
    events = injection[0]
    sd.write_catalog(events[~events.time.between("2001", "2003")], tmp_path / "catalog.csv")
    outcome = CliRunner().invoke(app, ["run", f"{tmp_path}/catalog.csv", "-o", f"{tmp_path}/out"])
    assert "3 eras: 2 complete, 1 gap" in outcome.stdout and "local rise" in outcome.stdout
    assert "nothing from 200" in outcome.stdout
    report = lxml.html.parse(tmp_path / "out/report.html")
    assert [len(report.xpath(f"//table[@id='{k}']/tbody/tr")) for k in ("eras", "rises")] == [3, 1]
    assert (tmp_path / "out/figures/recording.png").exists()


def test_a_single_sequence_is_no_collapse():
    model = replace(TYPICAL.with_parameters(0.95, background_per_day=0.01), m_max=7.0)
    catalogs = (sd.simulate(model, seed=seed) for seed in range(200))
    events = next(c for c in catalogs if c.true_cluster_id.value_counts().max() > 400)
    sequence = events[events.true_cluster_id == events.true_cluster_id.mode()[0]]
    result = sd.decluster(sequence, draws=0)
    assert len(result.declustered) < 0.1 * len(sequence)


@pytest.mark.slow
def test_a_stored_table_is_valid_toml_and_json(historical, tmp_path):
    result = sd.run(historical[0], tmp_path, completeness=TABLE, plots=False, draws=0)
    assert sd.load_run(tmp_path).settings.completeness == result.settings.completeness
    assert json.loads((tmp_path / "summary.json").read_text())["selection"]["mc"] == 4


@pytest.mark.slow
def test_a_decay_from_before_the_catalog_is_not_taken_for_eras(steady):
    events, rng = steady[0], np.random.default_rng(0)
    days = 3000 ** rng.random(2500)
    spread = events.sample(2500, replace=True, random_state=0).assign(
        event_id=[f"a{k}" for k in range(2500)],
        time=pd.Timestamp("2000") + pd.to_timedelta(days, "D").round("ms"),
        latitude=rng.uniform(32, 37, 2500),
    )
    model = sd.fit(pd.concat([events, spread]))
    assert len(model.detection.eras) == 1
