import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app


@pytest.fixture
def cli(tmp_path, monkeypatch, catalog):
    monkeypatch.chdir(tmp_path)
    sd.write_catalog(catalog.head(300), "events.csv")
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False)


def test_demo(cli, tmp_path):
    outcome = cli("demo")
    assert outcome.exit_code == 0
    assert "Simulated" in outcome.stdout and "n1*" not in outcome.stdout
    assert outcome.stdout.endswith(f"Open {Path('demo/report.html')} in a browser\n")
    assert "warning" not in outcome.stderr and "fit" in outcome.stderr
    assert (tmp_path / "demo/figures/cluster_map.png").read_bytes().startswith(b"\x89PNG")


def test_options_override_the_config_which_overrides_the_defaults(cli, write):
    write('mc = 3.0\nkeep = "background"\nplots = false\nfixed = { p = 1.1 }', "my.toml")
    outcome = cli(
        "run events.csv -o out --config my.toml --mc 2.7 --fix q=1.5 "
        "--region=-121,-114,32,37 --quiet"
    )
    assert (outcome.exit_code, outcome.stdout) == (0, "")
    used = sd.load_settings("out/config.toml")
    assert (used.mc, used.keep, used.plots, used.criterion) == (2.7, "background", False, "auto")
    assert (used.fixed, used.region) == ({"p": 1.1, "q": 1.5}, (-121, -114, 32, 37))


def test_fit_then_simulate_then_run_with_the_model(cli):
    assert "+-" in cli("fit events.csv -o model.json").stdout
    assert cli("simulate -o again.xml --model model.json --seed 2 --days 100").exit_code == 0
    assert cli("run again.xml -o out --model model.json --no-plots").exit_code == 0
    assert sd.load_model("out/model.json").parameters == sd.load_model("model.json").parameters
    assert len(pd.read_csv("out/events.csv")) == len(sd.simulate("model.json", seed=2, days=100))


def test_config_prints_the_defaults(cli, write):
    assert sd.load_settings(write(cli("config").stdout, "config.toml")) == sd.Settings()


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 2, 20])
def test_tiny_catalogs_give_a_whole_run(cli, catalog, tmp_path, size):
    sd.write_catalog(catalog.head(size), "tiny.csv")
    outcome = cli("run tiny.csv -o out")
    assert outcome.exit_code == 0
    assert "too small to fit" in outcome.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["counts"]["by_status"]["used"] == size
    written = (path for path in (tmp_path / "out").rglob("*") if path.is_file())
    assert summary["files"] == sorted(p.relative_to(tmp_path / "out").as_posix() for p in written)
    assert {"figures/cluster_map.png", "hazard/openquake.csv", "report.html"} < {*summary["files"]}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.csv -o out", "No such file"),
        ("run empty.csv -o out", "is empty"),
        ("run . -o out", "is a folder"),
        ("run events.csv -o out --column magnitude=ML", "no column 'ML'"),
        ("run events.csv -o out --column magnitude", "NAME=VALUE"),
        ("run cut.xml -o out", "cut off"),
        ("run events.csv -o out --config typo.toml", "Unknown setting 'mcc'"),
        ("run events.csv -o out --mc high", "Bad setting --mc 'high'"),
        ("run events.csv -o out --region 1,2,3", "west, east, south, north"),
        ("run events.csv -o out --model events.csv", "not valid JSON"),
        ("run events.csv -o empty.csv/out", "Cannot write"),
        ("run events.csv -o empty.csv", "Cannot write"),
        ("run events.csv -o .", "--overwrite"),
        ("fit events.csv -o empty.csv", "--overwrite"),
        ("fit events.csv -o events.csv --overwrite", "is the input"),
        ("simulate -o events.txt --days 10", "End its name in .csv, .xml"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_writes_nothing(cli, write, tmp_path, line, message):
    write("", "empty.csv")
    write("mcc = 3", "typo.toml")
    write(sd.example_catalog().read_bytes()[:5000], "cut.xml")
    before = set(tmp_path.iterdir())
    outcome = cli(line)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert set(tmp_path.iterdir()) == before


def test_ids_cannot_drive_the_terminal(cli, catalog):
    sd.write_catalog(catalog.assign(event_id="\x1b[2J[/red]" + catalog.event_id), "odd.csv")
    outcome = cli("run odd.csv -o out --no-plots")
    assert "\\x1b[2J[/red]sim" in outcome.stdout


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("after", "number"), [("select", signal.SIGINT), ("write", signal.SIGTERM)]
)
def test_an_interrupt_ends_cleanly(catalog, tmp_path, after, number):
    sd.write_catalog(catalog, tmp_path / "events.csv")
    command = [sys.executable, "-m", "seisdecluster", "run", "events.csv", "-o", "out"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith(after))
        process.send_signal(number)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "interrupted" in rest and "Traceback" not in rest
    assert [path.name for path in tmp_path.iterdir()] == ["events.csv"]


def test_help_imports_nothing_heavy():
    code = "import sys, seisdecluster.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_exists():
    assert [name for name in sd.__all__ if not hasattr(sd, name)] == []


@pytest.mark.slow
def test_helper_processes_write_the_same_files(catalog, tmp_path):
    sd.write_catalog(catalog.head(300), tmp_path / "events.csv")
    written = []
    for threads in "13":
        command = [sys.executable, "-m", "seisdecluster", "run", "events.csv", "-o", threads]
        subprocess.run([*command, "--threads", threads, "--quiet"], cwd=tmp_path, check=True)
        paths = [*(tmp_path / threads).rglob("*.png"), *(tmp_path / threads).rglob("*.csv")]
        written.append({path.name: path.read_bytes() for path in paths})
    assert {"sweep.png", "background_rate.png", "events.csv"} <= set(written[0])
    assert written[0] == written[1]
