"""The logic tree and its job, the points of a map, the long-term forecasts and the evidence."""

import configparser

import csep
import numpy as np
import pandas as pd
import pytest
from lxml import etree
from source_models import EAST, NS, QUICK, WEST, geojson, numbers, rate_of, said, sources
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.hazard.places import points_of
from seisdecluster.spatial.cell_integrals import tile_masses
from seisdecluster.spatial.grid import Grid

METHODS = {"gardner-knopoff": 0.75, "reasenberg": 0.25}


def branch_sets(path):
    """For each, the value and the weight of each branch by its name."""
    return [
        {each.get("branchID"): (each[0].text, float(each[1].text)) for each in branches}
        for branches in etree.parse(path).xpath("//n:logicTreeBranchSet", namespaces=NS)
    ]


@pytest.fixture(scope="module")
def run(catalog, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tree")
    options = {"method_weights": METHODS, "source_min_magnitude": 2.5, "cell_degrees": 0.25}
    return sd.run(catalog, folder, **options, **QUICK), folder


def test_each_branch_has_the_rate_of_its_method_on_any_map(run, catalog):
    result, folder = run
    models, steps = branch_sets(folder / "hazard/logic_tree.xml")
    assert len(models) == 12 and list(steps.values()) == [
        ("-0.2", 0.25),
        ("+0", 0.5),
        ("+0.2", 0.25),
    ]
    assert sum(weight for _, weight in models.values()) == pytest.approx(1, abs=1e-12)
    assert models["reasenberg_fixed_low"][1] == pytest.approx(0.25 * 0.4 * 0.167)
    found = {name: sources(folder, file) for name, (file, _) in models.items()}
    assert max(len(rate_of(each)) for own in found.values() for each in own) <= 1000
    years = result.history.duration_days / 365.25
    for method in METHODS:
        count = len(sd.decluster(catalog, method=method, plots=False).declustered)
        for name in ("adaptive", "fixed"):
            total = sum(rate_of(each).sum() for each in found[f"{method}_{name}_central"])
            assert total * years == pytest.approx(count, rel=0.02)
    slopes = [
        numbers(found[f"reasenberg_fixed_{k}"][0], "*/n:b_val/text()") for k in ("low", "high")
    ]
    assert slopes[0] > slopes[1] + 0.05


def test_the_job_names_files_that_exist_and_marks_its_examples(catalog, tmp_path):
    zones = geojson((WEST, {"name": "a|b <i>", "trt": 'A & "B"'}), (EAST, {"mmax": 4.7}))
    sd.run(catalog, tmp_path, zones=zones, source_min_magnitude=4.5, **QUICK)
    job, folder = configparser.ConfigParser(), tmp_path / "hazard"
    job.read(folder / "job.ini")
    models, steps = branch_sets(folder / job["general"]["source_model_logic_tree_file"])
    assert [step for step, _ in steps.values()] == ["-0.1", "+0", "+0.2"]
    examples = folder / job["general"]["gsim_logic_tree_file"]
    assert "EXAMPLES" in examples.read_text() and "EXAMPLES" in (folder / "job.ini").read_text()
    regions = etree.parse(examples).xpath("//@applyToTectonicRegionType")
    assert regions == ['A & "B"', "Active Shallow Crust"]
    even, mapped = (
        sources(tmp_path, models[f"gardner-knopoff_{k}_central"][0]) for k in ("zones", "adaptive")
    )
    for box, area in zip((WEST, EAST), even, strict=True):
        own = [each for each in mapped if each.get("name") == area.get("name")]
        assert sum(rate_of(each).sum() for each in own) == pytest.approx(rate_of(area)[0], rel=1e-5)
        longitude = np.concatenate([numbers(each, ".//gml:posList/text()")[::2] for each in own])
        assert box.bounds[0] < longitude.min() < longitude.max() < box.bounds[2]
    assert "| a\\|b \\<i\\> |" in (folder / "methods.md").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate_weights": [0.3, 0.3, 0.3]}, "rate_weights.*sum to 0.9"),
        ({"max_magnitude_branches": [[0, 0.5], [0.3, 0.6]]}, "sum to 1.1"),
        ({"method_weights": {"sweep": 0.5}}, "sum to 0.5"),
        ({"method_weights": {"mine": 1.0}}, "gardner-knopoff"),
        ({"map_weights": {"zones": 1.0}}, "needs the setting zones"),
    ],
)
def test_bad_weights_are_refused(options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.Settings(**options)


def test_the_points_shake_any_site_as_the_whole_map_does():
    """By the rate within a soft 20 km, which is about the reach of a small earthquake."""
    grid = Grid.over(sd.Region.box(120, 135, -30, -20), 0.5)
    kernels = np.array([[-25.25, -22.1], [125.25, 131.9], [0.7, 0.3], [40, 25]])
    tiles = tile_masses(grid, *kernels, 2.0)
    points = points_of(grid, tiles / tiles.sum(), 1.0, 10.0)
    assert points.shares.sum() == pytest.approx(1) and len(points.shares) < tiles.size / 20
    latitude, longitude = np.meshgrid(*grid.tile_centres, indexing="ij")

    def shaking(site, latitude, longitude, shares):
        km = 111 * np.hypot(latitude - site[0], (longitude - site[1]) * np.cos(np.radians(site[0])))
        return np.sum(shares / shares.sum() * np.exp(-((km / 20) ** 2)))

    for site in ((-25.25, 125.25), (-25.5, 125.5), (-25.03, 125.72), (-22.25, 131.75)):
        coarse = shaking(site, *points.shapes.T[::-1], points.shares)
        assert coarse == pytest.approx(shaking(site, latitude, longitude, tiles), rel=0.05)


def test_the_csep_forecasts_are_of_all_events_and_of_mainshocks(run):
    result, folder = run
    every, main = (
        csep.load_gridded_forecast(str(folder / f"hazard/forecast_{name}.dat"))
        for name in ("all", "mainshocks")
    )
    years, truth = result.history.duration_days / 365.25, sd.southern_california().parameters
    expected = len(result.events) / years * 10 ** (-truth.b * (every.magnitudes[0] - 2.495))
    assert every.event_count == pytest.approx(expected, rel=0.2)
    assert (main.data <= every.data * (1 + 1e-6)).all() and main.event_count > every.event_count / 2


def test_the_evidence_has_this_runs_values(run):
    result, folder = run
    counts, moves = (pd.read_csv(folder / f"hazard/{k}.csv") for k in ("counts", "sensitivity"))
    edges = [*counts.m_min, counts.m_max.iloc[-1]]
    assert counts.observed.tolist() == np.histogram(result.declustered.magnitude, edges)[0].tolist()
    assert counts.modelled.sum() == pytest.approx(len(result.declustered), rel=0.01)
    factor = moves.query("magnitude == 2.5").set_index("choice").factor
    assert factor["as chosen"] == 1
    kept = len(result.declustered) / len(result.events)
    assert factor["the rate of all earthquakes"] == pytest.approx(1 / kept, rel=0.02)
    text = " ".join((folder / "hazard/methods.md").read_text().split())
    assert f"b is {result.hazard.laws['mainshock'].b:.2f} ±" in text and "36 branches" in text
    assert "Gardner, J. K." in text and "Zhuang" not in text


@pytest.mark.slow
def test_a_short_record_hears_nothing_of_sources_and_any_may_turn_them_off(catalog, tmp_path):
    sd.write_catalog(catalog.head(300), tmp_path / "months.csv")
    command = (
        f"run {tmp_path}/months.csv --method reasenberg --no-plots --overwrite -o {tmp_path}/out"
    )
    ran = CliRunner().invoke(app, command)
    assert ran.exit_code == 0 and "source" not in ran.output.replace(str(tmp_path), "")
    assert not (tmp_path / "out/hazard/logic_tree.xml").exists()
    asked = CliRunner().invoke(
        app, f"{command} --method-weights reasenberg=0.5,gardner-knopoff=0.5"
    )
    assert "too few for a long-term rate" in " ".join(asked.output.split())
    assert len(branch_sets(tmp_path / "out/hazard/logic_tree.xml")[0]) == 12
    off = sd.run(catalog, tmp_path / "out", overwrite=True, source_model=False, **QUICK)
    assert "source" not in said(off) and not list((tmp_path / "out/hazard").glob("**/*.xml"))
