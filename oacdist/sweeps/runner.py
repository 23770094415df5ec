"""Running jobs while the user waits: a sweep into its store, or a few jobs into memory."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import xarray as xr
from distributed import Client

from oacdist.counting.compiling import is_compiled
from oacdist.errors import OacdistError
from oacdist.jobs.job import Job
from oacdist.store.archive import Archive
from oacdist.sweeps.amounts import counted
from oacdist.sweeps.clusters import ClusterError, ClusterSettings, connect, current_client, read_cluster
from oacdist.sweeps.clusters.signals import interruptible
from oacdist.sweeps.displays import choose_display
from oacdist.sweeps.driver import Driver
from oacdist.sweeps.ledger import FAILURES_SHOWN, Ledger
from oacdist.sweeps.spec import Sweep
from oacdist.sweeps.work import count

INSTANT_SECONDS = 0.1  # less work than this is over before a cluster has started
ON_THIS_MACHINE = ("inproc://", "tcp://127.0.0.1:")


@dataclass(frozen=True)
class Report:
    computed: int
    skipped: int  # jobs that the store held already, or that a colleague finished first
    failures: dict[Job, str]
    cube: str

    def raise_failures(self) -> None:
        if self.failures:
            raise OacdistError(
                f"{describe_failures(self.failures)}\n"
                "Everything else is stored, and the same sweep tries only these again."
            )


def describe_failures(failures: dict[Job, str]) -> str:
    lines = [f"  {job}: {reason}" for job, reason in islice(failures.items(), FAILURES_SHOWN)]
    if len(failures) > len(lines):
        lines.append(f"  and {len(failures) - len(lines):,} more, which `oacdist status` lists as missing")
    return "\n".join([f"{counted(len(failures), 'job')} failed:", *lines])


def run_sweep(
    sweep: Sweep,
    *,
    settings: ClusterSettings | None = None,
    client: Client | None = None,
    quiet: bool = False,
) -> Report:
    """Compute and store what the sweep's store lacks. A job's failure is reported, not raised."""
    if settings is None and client is None:
        settings = read_cluster(sweep.cluster)
    archive, jobs = Archive(sweep.store), list(sweep.jobs())
    with closing(choose_display(quiet)) as display, interruptible():
        ledger = Ledger(archive.missing(jobs), sweep.budget, display, archive)
        if ledger.unsettled:
            if archive.exists():
                archive.check_writable()
            try:
                _drive(ledger, settings, client)
            except (KeyboardInterrupt, ClusterError):
                if archive.exists():
                    display.warn(
                        f"Stopped at {ledger.progress.summary}. What was counted is kept in "
                        f"{archive.location}; to resume, run the same sweep again."
                    )
                raise
    skipped = len(jobs) - ledger.computed - len(ledger.failures)
    return Report(ledger.computed, skipped, ledger.failures, archive.snapshot())


def compute(
    jobs: Sequence[Job], client: Client | None = None, budget: float | None = None
) -> list[xr.Dataset]:
    """The jobs' results, with no store."""
    with closing(choose_display(quiet=False)) as display:
        ledger = Ledger(jobs, budget, display)
        seconds = sum(algorithm.seconds for algorithm in ledger.algorithms.values())
        if seconds < INSTANT_SECONDS and client is None and current_client() is None:
            _announce_compiling(ledger)
            for account in ledger.accounts():
                chunks = tuple(range(account.algorithm.chunks))
                ledger.add(account, chunks, count(account.algorithm, chunks))
        else:
            _drive(ledger, None, client)
    if ledger.failures:
        raise OacdistError(describe_failures(ledger.failures))
    return [ledger.results[job] for job in jobs]


def _drive(ledger: Ledger, settings: ClusterSettings | None, client: Client | None) -> None:
    with connect(settings, client) as connected:
        if ledger.archive:
            Archive(ledger.archive.location, create=True).check_writable()
        # Our cache of kernels tells nothing of other machines.
        if any(worker.startswith(ON_THIS_MACHINE) for worker in connected.nthreads()):
            _announce_compiling(ledger)
        Driver(connected, ledger).run()


def _announce_compiling(ledger: Ledger) -> None:
    one_of_each = {type(algorithm): algorithm for algorithm in ledger.algorithms.values()}
    if not all(map(is_compiled, one_of_each.values())):
        ledger.progress.display.note("Compiling the counting kernels, as a first run must.")
