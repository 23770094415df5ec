"""Workers as SLURM jobs, submitted by dask-jobqueue, around a scheduler in this process."""

import secrets
import shlex
import shutil
import socket
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import cryptography  # noqa: F401 (Dask makes certificates with it: if it is missing, so is the extra)
import dask
from distributed import Security

from oacdist.clusters.distributed_internals import WORKER_CLASS, Scheduler
from oacdist.clusters.interfaces import interfaces
from oacdist.clusters.local import temporary_folder
from oacdist.clusters.settings import Slurm
from oacdist.clusters.slurm_commands import SlurmCommands
from oacdist.clusters.slurm_jobs import JobCluster
from oacdist.clusters.tls import (
    own_security,
    refuse_if_encryption_is_required,
    temporary_security,
    worker_options,
)
from oacdist.clusters.watch import ClusterError, Started

LONGEST_MARGIN = 300.0  # seconds; dask-jobqueue's docs retire workers 5 minutes before a walltime of an hour


def start(settings: Slurm, stack: ExitStack) -> Started:
    if not settings.tls:
        refuse_if_encryption_is_required("the cluster has tls = false", "try tls = true")
    for command in ("sbatch", "squeue", "scancel"):
        if shutil.which(command) is None:
            raise ClusterError(
                f"SLURM's {command} is not on the PATH. Run oacdist on a login node, or use --cluster local."
            )
    folder = _private_folder(settings, stack)
    security = None
    if settings.tls:
        security = own_security(settings) if settings.tls_cert else temporary_security(folder)
    options = job_options(settings, security)
    try:
        cluster = JobCluster(
            SlurmCommands(options["job_name"], settings),
            folder=folder,
            security=security,
            silence_logs=False,
            scheduler_cls=Scheduler,
            scheduler_options=_listening(settings),
            **options,
        )
    except RuntimeError as error:
        raise ClusterError(
            f"Cannot start a scheduler on this machine: {error.__cause__ or error}. Set host or interface to "
            'the name by which compute nodes reach it, such as interface = "ib0" '
            f"(here: {interfaces()})."
        ) from error
    stack.callback(cluster.close)
    cluster.keep_jobs(settings.jobs, adaptive=settings.adaptive)
    return Started(cluster, cluster.explain)


def job_options(settings: Slurm, security: Security | None) -> dict[str, Any]:
    """dask-jobqueue joins the worker's command with spaces, so each word is quoted here."""
    site = dask.config.get("jobqueue.slurm")
    # A worker hands its results to the others and leaves before SLURM kills it, and not all at once.
    margin = min(LONGEST_MARGIN, settings.walltime / 4)
    words = ["--worker-class", WORKER_CLASS, "--no-dashboard"]
    words += ["--lifetime", f"{settings.walltime - margin:.0f}s", "--lifetime-stagger", f"{margin / 3:.0f}s"]
    if security:
        words += worker_options(security)
    minutes, seconds = divmod(max(1, round(settings.walltime)), 60)
    extra = {"qos": settings.qos, "constraint": settings.constraint}
    return {
        "job_name": f"oacdist-{secrets.token_hex(4)}",
        "queue": settings.partition,
        "account": settings.account,
        "cores": settings.cores,
        "processes": 1,
        "memory": settings.memory_bytes,
        "job_mem": f"{settings.memory_bytes // 2**20}M",
        "walltime": f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}",
        "interface": settings.interface,
        "python": site.get("python") or f"{shlex.quote(sys.executable)} -P",
        "worker_extra_args": [*(site.get("worker-extra-args") or []), *map(shlex.quote, words)],
        "job_extra_directives": [
            *(site.get("job-extra-directives") or []),
            *(f"--{option}={value}" for option, value in extra.items() if value),
        ],
    }


def _listening(settings: Slurm) -> dict[str, str]:
    """One address, not all: this machine's own name unless the settings or Dask's give another."""
    if not settings.host and (interface := settings.interface or dask.config.get("jobqueue.slurm.interface")):
        return {"interface": interface}
    return {"host": settings.host or socket.gethostname()}


def _private_folder(settings: Slurm, stack: ExitStack) -> Path:
    """For the keys and the jobs' logs. Compute nodes must see it, as they usually do the home folder."""
    parent = settings.directory or Path.home()
    try:
        return temporary_folder(stack, ".oacdist-", parent)
    except OSError as error:
        raise ClusterError(
            f"Cannot write the workers' keys and logs in {parent}: {error.strerror}. "
            'Name a folder that compute nodes share, such as directory = "/scratch/me".'
        ) from error
