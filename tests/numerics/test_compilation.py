import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import seisdecluster
from seisdecluster.pairs.kernel import TILE_LENGTH, Decay, decay_tile

QUARTER_CIRCLE = """
import numpy as np
from seisdecluster.numerics import sphere
out = np.empty(1, np.float32)
sphere.fill_squared_km(1.0, 0.0, 0.0, sphere.unit_vectors([90], [0]), 0, out)
print(out[0] ** 0.5, sum(sphere.fill_squared_km.stats.cache_hits.values()))
"""


@pytest.fixture
def read_only_install(tmp_path):
    """Runs a kernel from a copy whose cache folder cannot be made, even by root."""
    package = Path(seisdecluster.__file__).parent
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / package.name / "numerics" / "__pycache__").touch()

    def run(home, **variables):
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
        environment |= {"HOME": str(home), "PYTHONPATH": str(tmp_path), **variables}
        command = [sys.executable, "-c", QUARTER_CIRCLE]
        km, hits = subprocess.check_output(command, cwd=tmp_path, env=environment).split()
        assert float(km) == pytest.approx(6371 * np.pi / 2, rel=1e-5)
        return int(hits)

    return run


@pytest.mark.slow
def test_a_read_only_install_caches_in_the_home_folder(read_only_install, tmp_path):
    assert [read_only_install(tmp_path) for _ in range(2)] == [0, 1]
    with (tmp_path / "seisdecluster" / "numerics" / "fastmath.py").open("a") as callee:
        callee.write("# A change to a module that the kernel imports.\n")
    assert read_only_install(tmp_path) == 0


def test_kernels_run_with_no_cache_and_on_a_plain_processor(read_only_install):
    assert read_only_install(os.devnull, NUMBA_CPU_NAME="generic") == 0


def test_the_pair_kernel_is_vectorised():
    signature = numba.typeof((Decay.of(1, 1, 2), 1, np.zeros(TILE_LENGTH, np.float32))).types
    decay_tile.compile(signature)
    code = decay_tile.inspect_llvm(signature)
    assert "@llvm.rint.v" in code  # The exponential, on vectors.
    assert " x i32>" in code  # The logarithm takes vectors apart by their bits.
