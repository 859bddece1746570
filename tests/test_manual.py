"""The examples of the README and the manual, run on small stand-ins for the files they name."""

import json
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapefile
import shapely
from typer.main import get_command
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SLOW = ("tutorial", "sequences", "figures", "declustering", "advisory")
PAGES = [
    pytest.param(
        page, id=page.relative_to(ROOT).as_posix(), marks=[pytest.mark.slow] * (page.stem in SLOW)
    )
    for page in (*MANUAL, ROOT / "catalogs/README.md")
    if BLOCK.search(page.read_text())
]
# These need a network or minutes, and have tests of their own; here they are only parsed.
NOT_RUN = ("fetch", "validate", "watch")
QUICKER = {"run": ["--no-plots"], "demo": ["--no-plots"], "compare": ["--no-plots"]}
QUICKER |= {"sequence": ["--no-plots"], "forecast": ["--no-plots", "--simulations", "50"]}


@pytest.fixture(scope="module")
def stand_ins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stand_ins")
    preset = sd.southern_california()
    start = np.datetime64("2018-06-01", "us")
    quiet = replace(preset.parameters, background_per_day=0.3)
    model = replace(preset, parameters=quiet, start=start, end=start + np.timedelta64(1400, "D"))
    events = sd.simulate(model, seed=1).assign(depth=8.0)
    for name in ("catalog.csv", "my_catalog.csv", "agency.txt"):
        sd.write_catalog(events, folder / name, to="csv")
    sd.write_catalog(events[:-50], folder / "archive.csv")
    sd.write_catalog(events[-50:], folder / "today.csv")
    line = [[-118, 34], [-116, 33]]
    (folder / "zones.geojson").write_text(json.dumps({"type": "LineString", "coordinates": line}))
    zone = shapely.geometry.mapping(preset.region.shape)
    (folder / "source_zones.geojson").write_text(json.dumps(zone))
    with shapefile.Writer(folder / "faults") as faults:
        faults.field("name")
        faults.line([line])
        faults.record("a fault")
    (folder / "catalogs").mkdir()
    sd.run(events, folder / "out", plots=False)
    return folder


def parse_command(words):
    """Raise if the command or one of its options is unknown, or an argument is missing."""
    get_command(app).commands[words[0]].make_context(words[0], words[1:])


def run_command(words, whole):
    if words[0] in NOT_RUN:
        parse_command(words)
        return
    # Unless a page is a walk-through, its examples are alternatives that share an output name.
    extra = [] if whole else [*QUICKER.get(words[0], []), *["--overwrite"] * ("-o" in words)]
    outcome = CliRunner().invoke(app, words + extra, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr


@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, stand_ins, tmp_path, monkeypatch):
    text, whole, names = page.read_text(), page.name == "tutorial.md", {}
    if not whole:
        shutil.copytree(stand_ins, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if words and words[0].endswith("seisdecluster"):
                run_command(words[1:], whole)
    if whole:
        events = names["events"]
        true_count = (events.true_background == "True").sum()
        stated = f"{len(events):,} events, of which {true_count:,} are background"
        assert stated in " ".join(text.split())
        assert events.is_mainshock.sum() == pytest.approx(1000, rel=0.03)


@pytest.mark.parametrize("page", ["source_model.md", "live.md", "sequences.md"])
def test_the_commands_of_a_worked_path_parse(page):
    """They take real catalogs and minutes, so they are not run."""
    text = (ROOT / "docs" / page).read_text()
    lines = re.findall(r"^\$ seisdecluster (.*)", text, re.MULTILINE)
    assert lines
    for line in lines:
        parse_command(shlex.split(line))


def test_the_manual_stays_under_25_000_words():
    assert sum(len(page.read_text().split()) for page in MANUAL) < 25_000


def test_the_citation_names_this_version():
    assert f"\nversion: {sd.__version__}\n" in (ROOT / "CITATION.cff").read_text()
