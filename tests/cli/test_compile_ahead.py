import subprocess
import sys

import numba
import pytest

from seisdecluster.cli import compile_ahead


@pytest.fixture
def started(monkeypatch):
    """The helpers. A process that only waits stands in for each."""
    helpers, start = [], subprocess.Popen

    def waiting(command, **options):
        assert command[-1] == compile_ahead.__name__
        helpers.append(start([sys.executable, "-c", "import time; time.sleep(600)"], **options))
        return helpers[-1]

    monkeypatch.setattr(subprocess, "Popen", waiting)
    return helpers


def test_one_helper_starts_when_something_compiles_and_ends_with_the_job(started):
    with compile_ahead.compiling_ahead(threads=2):
        assert started == []
        numba.njit(lambda: 1)()
        numba.njit(lambda: 2)()
        assert [helper.poll() for helper in started] == [None]
    assert started[0].poll() is not None


def test_one_thread_means_no_helper(started):
    with compile_ahead.compiling_ahead(threads=1):
        numba.njit(lambda: 1)()
    assert started == []


def test_the_helper_reaches_the_kernels_of_the_later_steps():
    from seisdecluster.clusters.splitting import _cut
    from seisdecluster.spatial.cell_integrals import _descend
    from seisdecluster.sweep.scan import _scan_rows

    compile_ahead.compile_later_steps()
    assert all(kernel.signatures for kernel in (_cut, _descend, _scan_rows))
