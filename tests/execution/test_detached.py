"""Sweeps that are handed to real `dask scheduler` and `dask worker` processes."""

import json
from dataclasses import dataclass

import pytest

import oacdist
from oacdist.cli import main
from oacdist.execution.detached import detach
from oacdist.store import runs
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests.clusters.support import PATIENCE, until
from tests.execution.stage import CHUNKS, N
from tests.execution.tools import STAGED_FLAGS, STAGED_JOB, checkpointed, stored_pairs, true_pairs

pytestmark = pytest.mark.slow

# This worker looks for every store under a folder of its own, as a node without the shared disk would.
BLIND = """
from oacdist.store.backends import location
location._folder = lambda text, folder=location._folder: folder(text + "-elsewhere")
"""


def ending(store, run):
    until(lambda: JobStore(store).runs.state(run) not in runs.ACTIVE)
    return JobStore(store).runs.load(run)


def test_a_sweep_outlives_its_client_on_one_thread_and_can_be_cancelled(
    stage, store, processes, client_of, capsys
):
    address = processes.scheduler()
    processes.worker(address, LOGNAME="dask")
    stage.set("hold", range(50, CHUNKS))
    flags = ("run", *STAGED_FLAGS, "--cluster", address, "--detach")
    laptop = processes.oacdist(*flags, "--store", store.name, LOGNAME="ada")
    assert laptop.wait(PATIENCE) == 0
    run = laptop.out().strip()

    until(lambda: JobStore(store).runs.load(run)["fraction"] > 0)
    assert main(["status", str(store)]) == 0
    assert [run, "ada", "running"] in [line.split()[:3] for line in capsys.readouterr().out.splitlines()]

    assert main(["cancel", str(store)]) == 2  # it is not this user's run, so it must be named
    assert run in capsys.readouterr().err
    assert main(["cancel", str(store), run]) == 0
    assert capsys.readouterr().out == f"{run}: cancelled\n"
    until(lambda: checkpointed(store) > 0)
    client = client_of(address)
    until(lambda: not client.who_has())

    stage.set("hold", [])
    laptop = processes.oacdist(*flags, "--store", store, "--json", LOGNAME="ada")
    assert laptop.wait(PATIENCE) == 0
    record = ending(store, json.loads(laptop.out())["run"])
    assert (record["state"], record["done"], record["fraction"]) == ("finished", 1, 1)
    assert stored_pairs(store) == true_pairs()
    assert stage.started[0] == 1
    assert JobStore(store).inventory().entries[STAGED_JOB.key].record.user == "ada"
    assert detach(Sweep.from_values("1/2", N, "exact", store=store), client=client) is None

    stage.set("raise", [3])
    record = ending(store, detach(Sweep.from_values("golden", [4, N], "exact", store=store), client=client))
    assert (record["state"], record["done"], record["failed"]) == ("failed", 1, 1)
    assert f"exact at r = golden, n = {N}: ZeroDivisionError" in record["message"]


def test_a_sweep_outlives_more_of_its_drivers_than_dask_would_allow(stage, store, processes, client_of):
    address = processes.scheduler(DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="1")
    respawner = processes.respawner(address)
    stage.set("hold", [50])
    client = client_of(address)
    run = detach(Sweep.from_values("1/2", N, "exact", store=store), client=client)
    client.close()
    for term in range(3):
        until(lambda: JobStore(store).runs.load(run)["term"] == term and stage.started[50] > term)  # noqa: B023
        respawner.children()[0].kill()
    stage.set("hold", [])
    assert ending(store, run)["state"] == "finished"
    assert stored_pairs(store) == true_pairs()


def test_a_driver_whose_worker_shuts_down_moves_on(stage, store, processes, client_of):
    address = processes.scheduler()
    processes.worker(address)
    stage.set("hold", [50])
    client = client_of(address)
    run = detach(Sweep.from_values("1/2", N, "exact", store=store), client=client)
    until(lambda: stage.started[50])
    (first,) = client.nthreads()
    client.run(lambda dask_worker: dask_worker.loop.add_callback(dask_worker.close))
    until(lambda: first not in client.nthreads() and checkpointed(store) > 0)
    assert JobStore(store).runs.state(run) == "running"
    stage.set("hold", [])
    processes.worker(address)
    assert ending(store, run)["state"] == "finished"
    assert stored_pairs(store) == true_pairs()


def test_workers_that_cannot_see_the_store_serve_only_attached_runs(store, processes, client_of):
    address = processes.scheduler()
    processes.worker(address, preload=BLIND)
    client = client_of(address)
    with pytest.raises(oacdist.InputError, match="cannot use the store"):
        detach(Sweep.from_values("1/2", 4, store=store), client=client)
    assert [record["state"] for record in JobStore(store).runs.all().values()] == ["failed"]
    assert oacdist.sweep(r="1/2", n=4, store=store, client=client).psi_exact.count() == 5
    assert not list(store.parent.glob("*-elsewhere"))


def test_only_a_standing_cluster_takes_a_sweep_over(store, capsys):
    assert main(["run", "-r", "1/2", "-n", "4", "--store", str(store), "--detach"]) == 2
    assert "standing cluster" in capsys.readouterr().err
    assert not store.exists()


def test_a_run_whose_driver_is_gone_can_be_cancelled(store, monkeypatch):
    monkeypatch.setattr(runs, "CANCEL_SECONDS", 0)
    job_store = JobStore(store, create=True)
    run = job_store.runs.open(jobs=1)
    with pytest.raises(oacdist.InputError, match=f"there is no run 'nope'.*{run}"):
        job_store.runs.cancel("nope")
    assert job_store.runs.cancel() == (run, "cancelled")
    assert job_store.runs.cancel_requested(run)
    with pytest.raises(oacdist.InputError, match="no run is active"):
        job_store.runs.cancel()


def test_a_users_bytecode_is_not_handed_to_a_worker_with_another_python(
    store, processes, client_of, monkeypatch
):
    @dataclass(frozen=True)
    class Noiseless(oacdist.Channel):
        name = "noiseless"

        def transmit(self, words, uniform):
            return words

        def llr(self, side):
            return 1.0 - 2 * side

    address = processes.scheduler()
    processes.worker(address)
    monkeypatch.setattr("oacdist.execution.outcome._PYTHON", "3.9")
    monkeypatch.setattr("oacdist.execution.detached_driver.START_RETRIES", 0)
    sweep = Sweep.from_values("1/2", 8, "fer", channel=Noiseless(), max_frames=10, store=store)
    with pytest.raises(oacdist.OacdistError, match=r"could not start.*come from Python 3\.9"):
        detach(sweep, client=client_of(address))
