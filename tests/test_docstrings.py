"""The docstrings of the public interface are whole, and their examples run."""

import doctest
import inspect
import re
from datetime import datetime
from pathlib import Path

import pytest
from fdsn_server import Event, Server
from obspy.clients.fdsn.header import URL_MAPPINGS

import seisdecluster as sd

PUBLIC = {name: getattr(sd, name) for name in sd.__all__ if name != "__version__"}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
EXAMPLES = [
    test
    for name, thing in PUBLIC.items()
    for test in doctest.DocTestFinder().find(thing, name, globs={})
    if test.examples
]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_tells_each_argument_and_what_it_returns(name):
    function = PUBLIC[name]
    text, code = inspect.getdoc(function), function.__code__
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    told = re.search(r"^Args:\n((?:    .*\n)*)|\Z", text, re.MULTILINE)[1] or ""
    assert tuple(re.findall(r"^    (\w+):", told, re.MULTILINE)) == arguments
    assert ("\nReturns:\n" in text) == (function.__annotations__["return"] is not None)
    assert name in {test.name for test in EXAMPLES}


@pytest.fixture
def service(monkeypatch):
    """A server of our own, in place of the one that the example names."""
    events = [Event(f"smi:test/{k}", datetime(2019, k, 1), 35, -117, 8, k) for k in range(2, 7)]
    with Server(events) as server:
        monkeypatch.setitem(URL_MAPPINGS, "USGS", server.url)
        monkeypatch.setenv("no_proxy", "*")
        yield
        server.shutdown()


@pytest.mark.slow
@pytest.mark.parametrize(
    "test",
    [
        pytest.param(test, id=test.name, marks=[pytest.mark.loopback] * (test.name == "fetch"))
        for test in EXAMPLES
    ],
)
def test_an_example_runs_and_prints_what_it_shows(test, tmp_path, monkeypatch, request):
    if test.name == "fetch":
        request.getfixturevalue("service")
    monkeypatch.chdir(tmp_path)
    runner, said = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    assert runner.run(test, out=said.append).failed == 0, "".join(said)


def test_the_api_page_has_every_public_name():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text()
    assert sorted(re.findall(r"^\.\. auto\w+:: (\w+)$", page, re.MULTILINE)) == sorted(PUBLIC)
