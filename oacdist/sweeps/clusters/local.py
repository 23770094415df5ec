"""A cluster on this machine: threads of this process, or separate worker processes."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from dask.system import CPU_COUNT
from distributed import SpecCluster
from distributed.comm import inproc

from oacdist.sweeps.clusters.servers import LocalScheduler, Worker
from oacdist.sweeps.clusters.settings import Local
from oacdist.sweeps.clusters.started import WORKER_CLASS, Started, last_words
from oacdist.sweeps.clusters.watch import ClusterError

LOOPBACK = "127.0.0.1"


def start(settings: Local, stack: ExitStack) -> Started:
    workers = settings.workers or (max(1, CPU_COUNT // (settings.threads or 1)) if settings.processes else 1)
    threads = settings.threads or max(1, CPU_COUNT // workers)
    return (_start_processes if settings.processes else _start_threads)(workers, threads, stack)


def _start_threads(workers: int, threads: int, stack: ExitStack) -> Started:
    """Messages pass through queues in memory, so no socket is opened."""
    # In-process addresses carry a host, which Dask would find by aiming a socket at a public address.
    inproc.global_manager._ip = inproc.global_manager._ip or LOOPBACK
    # With a memory limit, the worker would pause whenever the user's own program is large.
    worker = {"cls": Worker, "options": {"nthreads": threads, "memory_limit": 0}}
    scheduler = {"cls": LocalScheduler, "options": {"protocol": "inproc"}}
    cluster = SpecCluster(scheduler=scheduler, workers=dict.fromkeys(range(workers), worker))
    stack.callback(cluster.close)
    return Started(cluster, lambda: "the worker threads have stopped")


def _start_processes(workers: int, threads: int, stack: ExitStack) -> Started:
    """Each worker is a fresh `python -m`; multiprocessing would run the user's script again."""
    folder = Path(stack.enter_context(TemporaryDirectory(prefix="oacdist-")))
    cluster = SpecCluster(scheduler={"cls": LocalScheduler, "options": {"host": LOOPBACK, "port": 0}})
    stack.callback(cluster.close)
    command = [
        *(sys.executable, "-P", "-m", "distributed.cli.dask_worker", cluster.scheduler_address),
        *("--host", LOOPBACK, "--nthreads", str(threads), "--memory-limit", "0", "--death-timeout", "60"),
        *("--worker-class", WORKER_CLASS, "--no-nanny", "--no-dashboard", "--local-directory", str(folder)),
    ]
    log = folder / "workers.log"
    processes = []
    with log.open("ab") as output:
        for _ in range(workers):
            # In a session of its own, a worker does not get the terminal's Ctrl-C before the driver does.
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            processes.append(process)

    def explain() -> str:
        if all(process.poll() is not None for process in processes):
            status = processes[-1].returncode
            raise ClusterError(f"The worker processes have ended, with status {status}: {last_words(log)}")
        return "the worker processes are starting"

    return Started(cluster, explain)
