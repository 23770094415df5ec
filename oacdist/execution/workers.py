"""The cluster's workers, and which of them can run this version of oacdist."""

import asyncio
import pkgutil
import time
from collections.abc import Callable, Collection

from distributed import Client

from oacdist.clusters import ClusterError, check_workers
from oacdist.execution.outcome import explain
from oacdist.execution.unreachable import Unreachable, complaint_about
from oacdist.fingerprint import FINGERPRINT
from oacdist.version import __version__

GRACE_SECONDS = 15  # for fit workers to come back, when only unfit ones are left


def ask_workers(client: Client, workers: Collection[str], *call: object) -> dict[str, object]:
    """Each worker's answer to a call, or its error. It runs beside their tasks and their event loops.

    A worker that has gone, or that the scheduler cannot reach, is left out.
    """
    if not workers:
        return {}
    answers = client.run(asyncio.to_thread, *call, workers=list(workers), on_error="return")
    return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}


def find_unfit(client: Client, workers: Collection[str]) -> dict[str, str | None]:
    """For each worker that answers: a sentence on why it cannot work for this client, or None if it can."""
    versions = ask_workers(client, workers, pkgutil.resolve_name, "oacdist:__version__")
    alike = [address for address, version in versions.items() if version == __version__]
    versions |= ask_workers(client, alike, pkgutil.resolve_name, "oacdist.execution.work:FINGERPRINT")
    return {address: _complaint(address, version) for address, version in versions.items()}


def _complaint(address: str, version: object) -> str | None:
    if version == FINGERPRINT:
        return None
    if isinstance(version, ModuleNotFoundError) and version.name == "oacdist":
        fault = "has no oacdist"
    elif isinstance(version, BaseException):
        fault = f"cannot import oacdist ({explain(version)})"
    elif str(version).startswith(f"{__version__}+"):
        fault = "has this version of oacdist with other counting code"
    else:
        fault = f"has oacdist {version}"
    return f"the worker {address} {fault}, and this run needs oacdist {__version__}; install it there"


class Workers:
    """Every task checks its worker's fingerprint itself, so workers are examined only once one has failed."""

    def __init__(self, client: Client, warn: Callable[[str], None]) -> None:
        self._client, self._warn = client, warn
        self._threads: dict[str, int] = {}
        self._complaints: dict[str, str | None] = {}
        self.unreachable = Unreachable(client)
        self._unreached: set[str] = set()  # as of the last refresh
        self._examining = False
        self._fit_seen = time.monotonic()

    @property
    def threads(self) -> int:
        return sum(self._threads.values())

    @property
    def present(self) -> frozenset[str]:
        return frozenset(self._threads)

    @property
    def are_threads(self) -> bool:
        """Whether they all run in this very process."""
        return all(address.startswith("inproc://") for address in self._threads)

    @property
    def allowed(self) -> frozenset[str] | None:
        """The workers that may be given tasks; None for any, present or to come."""
        if not self._unreached:
            return self._fit
        return (self.present if self._fit is None else self._fit) - self._unreached

    @property
    def _fit(self) -> frozenset[str] | None:
        if not any(self._complaints.values()):
            return None
        return frozenset(address for address, complaint in self._complaints.items() if not complaint)

    def examine(self) -> None:
        """Examine every worker from the next refresh on."""
        self._examining = True

    def refresh(self) -> None:
        """Look at who is there. Raises ClusterError when the run cannot go on."""
        check_workers(self._client)
        self._threads = self._client.nthreads()
        known = {address: self._complaints[address] for address in self._complaints.keys() & self._threads}
        new = find_unfit(self._client, self._threads.keys() - known.keys()) if self._examining else {}
        self._complaints = known | new
        for complaint in filter(None, new.values()):
            self._warn(f"Warning: {complaint}. It gets no work.")
        if self._fit != frozenset():
            self._fit_seen = time.monotonic()
        elif time.monotonic() - self._fit_seen > GRACE_SECONDS:
            raise ClusterError(f"no worker can run this sweep: {next(iter(self._complaints.values()))}")
        self._check_reach()

    def _check_reach(self) -> None:
        self.unreachable.keep(self._threads)
        before, self._unreached = self._unreached, self.unreachable.now
        if lost := sorted(self._unreached - before):
            others = f" So it is with {len(lost) - 1} more." if lost[1:] else ""
            self._warn(f"Warning: {complaint_about(lost[0])}. It gets no work until it answers.{others}")
        if self.allowed == frozenset() and self._unreached and self._unreached == self.unreachable.for_good:
            raise ClusterError(f"no worker can run this sweep: {complaint_about(min(self._unreached))}")
