"""A real SLURM at an awkward site: hidden partitions, users' defaults, a slow controller, and limits."""

import os
import re
import shutil
import time
from contextlib import contextmanager

import pytest

from oacdist.clusters import ClusterError, connect, read_cluster, slurm_commands
from oacdist.clusters.watch import WATCHES
from tests.clusters.slurm_site import HOST, queue, slurm
from tests.clusters.support import until

pytestmark = [pytest.mark.cluster, pytest.mark.xdist_group("slurm")]

TIMED_OUT = 'echo "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation" >&2'
AFTER_THE_SECOND_CALL = "until [ $(wc -l < $0.calls) = 2 ]; do sleep 0.1; done"
SUBMIT_LATE = '$real "$@"; touch $0.late'


@pytest.fixture
def wrap(tmp_path, monkeypatch):
    """Put a script before a command. It has the command as $real and its call's number as $call."""
    monkeypatch.setattr(slurm_commands, "LATE_SECONDS", 1.0)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def wrap(command, body='exec $real "$@"'):
        path, calls = tmp_path / command, tmp_path / f"{command}.calls"
        calls.touch()
        start = f"real={shutil.which(command)}; echo >> {calls}; call=$(wc -l < {calls})"
        path.write_text(f"#!/bin/bash\n{start}\n{body}\n")
        path.chmod(0o755)
        return lambda: len(calls.read_text())

    return wrap


@contextmanager
def pending(site, **settings):
    """A cluster whose jobs wait in a partition that is down. It gives the cluster's account of them."""
    chosen = read_cluster(site | {"partition": "closed", "tls": False} | settings)
    with connect(chosen, wait_for_workers=False) as client:
        yield WATCHES[client].explain
    assert queue() == []


def test_the_users_variables_neither_hide_the_jobs_nor_change_them(site, wrap, monkeypatch):
    variables = {"SQUEUE_PARTITION": "debug", "SQUEUE_STATES": "RUNNING", "SCANCEL_STATE": "RUNNING"}
    variables |= {"SBATCH_JOB_NAME": "mine", "SBATCH_ARRAY_INX": "1-3", "SBATCH_WAIT": "1"}
    variables |= {"SBATCH_PARTITION": "debug", "SBATCH_TIMELIMIT": "5", "SBATCH_MEM_PER_NODE": "1"}
    for name, value in (variables | {"SBATCH_ACCOUNT": "default"}).items():
        monkeypatch.setenv(name, value)
    submissions = wrap("sbatch")
    with pending(site, jobs=2) as explain:
        until(lambda: "2 PENDING" in explain())
        assert (queue("%P %a %l %m"), submissions()) == (["closed default 1:00:00 2G"] * 2, 2)


def test_jobs_that_the_site_hides_and_renames_are_seen_and_cancelled(site, wrap):
    # SLURM hides no partition from its administrator, who runs these tests.
    wrap("squeue", '[[ " $* " == *" --all "* ]] && exec $real "$@"; exec $real --partition=debug "$@"')
    submissions = wrap("sbatch", 'exec $real "${@:1:$#-1}" --job-name=renamed "${@: -1}"')
    with pending(site, jobs=2, partition="unlisted") as explain:
        until(lambda: "2 PENDING" in explain() or submissions() > 2)
        assert (queue("%j"), submissions()) == (["renamed"] * 2, 2)


@pytest.mark.parametrize(
    ("first_call", "calls"),
    [
        ('$real "$@" > /dev/null', 1),
        (":", 2),
        (f"({AFTER_THE_SECOND_CALL}; {SUBMIT_LATE}) &> /dev/null &", 2),
    ],
    ids=["accepted", "lost", "accepted after the retry"],
)
def test_an_sbatch_that_times_out_leaves_exactly_one_job(site, wrap, tmp_path, first_call, calls):
    submissions = wrap("sbatch", f'[ $call != 1 ] && exec $real "$@"\n{first_call}\n{TIMED_OUT}; exit 1')
    with pending(site) as explain:
        until(lambda: "PENDING" in explain())
        until(lambda: "late" not in first_call or (tmp_path / "sbatch.late").exists())
        until(lambda: len(queue()) == 1)
        assert submissions() == calls


def test_a_job_that_comes_after_its_sbatch_timed_out_is_cancelled_on_closing(site, wrap, tmp_path):
    late = f"(sleep 0.5; {SUBMIT_LATE}) &> /dev/null &"
    submissions = wrap("sbatch", f"{late}\n{TIMED_OUT}; exit 1")
    with pending(site):
        until(submissions)
    assert (tmp_path / "sbatch.late").exists()


def test_a_scancel_that_times_out_is_repeated(site, wrap):
    wrap("scancel", f'[ $call -gt 2 ] && exec $real "$@"\n{TIMED_OUT}; exit 1')
    with pending(site):
        until(queue)


@pytest.mark.parametrize("reason", ["QOSMaxWallDurationPerJobLimit", "PartitionNodeLimit"])
def test_a_limit_on_each_job_is_named_at_once(site, wrap, reason):
    """The reason is put into squeue's real answer.

    The first needs slurmdbd and a database, and SLURM may give the second only after PartitionConfig.
    """
    wrap("squeue", f'$real "$@" | sed -E "s/PartitionDown|None/{reason}/"')
    begun = time.monotonic()
    with pytest.raises(ClusterError, match=f"can never start: .*{reason}"):
        connect(read_cluster(site, partition="closed", wait=60)).__enter__()
    assert time.monotonic() - begun < 60 and queue() == []


def test_nodes_that_are_drained_are_waited_for(site):
    slurm("scontrol", "update", f"NodeName={HOST}", "State=DRAIN", "Reason=repair")
    try:
        with pending(site, partition="debug") as explain:
            until(lambda: re.search("DRAINED|ReqNodeNotAvail", explain()))
    finally:
        slurm("scontrol", "update", f"NodeName={HOST}", "State=RESUME")


def test_a_job_that_is_rejected_beside_others_is_told_of_once(site, wrap, caplog):
    refuse = 'echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1'
    submissions = wrap("sbatch", f'mkdir $0.first 2> /dev/null && exec $real "$@"\n{refuse}')
    with pending(site, jobs=2) as explain:
        until(lambda: submissions() >= 4)
        assert "1 PENDING" in explain()
    assert caplog.text.count("rejected a job, so the run has fewer for now: QOSMaxSubmitJobPerUserLimit") == 1


def test_a_limit_that_comes_while_workers_run_is_told_of(site, wrap, caplog):
    wrap("sbatch", 'mkdir $0.first 2> /dev/null && exec $real "$@"\nexec $real --partition=brief "$@"')
    with connect(read_cluster(site, jobs=2, tls=False), wait_for_workers=False):
        until(lambda: re.search(r"No more jobs can start: .*Partition(TimeLimit|Config)", caplog.text))
