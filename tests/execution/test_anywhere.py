"""The public functions work wherever a user may call them."""

import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import oacdist
from tests import oracle
from tests.clusters.support import PATIENCE

pytestmark = pytest.mark.slow

SCRIPT = """
import multiprocessing, sys
from tests.execution.test_anywhere import count_and_store

if __name__ == "__main__":
    count_and_store(sys.argv[2] + "/parent")
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
        print(pool.map(count_and_store, [sys.argv[2] + "/one", sys.argv[2] + "/other"]))
"""
FORK_DURING_A_SIMULATION = """
import multiprocessing, threading
import oacdist
from oacdist.simulation.schemes import overlapped

def simulate():
    return int(oacdist.error_rates("1/2", 16, crossover=0.05, max_frames=10).frames.item())

def codec_that_takes_long(*arguments):
    overlapped.codec_of = real
    begun.set()
    threading.Event().wait()

real, overlapped.codec_of, begun = overlapped.codec_of, codec_that_takes_long, threading.Event()
threading.Thread(target=simulate, daemon=True).start()
assert begun.wait(30)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(simulate).get(60))
"""
EXPECTED = [oracle.pairs("1/2", 10)] * 2


def count_and_store(folder):
    from oacdist.execution import runner

    runner.INSTANT_SECONDS, before = 0, runner.INSTANT_SECONDS  # as for a job that is worth a cluster
    try:
        oacdist.sweep(r="1/2", n=10, methods="exact", store=folder, quiet=True)
        cells = oacdist.hds("1/2", 10, "exact"), oacdist.Store(folder).hds("1/2", 10)
    finally:
        runner.INSTANT_SECONDS = max(before, runner.INSTANT_SECONDS)
    return [cell.pairs.values.tolist() for cell in cells]


@pytest.mark.parametrize("start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_in_a_pool_started_after_a_sweep(start, processes, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    process = processes.python("script.py", start, tmp_path)
    assert process.wait(PATIENCE) == 0, process.err()
    assert process.out() == f"{[EXPECTED] * 2}\n"


def test_in_a_child_that_was_forked_while_a_thread_made_a_codec(processes):
    process = processes.python("-c", FORK_DURING_A_SIMULATION)
    assert process.wait(PATIENCE) == 0, process.err()
    assert process.out() == "10\n"


def test_in_as_many_tasks_as_there_are_threads(tmp_path):
    with oacdist.cluster("local", threads=2) as client:
        tasks = client.map(count_and_store, [str(tmp_path / name) for name in "ab"])
        assert [task.result(PATIENCE) for task in tasks] == [EXPECTED] * 2


def test_in_threads(tmp_path):
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(count_and_store, [tmp_path / "a", tmp_path / "b"])) == [EXPECTED] * 2


def test_what_a_store_returns_pickles(tmp_path):
    cube = oacdist.sweep(r="1/2", n=4, methods="exact", store=tmp_path)
    store = pickle.loads(pickle.dumps(oacdist.Store(tmp_path)))
    for value in (store.status(), store.verify(), store.remove(n=4, dry_run=True), store.merge(store)):
        assert pickle.loads(pickle.dumps(value)) == value
    for labelled in (store.hds("1/2", 4), oacdist.plan(r="1/2", n=4, store=tmp_path), cube):
        assert pickle.loads(pickle.dumps(labelled)).identical(labelled)
