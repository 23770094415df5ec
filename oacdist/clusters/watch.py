"""Notices when a cluster can do no work, so that a run ends with a message and not in a hang."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from weakref import WeakKeyDictionary

from distributed import Client, Security
from distributed.deploy.cluster import Cluster

from oacdist.amounts import duration
from oacdist.clusters.settings import DEFAULT_WAIT
from oacdist.errors import OacdistError

CHECK_SECONDS = 1.0  # a check costs the scheduler one round trip
NOTICE_SECONDS = 10.0  # twice the 5 s in which workers join on an idle SLURM

logger = logging.getLogger("oacdist")


class ClusterError(OacdistError):
    """The cluster cannot be reached or started, or has no workers."""


def no_worker_has_joined() -> str:
    return "none has joined the scheduler; if nothing starts them for you, run `dask worker`"


@dataclass(frozen=True)
class Started:
    """What each kind of cluster's `start` gives: where a client connects, and its Watch's `explain`."""

    target: Cluster | str
    explain: Callable[[], str]
    security: Security | None = None


@dataclass
class Watch:
    """`explain` says why there is no worker yet, or raises ClusterError if none can come."""

    wait: float = DEFAULT_WAIT
    explain: Callable[[], str] = no_worker_has_joined
    checked: float = field(default=-math.inf, init=False)
    absent_since: float | None = field(default=None, init=False)
    announced_at: float = field(default=-math.inf, init=False)
    announced: set[str] = field(default_factory=set, init=False)  # each new cause is told, once

    def check(self, client: Client) -> None:
        now = time.monotonic()
        if now - self.checked < CHECK_SECONDS:
            return
        self.checked = now
        if has_workers(client):
            self.absent_since, self.announced = None, set()
            return
        if self.absent_since is None:
            self.absent_since = now
        why, limit = self.explain(), duration(self.wait)
        if now - self.absent_since >= self.wait:
            raise ClusterError(f'No worker came in {limit}: {why}. To wait longer, set wait = "2h".')
        if now - max(self.absent_since, self.announced_at) >= NOTICE_SECONDS and why not in self.announced:
            self.announced_at = now
            self.announced.add(why)
            logger.warning("Waiting up to %s for a worker: %s.", limit, why)


WATCHES: WeakKeyDictionary[Client, Watch] = WeakKeyDictionary()


def check_workers(client: Client) -> None:
    """Raise ClusterError if the scheduler is gone or no worker will come. Cheap enough for any loop."""
    WATCHES.setdefault(client, Watch()).check(client)


def wait_for_a_worker(client: Client) -> None:
    WATCHES[client] = replace(WATCHES.get(client, Watch()))  # each run has the whole wait
    if has_workers(client):
        return
    # A cluster that has scaled down to nothing starts a worker only when a task is waiting.
    demand = client.submit(int, pure=False)
    try:
        while not has_workers(client):
            check_workers(client)
            time.sleep(0.1)
    finally:
        demand.release()
    WATCHES[client].absent_since = None


def last_error(log: Path) -> str:
    """The line of a worker's log that is most likely to say why it ended."""
    try:
        lines = [line.strip() for line in log.read_text(errors="replace").splitlines() if line.strip()]
    except OSError:
        return "it left no log"
    errors = [line for line in lines if " - INFO - " not in line or "Reason:" in line]
    return (errors or lines or ["its log is empty"])[-1]


def has_workers(client: Client) -> bool:
    lost = "The connection to the Dask scheduler is lost. When it is back, run the sweep again to resume."
    if client.status != "running":
        raise ClusterError(lost)
    try:
        return bool(client.nthreads())
    except OSError as error:
        raise ClusterError(lost) from error
