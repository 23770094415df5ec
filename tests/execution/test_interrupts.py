"""The command is killed or interrupted, and run again."""

import signal

import psutil
import pytest

from oacdist.clusters import read_cluster
from oacdist.execution.runner import run_sweep
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests.clusters.support import PATIENCE, until
from tests.execution.stage import CHUNKS, N
from tests.execution.tools import STAGED_FLAGS, checkpointed, stored_pairs, true_pairs

pytestmark = pytest.mark.slow

IN_AN_ENDLESS_KERNEL = """
import pathlib, signal, sys, numba, oacdist
from oacdist.execution import runner
from tests.execution import stage

@numba.njit("float64(float64)", nogil=True)
def spin(x):
    while x < 1:
        x /= 2
    return x

def count(self, chunk):
    pathlib.Path("spinning").touch()
    spin(0.5)

signal.signal(signal.SIGINT, signal.default_int_handler)
stage.dask_setup(None)
stage.Staged.count = count
runner.can_use_dask = lambda: sys.argv[1] == "threads"
oacdist.sweep(r="1/2", n=stage.N, methods="exact", store="results")
"""


def resume(stage, store, workers):
    """The chunks that a second run counts."""
    before = stage.started
    stage.set("hold", [])
    settings = read_cluster("local", workers=workers, threads=1)
    assert run_sweep(Sweep.from_values("1/2", N, "exact", store=store), settings=settings).computed == 1
    assert stored_pairs(store) == true_pairs()
    assert checkpointed(store) == 0
    return stage.started - before


def test_after_kill_9_a_run_resumes_from_its_checkpoint_on_other_workers(stage, store, processes):
    stage.set("hold", range(50, CHUNKS))
    process = processes.oacdist("run", *STAGED_FLAGS, "--store", store, OACDIST_TEST_CHECKPOINT="0.2")
    until(lambda: checkpointed(store) >= 40)
    listening = [c for c in psutil.Process(process.pid).net_connections() if c.status == psutil.CONN_LISTEN]
    assert (listening, psutil.Process(process.pid).children()) == ([], [])
    process.kill()
    process.wait()
    kept = checkpointed(store)
    assert resume(stage, store, workers=3).total() == CHUNKS - kept


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_checkpoints_and_ends_the_run_though_kernels_never_return(number, stage, store, processes):
    stage.set("hold", range(CHUNKS - 10, CHUNKS))
    flags = (*STAGED_FLAGS, "--store", store, "--workers", 2)
    process = processes.oacdist("run", *flags, OACDIST_TEST_CHECKPOINT="1e9")
    until(lambda: max(stage.started, default=0) >= CHUNKS - 10)
    assert checkpointed(store) == 0
    process.send_signal(number)
    assert process.wait(PATIENCE) == 128 + number
    assert "to resume, run the same sweep again" in process.err()
    assert "Traceback" not in process.err()
    assert "\x1b" not in process.err()
    kept = checkpointed(store)
    assert kept > 0
    assert resume(stage, store, workers=1).total() == CHUNKS - kept


@pytest.mark.parametrize("where", ["threads", "no cluster, as in a fork"])
def test_ctrl_c_does_not_wait_for_a_compiled_kernel(where, stage, processes):
    process = processes.python("-c", IN_AN_ENDLESS_KERNEL, where)
    until((processes.folder / "spinning").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == -signal.SIGINT
    assert "to resume, run the same sweep again" in process.err()


def test_a_sweep_of_100_000_cells_starts_in_bounded_memory_and_stops(stage, store, processes):
    flags = ("-r", "0.0001:1:0.0001", "-n", "1:10", "--methods", "exact", "--store", store)
    process = processes.oacdist("run", *flags)
    until(lambda: len(JobStore(store).inventory().entries) >= 20)
    assert psutil.Process(process.pid).memory_info().rss < 2**30
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 130
    assert "of 100,000 jobs done" in process.err()
    assert "Traceback" not in process.err()
    assert not JobStore(store).inventory().problems
