"""Sweeps on real `dask scheduler` and `dask worker` processes, which die, stall and differ."""

from collections import defaultdict

import dask
import pytest
import xarray as xr

import oacdist
from oacdist.clusters import ClusterError
from oacdist.execution import driver, submitted, workers
from oacdist.execution.runner import run_sweep
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests.clusters.support import PATIENCE, until
from tests.execution.stage import CHUNKS, N
from tests.execution.tools import NO_OACDIST, OLD_OACDIST, STAGED_JOB, checkpointed, stored_pairs, true_pairs

pytestmark = pytest.mark.slow

IMPATIENT = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}


@pytest.fixture
def short_timeout():
    with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
        yield


def staged_sweep(store, *more_lengths):
    return Sweep.from_values("1/2", [N, *more_lengths], "exact", store=store)


def test_worker_processes_give_the_integers_of_the_embedded_default(processes, client_of, tmp_path):
    address = processes.scheduler()
    for _ in range(2):
        processes.worker(address, preload="import os")
    client = client_of(address)
    until(lambda: len(client.nthreads()) == 2)
    grid = {"r": "1/2, golden, 0.6942", "n": [1, 9, 16], "methods": "exact, soft, hard, histogram, cosets"}
    oacdist.sweep(**grid, store=tmp_path / "processes", client=client)
    oacdist.sweep(**grid, store=tmp_path / "embedded")
    archives = JobStore(tmp_path / "processes"), JobStore(tmp_path / "embedded")
    for job in Sweep.from_values(**grid).jobs():
        xr.testing.assert_equal(*(job_store.read(job) for job_store in archives))

    # A large tally comes straight from its worker: this scheduler can pass on no result at all.
    assert client.run_on_scheduler(lambda dask_scheduler: bool(dask_scheduler.handlers.pop("gather")))
    sizes = oacdist.coset_sizes("0.9", 22, client=client)
    assert sizes.nbytes > submitted.LARGE_BYTES
    xr.testing.assert_equal(sizes, oacdist.coset_sizes("0.9", 22))


def test_workers_that_die_again_and_again_lose_no_chunk_and_double_none(
    stage, store, processes, client_of, background
):
    address = processes.scheduler(**IMPATIENT)
    respawner = processes.respawner(address)
    run = background(run_sweep, staged_sweep(store), client=client_of(address))
    # Chunk 5 is blamed for so many deaths that it is tried alone; the others for no more than Dask allows.
    for chunk, deaths in ((5, driver.SUSPICIOUS_DEATHS + 1), (50, 2), (CHUNKS - 1, 3)):
        stage.set("hold", [held for held in (5, 50, CHUNKS - 1) if held >= chunk])
        for death in range(deaths):
            until(lambda: stage.started[chunk] > death)  # noqa: B023
            respawner.children()[0].kill()
    stage.set("hold", [])
    assert run.result(PATIENCE).failures == {}
    assert stored_pairs(store) == true_pairs()


def test_a_chunk_that_kills_its_workers_fails_its_job_alone(stage, store, processes, client_of, monkeypatch):
    monkeypatch.setattr(driver, "SUSPICIOUS_DEATHS", 2)
    address = processes.scheduler(**IMPATIENT)
    processes.respawner(address)
    stage.set("kill", [CHUNKS - 1])
    report = run_sweep(staged_sweep(store, N + 1, N + 2), client=client_of(address))
    assert report.computed == 2
    assert f"workers died while they counted chunk {CHUNKS - 1}" in report.failures[STAGED_JOB]


def test_a_kernel_longer_than_the_workers_time_to_live_does_not_end_it(processes, client_of, background):
    address = processes.scheduler(DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL="5s")  # the least that Dask obeys
    processes.worker(address, preload="import os")
    client = client_of(address)
    oacdist.hds("1/2", 20, "exact", client=client)
    (worker,) = client.nthreads()
    heartbeats = defaultdict(set)

    def heard_during_one_chunk_and_past_the_time_to_live():
        for chunk in client.call_stack().get(worker, ()):
            heartbeats[chunk].add(client.scheduler_info()["workers"][worker]["last_seen"])
        times = set().union(*heartbeats.values())
        return any(len(heard) >= 4 for heard in heartbeats.values()) and max(times) - min(times) > 6

    run = background(oacdist.hds, "0.501", 44, "exact", client=client)
    until(heard_during_one_chunk_and_past_the_time_to_live)
    assert list(client.nthreads()) == [worker]
    client.close()
    with pytest.raises(ClusterError):
        run.result(PATIENCE)


def test_unfit_workers_that_join_late_are_named_and_shunned(
    stage, store, processes, client_of, background, capsys, monkeypatch
):
    address = processes.scheduler()
    fit, client = processes.worker(address), client_of(address)
    stage.set("hold", [10])
    run = background(run_sweep, staged_sweep(store), client=client)
    until(lambda: stage.started[10])
    for preload in (OLD_OACDIST, NO_OACDIST):
        processes.worker(address, preload)
    said = []
    until(lambda: said.append(capsys.readouterr().err) or "".join(said).count("It gets no work") == 2)
    assert f"has oacdist 0.0.1, and this run needs oacdist {oacdist.__version__}" in "".join(said)
    assert "has no oacdist" in "".join(said)
    stage.set("hold", [])
    assert run.result(PATIENCE).failures == {}
    assert stored_pairs(store) == true_pairs()

    monkeypatch.setattr(workers, "GRACE_SECONDS", 0)
    fit.kill()
    until(lambda: len(client.nthreads()) == 2)
    with pytest.raises(ClusterError, match="no worker can run this sweep"):
        run_sweep(staged_sweep(store, 4), client=client)
    assert len(JobStore(store).inventory().entries) == 1


@pytest.mark.parametrize(("victim", "message"), [("worker", "No worker came"), ("scheduler", "scheduler")])
def test_a_cluster_that_vanishes_ends_the_run_with_a_checkpoint(
    victim, message, stage, store, processes, client_of, background, short_timeout
):
    address = processes.scheduler()
    worker, client = processes.worker(address), client_of(address, wait=1)
    until(client.nthreads)
    stage.set("hold", range(CHUNKS - 10, CHUNKS))
    run = background(run_sweep, staged_sweep(store), client=client)
    until(lambda: max(stage.started, default=0) >= CHUNKS - 10)
    (worker if victim == "worker" else processes.last_scheduler).kill()
    with pytest.raises(ClusterError, match=message):
        run.result(PATIENCE)
    assert checkpointed(store) > 0


def test_two_people_who_ask_for_one_cell_share_its_chunks(stage, tmp_path, processes, client_of, background):
    address = processes.scheduler()
    processes.worker(address)
    first, second = client_of(address), client_of(address)
    stage.set("hold", range(50, CHUNKS))
    early = background(run_sweep, staged_sweep(tmp_path / "early"), client=first)
    until(lambda: max(stage.started, default=0) >= 50)
    late = background(run_sweep, staged_sweep(tmp_path / "late"), client=second)
    until(lambda: len(second.futures) >= driver.WINDOW)
    stage.set("hold", [])
    assert early.result(PATIENCE).computed == late.result(PATIENCE).computed == 1
    assert stored_pairs(tmp_path / "early") == stored_pairs(tmp_path / "late") == true_pairs()
    shared = [chunk for chunk, times in stage.started.items() if times == 1]
    assert len(shared) >= driver.WINDOW
