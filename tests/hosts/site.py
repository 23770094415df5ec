"""A real SLURM on four hosts: a controller, a login host, and two compute nodes of one core each."""

import json
import os
import sys

from tests.clusters.support import PATIENCE, SWEEP_FILE, until
from tests.execution.stage import VARIABLE, Stage
from tests.execution.tools import ROOT
from tests.hosts import certificates
from tests.hosts.network import ENVIRONMENT

NAMES = ("control", "login", "node1", "node2")
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=control({control})
SlurmUser=root
AuthInfo=socket=/run/munge.socket
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/spool-%n
SlurmctldPidFile=/run/slurmctld.pid
SlurmdPidFile=/run/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node1 NodeAddr={node1} CPUs=1 RealMemory=8000
NodeName=node2 NodeAddr={node2} CPUs=1 RealMemory=8000
PartitionName=compute Nodes=ALL Default=YES State=UP
"""
DASK = {
    "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
    "DASK_DISTRIBUTED__WORKER__PRELOAD": repr(["tests.execution.stage"]),
    # Both are 30 s by default, for which every test of a fault would wait.
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "12s",
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "12s",
}


class Site:
    def __init__(self, network, folder):
        self.network, self.folder = network, folder
        self.control, self.login, *self.nodes = network.hosts
        self.stage, self.store = Stage(folder / "stage"), folder / "results"
        addresses = {host.name: host.address for host in network.hosts}
        (folder / "slurm.conf").write_text(CONFIGURATION.format(**addresses))
        self._slurm = {"SLURM_CONF": str(folder / "slurm.conf")}
        # The hosts share /run, and so one munged.
        self.control.run(
            "sh",
            "-c",
            "mkdir /run/state /run/spool-node1 /run/spool-node2 && mungekey --create "
            "--keyfile=/run/munge.key",
        )
        files = [f"--{kind}-file=/run/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        self.control.start(
            "munged", "munged", "--foreground", "--force", "--socket=/run/munge.socket", *files
        )
        until(lambda: self.control.run("find", "/run", "-name", "munge.socket"))
        daemons = [self.control.start("slurmctld", "slurmctld", "-D", env=self._slurm)]
        daemons += [node.start("slurmd", "slurmd", "-D", env=self._slurm) for node in self.nodes]

        def is_ready():
            for daemon in daemons:
                assert daemon.poll() is None, daemon.log()
            return self.slurm("sinfo", "--noheader", "--format=%D %T") == "2 idle"

        until(is_ready)

    def slurm(self, *command):
        return self.control.run(*command, env=os.environ | ENVIRONMENT | self._slurm)

    def queue(self, columns="%N %T"):
        return sorted(self.slurm("squeue", "--noheader", f"--format={columns}").splitlines())

    def sweep(self, env=None, **settings):
        """Start `oacdist run` on the login host. The jobs at n = 12 are cut into the stage's chunks."""
        table = {"kind": "slurm", "cores": 1, "jobs": 2, "directory": str(self.folder)}
        table |= certificates.issue(self.folder) | settings
        lines = [f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None]
        (self.folder / "sweep.toml").write_text("\n".join([SWEEP_FILE, "[cluster]", *lines]))
        env = self._slurm | DASK | {"PYTHONPATH": str(ROOT), VARIABLE: str(self.stage.folder)} | (env or {})
        command = sys.executable, "-m", "tests.execution.stage", "run", "sweep.toml", "--store", self.store
        return self.login.start("oacdist", *command, env=env)


def status_of(run):
    return run.wait(2 * PATIENCE)
