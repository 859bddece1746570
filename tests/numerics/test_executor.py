import socket
import sys
import time
from dataclasses import replace

import pandas as pd
import pytest
from distributed import LocalCluster

import seisdecluster as sd
from seisdecluster.numerics import executor
from seisdecluster.numerics.executor import map_jobs, open_executor
from seisdecluster.numerics.threads import thread_count, use_threads
from seisdecluster.workflows.validate import api, design
from seisdecluster.workflows.validate.paper_random_walk import Walk

pytestmark = pytest.mark.loopback


def local_cluster(workers, processes=False):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
    )


def test_local_jobs_come_back_in_order_and_take_one_thread_each():
    def task(delay):
        time.sleep(delay)
        return delay, thread_count()

    with use_threads(3), open_executor() as pool:
        assert list(map_jobs(pool, task, [0.05, 0, 0.02])) == [(0.05, 1), (0, 1), (0.02, 1)]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_results_of_one_local_thread(monkeypatch):
    plan = design.choose_plan(True, None)
    small = replace(
        plan,
        regimes=plan.regimes[:2],
        walk=Walk(200, 2, 80),
        walks=1,
        experiments=0,
        most_events=500,
    )
    monkeypatch.setattr(api, "choose_plan", lambda *_: small)
    local = sd.validate(seed=4, threads=1)
    with local_cluster(1, processes=True) as cluster:
        remote = sd.validate(seed=4, scheduler=cluster.scheduler_address)
    assert remote.summary == local.summary
    for name in ("first_model", "scores", "estimates"):
        pd.testing.assert_frame_equal(getattr(remote, name), getattr(local, name), check_exact=True)


def test_a_jobs_input_error_reaches_the_caller_from_a_cluster():
    with (
        local_cluster(1) as cluster,
        open_executor(cluster.scheduler_address) as pool,
        pytest.raises(sd.InputError, match="square matrix"),
    ):
        list(map_jobs(pool, sd.sweep_matrix, ["no matrix"]))


@pytest.mark.parametrize(("workers", "message"), [(0, "no workers"), (1, "Install that version")])
def test_an_unfit_cluster_is_refused(monkeypatch, workers, message):
    monkeypatch.setattr(executor, "__version__", "another")
    with local_cluster(workers) as cluster, pytest.raises(sd.InputError, match=message):
        open_executor(cluster.scheduler_address).__enter__()


def test_a_scheduler_that_does_not_answer_is_explained(monkeypatch):
    monkeypatch.setattr(executor, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent, pytest.raises(sd.InputError, match="Cannot reach"):
        silent.bind(("127.0.0.1", 0))
        open_executor(f"tcp://127.0.0.1:{silent.getsockname()[1]}").__enter__()


@pytest.mark.parametrize(
    ("address", "message"), [(" ", "is empty"), ("tcp://127.0.0.1", "needs Dask")]
)
def test_no_address_and_no_dask_are_explained(monkeypatch, address, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sd.InputError, match=message):
        open_executor(address).__enter__()
