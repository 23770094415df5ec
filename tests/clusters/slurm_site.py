"""A real SLURM of one node, with its own munge, on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.clusters.support import free_ports, running, until

SYSTEM_PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
PROGRAMS = {
    name: shutil.which(name, path=SYSTEM_PATH)
    for name in ("mungekey", "munged", "slurmctld", "slurmd", "sbatch")
}
HOST = socket.gethostname().partition(".")[0]

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr={address} CPUs=8 RealMemory=64000
PartitionName=debug Nodes=ALL Default=YES State=UP
PartitionName=brief Nodes=ALL MaxTime=10 State=UP
PartitionName=wide Nodes=ALL MinNodes=2 State=UP
PartitionName=closed Nodes=ALL State=DOWN
PartitionName=unlisted Nodes=ALL State=DOWN Hidden=YES
"""


def own_address():
    """The daemons listen on the address of the machine's name, whatever slurm.conf says."""
    try:
        return socket.gethostbyname(socket.gethostname())
    except OSError:
        return ""


def why_not():
    """Why no SLURM can be started here, or None."""
    if missing := [name for name, path in PROGRAMS.items() if path is None]:
        return f"SLURM is not installed (no {missing[0]}): apt-get install slurm-wlm munge"
    if not own_address().startswith("127."):
        return f"SLURM would listen on the address of {HOST}; map that name to 127.0.0.1 in /etc/hosts"
    return None


def slurm(*command):
    """Unaffected by the variables and the wrapped commands that a test sets up."""
    program = shutil.which(command[0], path=SYSTEM_PATH)
    env = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    return subprocess.check_output([program, *command[1:]], text=True, env=env).strip()


def queue(columns="%i"):
    return slurm("squeue", "--all", "--noheader", f"--format={columns}").splitlines()


def clear_queue():
    if jobs := queue():
        slurm("scancel", "--full", "--signal=KILL", *jobs)
    until(lambda: not queue())


@contextmanager
def slurm_site(environment):
    """Start the daemons, and point SLURM's commands at them through `environment`, a MonkeyPatch."""
    with ExitStack() as stack:
        # Not pytest's folder: munge insists that everyone can reach its socket.
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="slurm-")))
        folder.chmod(0o755)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        settings = {"host": HOST, "ports": free_ports(2), "user": getpass.getuser(), "folder": folder}
        (folder / "slurm.conf").write_text(CONFIGURATION.format(address=own_address(), **settings))
        environment.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(name, *arguments):
            return stack.enter_context(running([PROGRAMS[name], *arguments], folder / f"{name}.out"))

        slurm(PROGRAMS["mungekey"], "--create", f"--keyfile={folder}/munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        start("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        until((folder / "munge.socket").exists)
        daemons = [start("slurmctld", "-D"), start("slurmd", "-D")]

        def ready():
            for daemon in daemons:
                assert daemon.poll() is None, (folder / f"{Path(daemon.args[0]).name}.out").read_text()
            answer = subprocess.run(
                ["sinfo", "-h", "-p", "debug", "-o", "%T"], capture_output=True, text=True
            )
            return answer.stdout.strip() == "idle"

        until(ready)
        yield daemons
