"""Names that ObsPy and numba do not promise to keep. A release that drops one fails here."""

import inspect
from importlib.metadata import distribution
from pathlib import Path

import numba
import pytest

from seisdecluster.errors import InputError
from seisdecluster.io.readers.obspy_formats import OBSPY_FORMATS
from seisdecluster.numerics import jit


def test_obspys_client_can_be_kept_silent_and_listened_to():
    from obspy.clients.fdsn import Client

    assert "_discover_services" in inspect.signature(Client).parameters
    client = Client("http://127.0.0.1:8080", _discover_services=False)
    assert client._build_url("event", "query") == "http://127.0.0.1:8080/fdsnws/event/1/query"
    assert callable(client._url_opener.add_handler)


def test_obspy_has_its_writer_and_its_schema():
    from obspy import Catalog
    from obspy.io.quakeml.core import Pickler

    from seisdecluster.io.quakeml.text import standard_types

    assert b"eventParameters" in Pickler().dumps(Catalog())
    assert {"earthquake", "quarry blast"} < standard_types()


@pytest.mark.parametrize("name", [title for title, _ in OBSPY_FORMATS.values()])
def test_obspy_has_each_plugin(name):
    plugin = distribution("obspy").entry_points.select(group=f"obspy.plugin.event.{name}")
    assert {"isFormat", "readFormat"} <= plugin.names


def test_numba_knows_the_options_of_inner_functions():
    from numba.core.cpu import CPUTargetOptions

    assert [name for name in jit._INNER if not hasattr(CPUTargetOptions, name)] == []


def test_inner_functions_compile_without_an_option_that_numba_drops(monkeypatch):
    monkeypatch.setitem(jit._INNER, "dropped", True)
    monkeypatch.setattr(jit, "_inner_options", jit._inner_options.__wrapped__)
    double = jit.compiled_inner(lambda x: 2 * x)
    assert numba.njit(lambda x: double(x))(3) == 6


def test_event_types_are_known_without_obspys_schema(monkeypatch):
    from seisdecluster.io.quakeml.text import standard_types

    usual = standard_types()
    monkeypatch.setattr(Path, "is_file", lambda _: False)
    assert standard_types.__wrapped__() == usual


def test_a_changed_client_is_an_error_in_words(monkeypatch):
    from seisdecluster.io.fdsn import service

    monkeypatch.delattr(service.Client, "_build_url")
    with pytest.raises(InputError, match="this release of ObsPy"):
        service.Service("http://127.0.0.1:8080")
