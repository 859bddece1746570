"""Work that is shared with other threads and processes."""

import json
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from seisdecluster.numerics.accuracy import is_rough, roughly
from seisdecluster.numerics.processes import SharedTasks, allow_forks
from seisdecluster.numerics.threads import (
    PAIRS_PER_BLOCK,
    map_items,
    meanwhile,
    run_blocks,
    use_threads,
)

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# pytest's own process has other threads, and so never forks.
PRELUDE = """
import json, os, pathlib, time
from seisdecluster.numerics.processes import SharedTasks, allow_forks
from seisdecluster.numerics.threads import use_threads

parent, begun = os.getpid(), pathlib.Path("begun")

def share(in_helper, count=4, kept=()):
    def task():
        if os.getpid() == parent:
            return "parent"
        begun.touch()
        return in_helper()

    with allow_forks(), use_threads(2), SharedTasks([task] * count, kept) as tasks:
        while not begun.exists():
            time.sleep(0.01)
        return then(tasks)

def then(tasks):
    os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
    return tasks.finish()

def has_children():
    try:
        return bool(os.waitpid(-1, os.WNOHANG))
    except ChildProcessError:
        return False
"""


def outcome_of(code, folder):
    command = [sys.executable, "-c", PRELUDE + code]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=120)
    assert done.stderr == b""
    return json.loads(done.stdout)


@on_linux
def test_a_helper_takes_all_but_the_kept_tasks(tmp_path):
    code = "print(json.dumps([share(lambda: 'helper', kept=[2]), has_children()]))"
    assert outcome_of(code, tmp_path) == [["helper", "helper", "parent", "helper"], False]


@on_linux
@pytest.mark.parametrize("failure", ["1 / 0", "os.kill(os.getpid(), 9)"])
def test_what_fails_in_a_helper_is_done_again(tmp_path, failure):
    code = f"print(json.dumps(share(lambda: {failure})))"
    assert outcome_of(code, tmp_path) == ["parent"] * 4


@on_linux
def test_no_helper_outlives_an_interrupt(tmp_path):
    code = """
def then(tasks):
    raise KeyboardInterrupt
try:
    share(lambda: time.sleep(600))
except KeyboardInterrupt:
    print(json.dumps(has_children()))
"""
    assert outcome_of(code, tmp_path) is False


def test_there_is_no_fork_unless_allowed_or_beside_another_thread(monkeypatch):
    monkeypatch.setattr("os.fork", lambda: pytest.fail("forked"), raising=False)
    tasks, release = [lambda: 1, lambda: 2], threading.Event()
    with use_threads(2), SharedTasks(tasks) as shared:
        assert shared.finish() == [1, 2]
    threading.Thread(target=release.wait).start()
    try:
        with allow_forks(), use_threads(2), SharedTasks(tasks) as shared:
            assert shared.finish() == [1, 2]
    finally:
        release.set()


@pytest.mark.parametrize("threads", [1, 3])
def test_items_keep_their_order_and_the_callers_accuracy(threads):
    with use_threads(threads), roughly(True):
        found = map_items(lambda k: (k, is_rough()), range(20), size=10**6)
    assert found == [(k, True) for k in range(20)]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_beside_a_block_is_raised_after_it(threads):
    done = []
    with pytest.raises(ZeroDivisionError), use_threads(threads), meanwhile(lambda: 1 / 0):
        done.append("block")
    assert done == ["block"]


def test_a_task_beside_a_failed_block_is_given_up():
    blocks, begun = [], threading.Event()

    def block(start, stop):
        begun.set()
        blocks.append(start)
        time.sleep(0.01)

    def task():
        run_blocks(block, np.full(5000, PAIRS_PER_BLOCK))

    with pytest.raises(KeyboardInterrupt), use_threads(2), meanwhile(task):
        begun.wait()
        raise KeyboardInterrupt
    assert 0 < len(blocks) < 5000
