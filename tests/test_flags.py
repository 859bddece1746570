"""Messages name the keyword in Python, and the flag at the terminal."""

import ast
import inspect
import pickle
import re
import warnings

import pytest
from test_layout import MODULES
from typer.main import get_command
from typer.testing import CliRunner

import seisdecluster as sd
from seisdecluster.cli.app import app
from seisdecluster.flags import with_keywords


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Lower --mc, or raise --max-depth.", "Lower `mc`, or raise `max_depth`."),
        ("Pass --max-link-days 365.", "Pass `max_link_days=365`."),
        ("Pass --overwrite to replace it.", "Pass `overwrite=True` to replace it."),
        ("Pass --event-types all.", 'Pass `event_types="all"`.'),
        ("Give --start earlier; --mc must do.", "Give `start` earlier; `mc` must do."),
        ("As in --region=-121.5,-114,32,37.", "As in `region=(-121.5, -114, 32, 37)`."),
        (
            "Try --start=1990-01-01 --mc=4.5 --fix p=1.1, which leaves 9.",
            'Try `start="1990-01-01", mc=4.5, fixed={"p": 1.1}`, which leaves 9.',
        ),
        (
            "Use --column time=HEADER --column magnitude='M (local)'.",
            """Use `columns={"time": HEADER, "magnitude": 'M (local)'}`.""",
        ),
        ("Use --column depth= (and nothing after it).", 'Use `columns={"depth": ""}`.'),
        ("Use --date-order dmy or mdy.", 'Use `date_order="dmy"` or `date_order="mdy"`.'),
    ],
)
def test_flags_become_keywords(message, reworded):
    assert with_keywords(message) == reworded
    assert with_keywords(reworded) == reworded


@pytest.mark.parametrize(
    "message",
    ["a--mc.csv", "Read --start.csv.", "No event '--mc'.", "Try `seisdecluster fit --taper`."],
)
def test_names_and_whole_commands_stay_as_they_are(message):
    assert with_keywords(message) == message


def test_every_flag_in_a_message_exists_and_has_a_keyword():
    texts = [
        node.value
        for parts, tree in MODULES.items()
        for node in ast.walk(tree)
        if parts[0] not in ("cli", "flags") and isinstance(node, ast.Constant)
    ]
    named = {flag for text in texts for flag in re.findall(r"(?<![^\s(])--[a-z][a-z-]+", str(text))}
    commands = get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    functions = [thing for name in sd.__all__ if inspect.isfunction(thing := getattr(sd, name))]
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    assert len(named) > 30
    assert named - flags == set()
    # --config stands only in config.toml's own preamble.
    assert {re.match(r"`(\w+)", with_keywords(flag))[1] for flag in named} - keywords == {"config"}


@pytest.fixture
def no_depths(catalog, tmp_path):
    catalog.head(60).drop(columns="depth").to_csv(tmp_path / "events.csv", index=False)
    return tmp_path / "events.csv"


def test_python_hears_keywords_from_the_line_that_called(no_depths):
    with warnings.catch_warnings(record=True, action="always") as heard:
        result = sd.decluster(no_depths, max_depth=30)
    assert any(str(each.message).startswith("`max_depth` cannot apply") for each in heard)
    assert {each.filename for each in heard if each.category is sd.DeclusterWarning} == {__file__}
    assert "--" not in " ".join(result.warnings)
    with pytest.raises(sd.InputError, match="a `start` that is earlier than `end`") as caught:
        sd.decluster(no_depths, start=2002, end=2001)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--max-depth 30", "warning: --max-depth cannot apply"),
        ("--start 2002 --end 2001", "a --start that is earlier than --end"),
        ("--max-link-days -3", "Bad setting --max-link-days -3.0: it should be greater than 0"),
    ],
)
@pytest.mark.parametrize("command", ["run", "compare"])
def test_the_terminal_hears_flags(command, options, said, no_depths, tmp_path):
    words = [command, str(no_depths), "-o", str(tmp_path / "out"), "--no-plots", *options.split()]
    heard = CliRunner().invoke(app, words).stderr
    assert said in heard and not re.search(r"`\w+[`=]", heard)
