"""Names that ObsPy and numba do not promise to keep. A release that drops one fails here."""

import inspect
from importlib.metadata import distribution

import pytest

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
