"""Sweeps through a real SLURM."""

import json
import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import pytest

import oacdist
from oacdist.clusters import ClusterError, connect, read_cluster
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests.clusters.own_ideas import write_own_ideas, wrong_frames_in
from tests.clusters.slurm_site import queue, slurm
from tests.clusters.support import (
    DEPLOY,
    PATH,
    PATIENCE,
    SWEEP,
    SWEEP_FILE,
    counts_in,
    listening_hosts,
    running,
    until,
)

pytestmark = [pytest.mark.cluster, pytest.mark.xdist_group("slurm")]


@pytest.fixture
def gate(tmp_path, monkeypatch):
    """sbatch hands the environment on to the workers, and so this preload."""
    folder = tmp_path / "gate"
    folder.mkdir()
    monkeypatch.setenv("GATE", str(folder))
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PRELOAD", repr([str(Path(__file__).with_name("gate.py"))]))
    return folder


def held_job(gate):
    return until(lambda: next(gate.glob("held-*"), None)).name.removeprefix("held-")


def write_files(folder, settings):
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    (folder / "sweep.toml").write_text(f'{SWEEP_FILE}store = "results"\n')
    (folder / "site.toml").write_text(f"[cluster]\n{table}")


def assert_nothing_is_left(site):
    assert queue() == []
    assert list(Path(site["directory"]).iterdir()) == []


def test_a_sweep_runs_over_tls_with_private_keys(site, slurm_daemons, local_counts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sizes = {"partition": "debug", "account": "codes", "cores": 2, "memory": "3G", "walltime": "1:30:00"}
    with oacdist.cluster(site, **sizes, jobs=2) as client:
        client.wait_for_workers(2, PATIENCE)
        oacdist.sweep(**SWEEP, store="results")

        assert queue("%P %a %C %m %l") == ["debug codes 2 3G 1:30:00"] * 2
        assert all(address.startswith("tls://") for address in [client.scheduler.address, *client.nthreads()])
        assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        [key] = Path(site["directory"]).glob("*/key.pem")
        assert [stat.S_IMODE(path.stat().st_mode) for path in (key.parent, key)] == [0o700, 0o600]
        secret = key.read_text().splitlines()[1]
        assert secret not in slurm("scontrol", "write", "batch_script", queue()[0], "-")
        assert [log.name for log in key.parent.glob("*.log") if secret not in log.read_text()] != []
        for nanny in client.run(os.getppid).values():
            assert listening_hosts(nanny) == {"127.0.0.1"}
        for daemon in slurm_daemons:
            assert {host.partition(".")[0] for host in listening_hosts(daemon.pid)} == {"127"}
        with pytest.raises(ClusterError, match="refused the connection"):
            oacdist.cluster(client.scheduler.address.replace("tls", "tcp"))

    assert counts_in("results") == local_counts
    assert not any(secret.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert not Path("pwned").exists()
    assert_nothing_is_left(site)


def test_an_adaptive_cluster_grows_and_replaces_a_job_cancelled_in_mid_run(
    site, gate, local_counts, tmp_path
):
    with ThreadPoolExecutor() as pool, oacdist.cluster(site, adaptive=True, jobs=2) as client:
        sweep = pool.submit(oacdist.sweep, **SWEEP, store=tmp_path / "results", client=client)
        job = held_job(gate)
        until(lambda: len(queue()) == 2)
        slurm("scancel", job)
        until(lambda: len(jobs := queue()) == 2 and job not in jobs)
        assert not sweep.done()
        (gate / "open").touch()
        sweep.result(PATIENCE)
    assert counts_in(tmp_path / "results") == local_counts
    assert_nothing_is_left(site)


def test_a_worker_retires_before_its_walltime_and_another_takes_over(site):
    with oacdist.cluster(site, walltime="6s", tls=False) as client:
        [first] = until(queue)
        until(lambda: set(queue()) - {first})
        events = [event for topic in client.get_events().values() for _, event in topic]
        assert {"action": "closing-worker", "reason": "worker-lifetime-reached"} in [
            {key: event.get(key) for key in ("action", "reason")}
            for event in events
            if isinstance(event, dict)
        ]
        assert "JobState=COMPLETED" in slurm("scontrol", "show", "job", first)
    assert_nothing_is_left(site)


def test_the_sbatch_script_resumes_when_its_time_runs_out(site, gate, local_counts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", PATH)
    write_files(tmp_path, site)
    script = DEPLOY / "slurm" / "sweep.sbatch"
    driver = slurm("sbatch", "--parsable", script, "sweep.toml", "--cluster", "site.toml")
    jobs = list(Sweep.from_values(**SWEEP).jobs())

    held_job(gate)
    until(lambda: len(JobStore("results").missing(jobs)) < len(jobs))
    slurm("scancel", "--batch", "--signal=USR1", driver)
    until(lambda: queue("%i %T") == [f"{driver} PENDING"])
    assert JobStore("results").missing(jobs)
    stored = {path: path.stat().st_mtime_ns for path in Path("results", "results").iterdir()}
    (gate / "open").touch()
    until(lambda: not queue())

    record = slurm("scontrol", "show", "job", driver)
    assert "JobState=COMPLETED" in record and "Restarts=1" in record, Path(
        f"oacdist-{driver}.log"
    ).read_text()
    assert stored and all(path.stat().st_mtime_ns == written for path, written in stored.items())
    assert counts_in("results") == local_counts
    assert_nothing_is_left(site)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_cancels_the_jobs(site, tmp_path, number):
    write_files(tmp_path, site | {"partition": "closed", "jobs": 2})
    command = ["oacdist", "run", "sweep.toml", "--cluster", "site.toml"]
    with running(
        command, tmp_path / "log", cwd=tmp_path, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as run:
        until(lambda: len(queue()) == 2)
        run.send_signal(number)
        assert run.wait(PATIENCE) == 128 + number
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert_nothing_is_left(site)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"partition": "nowhere"}, "SLURM rejected the job: invalid partition specified: nowhere"),
        ({"partition": "nowhere", "adaptive": True}, "SLURM rejected the job: invalid partition"),
        ({"partition": "brief"}, r"can never start: .*1 PENDING \(Partition(TimeLimit|Config)\)"),
        ({"partition": "wide"}, r"can never start: .*\(Partition(NodeLimit|Config)\)\. .*nodes"),
        ({"partition": "closed", "wait": 3}, r"No worker came in 3.*1 PENDING \(PartitionDown\)"),
        ({"directory": "/no/such/folder"}, "Cannot write the workers' keys and logs in /no/such/folder"),
    ],
)
def test_a_cluster_that_cannot_work_says_why(site, settings, message):
    with pytest.raises(ClusterError, match=message) as caught, connect(read_cluster(site | settings)):
        pass
    assert "\n" not in str(caught.value)
    assert_nothing_is_left(site)


def test_jobs_that_die_at_once_are_not_submitted_for_ever(site):
    with (
        dask.config.set({"jobqueue.slurm.python": "/no/python"}),
        pytest.raises(ClusterError, match=r"ended before its worker joined .*/no/python: No such file"),
        connect(read_cluster(site | {"jobs": 3})),
    ):
        pass
    assert_nothing_is_left(site)


def test_a_plugin_reaches_workers_that_lack_its_file(site, tmp_path):
    write_files(tmp_path, site)
    write_own_ideas(tmp_path)
    command = [sys.executable, "-m", "oacdist", "run", "sweep.toml", "--plugin", "mine.py"]
    subprocess.run([*command, "--store", "here"], cwd=tmp_path, check=True)
    # The node shares this disk, so each job removes the file before its worker starts.
    env = os.environ | {"DASK_JOBQUEUE__SLURM__JOB_SCRIPT_PROLOGUE": repr([f"rm -f {tmp_path}/mine.py"])}
    subprocess.run([*command, "--cluster", "site.toml"], cwd=tmp_path, env=env, check=True, timeout=PATIENCE)
    assert not (tmp_path / "mine.py").exists()
    assert wrong_frames_in(tmp_path / "results") == wrong_frames_in(tmp_path / "here")
