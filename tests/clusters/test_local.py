"""The embedded default, and worker processes on this machine."""

import asyncio
import copy
import logging
import os
import signal
import sys
import threading

import dask
import dask.array
import psutil
import pytest
from dask.system import CPU_COUNT

import oacdist
from oacdist.clusters import ClusterError, check_workers, connect, current_client, read_cluster
from tests.clusters.support import PATIENCE, SWEEP, counts_in, listening_hosts, running, until

STARTED, RELEASED, FINISHED = (threading.Event() for _ in range(3))

UNGUARDED_SCRIPT = """
import sys, time
from oacdist.clusters import connect, read_cluster
import oacdist

def note(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        print(arguments[1][0])

sys.addaudithook(note)
with connect() as client:
    print(client.submit(abs, -1).result())
client = oacdist.cluster("local", processes=True, workers=1)
kernel = client.submit(time.sleep, 1000)
print("ready", flush=True)
time.sleep(1000)
"""


def kernel():
    STARTED.set()
    RELEASED.wait(PATIENCE)
    FINISHED.set()


def test_the_default_has_a_thread_for_each_core_and_leaves_dask_as_it_was():
    level, configuration = logging.getLogger("distributed").level, copy.deepcopy(dask.config.config)
    with connect() as client:
        assert list(client.nthreads().values()) == [CPU_COUNT]
        assert client.submit(os.getpid).result() == os.getpid()
        assert current_client() is None
        assert dask.config.config == configuration
        assert not any(client.run(lambda dask_worker: "profile" in dask_worker.periodic_callbacks).values())
    assert client.status == "closed"
    assert logging.getLogger("distributed").level == level


def test_two_at_once_close_in_any_order():
    level = logging.getLogger("distributed").level
    first, second = oacdist.cluster(), oacdist.cluster(workers=2, threads=3)
    first.close()
    assert list(second.nthreads().values()) == [3, 3]
    assert dask.base.get_scheduler() == second.get
    second.close()
    assert dask.array.ones(3).sum().compute() == 3
    assert logging.getLogger("distributed").level == level
    assert current_client() is None


def test_it_works_inside_an_event_loop_as_in_jupyter():
    async def cell():
        with connect() as client:
            return client.submit(abs, -2).result()

    assert asyncio.run(cell()) == 2


def test_closing_does_not_wait_for_a_kernel():
    with connect() as client:
        future = client.submit(kernel)
        assert STARTED.wait(PATIENCE)
    assert not FINISHED.is_set()
    RELEASED.set()
    assert future.status != "finished"


def test_the_users_client_is_used_and_left_open():
    with oacdist.cluster(threads=1) as mine:
        with (
            connect() as found,
            connect(read_cluster("local")) as asked,
            connect(read_cluster("slurm"), mine) as given,
        ):
            assert found is mine and given is mine and asked is not mine
        assert mine.status == "running"
    with pytest.raises(oacdist.InputError, match="must be an open"), connect(client=mine):
        pass


@pytest.mark.slow
def test_worker_processes_give_the_same_counts_and_their_death_is_reported(local_counts, tmp_path):
    with connect(read_cluster({"processes": True, "workers": 2})) as client:
        client.wait_for_workers(2, PATIENCE)
        pids = set(client.run(os.getpid).values())
        assert len(pids - {os.getpid()}) == 2
        assert [listening_hosts(pid) for pid in pids] == [{"127.0.0.1"}] * 2
        oacdist.sweep(**SWEEP, store=tmp_path / "results", client=client)
        for pid in pids:
            os.kill(pid, signal.SIGKILL)
        with pytest.raises(ClusterError, match="worker processes have ended, with status -9"):
            until(lambda: check_workers(client))
    assert counts_in(tmp_path / "results") == local_counts


def test_a_script_with_no_guard_is_silent_stays_on_loopback_and_stops_on_sigterm(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    log, no_home = tmp_path / "log", {"HOME": str(tmp_path / "script.py" / "home")}
    with running([sys.executable, "-W", "error", tmp_path / "script.py"], log, no_home) as script:
        until(lambda: "ready" in log.read_text() or script.poll() is not None)
        [worker] = psutil.Process(script.pid).children()
        script.terminate()
        assert script.wait(PATIENCE) == 143
    embedded, *later = log.read_text().split()
    assert embedded == "1"
    assert set(later) == {"127.0.0.1", "ready"}
    assert not worker.is_running()


@pytest.mark.parametrize(("processes", "scheme"), [(False, "inproc"), (True, "tls")])
def test_it_runs_where_dask_requires_encryption(processes, scheme):
    site = {"require-encryption": True, "tls.ca-file": "/only/on/the/cluster.pem"}
    with (
        dask.config.set({f"distributed.comm.{key}": value for key, value in site.items()}),
        oacdist.cluster(processes=processes, workers=1) as client,
    ):
        assert client.submit(abs, -1).result() == 1
        assert {address.partition(":")[0] for address in [client.scheduler.address, *client.nthreads()]} == {
            scheme
        }


@pytest.mark.parametrize(
    "choice",
    [
        {"processes": True},
        {"kind": "slurm", "tls": False},
        {"kind": "kubernetes", "name": "ours"},
        {"address": "tcp://127.0.0.1:1"},
    ],
)
def test_what_cannot_be_encrypted_names_the_setting_that_requires_it(choice, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("KUBECONFIG", os.devnull)
    if "processes" in choice:
        monkeypatch.setitem(sys.modules, "cryptography", None)
    with (
        dask.config.set({"distributed.comm.require-encryption": True}),
        pytest.raises(
            oacdist.InputError, match=r"^.* sets distributed\.comm\.require-encryption, .*; try .*$"
        ),
    ):
        oacdist.cluster(choice)


@pytest.mark.parametrize(
    ("choice", "package"),
    [({"kind": "slurm"}, "dask_jobqueue"), ({"kind": "kubernetes", "name": "a"}, "kr8s")],
)
def test_a_missing_extra_is_named(choice, package, monkeypatch):
    for module in list(sys.modules):
        if module.startswith((package, f"oacdist.clusters.{choice['kind']}", "oacdist.clusters.jobqueue")):
            monkeypatch.delitem(sys.modules, module)
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(oacdist.InputError, match=rf'needs {package}.* pip install "\.\[{choice["kind"]}\]"'):
        oacdist.cluster(choice)


def test_slurm_on_a_machine_without_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ClusterError, match="sbatch is not on the PATH"):
        oacdist.cluster("slurm")
