import gc
import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

import seisdecluster as sd
from seisdecluster.plots import style

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

style.DPI = 60  # Filling and packing pixels that nobody looks at is much of a figure's cost.

gc.set_threshold(100_000)  # The collector would visit the libraries' objects again and again.

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
SLOW_FILES = "test_manual.py", "test_notebook.py", "test_*_in_browser.py"


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    """Beside those marked so, every test of a real catalog or of `SLOW_FILES` is slow."""
    for item in items:
        if "shared" in item.fixturenames or any(map(item.path.match, SLOW_FILES)):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def no_network(monkeypatch, request):
    """Refuse every connection, but those to this machine in tests marked `loopback`."""
    allowed = {"127.0.0.1"} if request.node.get_closest_marker("loopback") else set()
    connect, getaddrinfo = socket.socket.connect, socket.getaddrinfo

    def guarded_connect(self, address):
        assert address[0] in allowed, "only the fetch command may touch the network"
        return connect(self, address)

    def guarded_getaddrinfo(host, *arguments, **options):
        assert host in allowed, "only the fetch command may touch the network"
        return getaddrinfo(host, *arguments, **options)

    monkeypatch.setattr(socket.socket, "connect", guarded_connect)
    monkeypatch.setattr(socket, "getaddrinfo", guarded_getaddrinfo)


@pytest.fixture(scope="session")
def shared():
    if not SHARED_DATA.is_dir():
        assert not os.environ.get("SEISDECLUSTER_REQUIRE_DATA"), f"{SHARED_DATA} is required"
        pytest.skip("the real catalogs in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def catalog():
    """About 2,400 simulated events: enough pairs to fill several threads' blocks."""
    return sd.simulate(days=1500, seed=3)


@pytest.fixture(scope="session")
def result(catalog):
    return sd.decluster(catalog)


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="catalog.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
