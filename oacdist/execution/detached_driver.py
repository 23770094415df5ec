"""The driver of a detached run: a task on one of the cluster's own workers."""

import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from distributed import Client, Future, Reschedule, Worker, fire_and_forget, get_worker, secede

from oacdist.clusters.distributed_internals import is_closing
from oacdist.errors import OacdistError
from oacdist.execution.driver import Driver
from oacdist.execution.inquiry import collector_of
from oacdist.execution.outcome import explain, require_same_source
from oacdist.execution.progress import Display, Progress
from oacdist.execution.runner import describe_failures, report_of
from oacdist.execution.submitted import submit_by_name
from oacdist.execution.workers import find_unfit
from oacdist.fingerprint import FINGERPRINT
from oacdist.store.errors import StoreError
from oacdist.store.job_store import JobStore
from oacdist.store.runs import ACTIVE
from oacdist.sweeps.sweep import Sweep

HEARTBEAT_SECONDS = 3.0
# A driver that loses this many workers in a row, none of them after it had settled, may be their killer.
MOST_MOVES, SETTLED_SECONDS = 20, 90.0
START_RETRIES = 1000  # a worker that is unfit, or blind to the store, turns the driver's task away


class RunCancelledError(Exception):
    pass


class Heartbeat(Display):
    """In place of a progress bar: keeps the run's record fresh, and ends the run when it must end."""

    def __init__(self, worker: Worker, store: JobStore, run: str, jobs: int) -> None:
        self._worker, self._store, self._run, self._jobs = worker, store, run, jobs
        self._started = self._beaten = time.monotonic()
        self._warning = ""

    def update(self, progress: Progress) -> None:
        if is_closing(self._worker):
            raise Reschedule
        if time.monotonic() - self._beaten >= HEARTBEAT_SECONDS:
            with suppress(StoreError):
                if self._store.runs.cancel_requested(self._run):
                    raise RunCancelledError
                self.record(progress, message=self._warning)
            self._beaten = time.monotonic()

    def warn(self, text: str) -> None:
        self._warning = text

    def record(self, progress: Progress, **more: Any) -> None:
        """`progress` knows only of the jobs that were left when this driver began."""
        jobs = max(self._jobs, progress.jobs)
        earlier = jobs - progress.jobs
        if time.monotonic() - self._started > SETTLED_SECONDS:
            more["moves"] = 0
        self._store.runs.update(
            self._run,
            jobs=jobs,
            done=earlier + progress.done,
            failed=progress.failed,
            fraction=(earlier + progress.fraction * progress.jobs) / jobs,
            seconds_left=progress.seconds_left,
            may_stop_early=bool(progress.may_stop_early),
            **more,
        )


def sees_run(location: str, run: str) -> str | None:
    """Why this worker cannot drive the run, or None if it can."""
    try:
        store = JobStore(location)
        if not store.runs.load(run):
            return "it does not see what was just written there"
        store.check_writable()
    except (OacdistError, OSError) as error:
        return explain(error)
    return None


def submit_driver(client: Client, run: str, orders: bytes, term: int = 0) -> Future[Any]:
    complaints = find_unfit(client, client.nthreads())
    fit = [address for address, complaint in complaints.items() if not complaint]
    choosy = 0 < len(fit) < len(complaints)
    future = submit_by_name(
        client,
        "oacdist.execution.detached_driver:drive",
        *(FINGERPRINT, orders, term),
        key=("oacdist-drive", run, term),
        # Only if need be: a task that prefers some workers is stranded if the cluster is ever empty.
        workers=fit if choosy else None,
        allow_other_workers=choosy,
        retries=START_RETRIES,
        priority=1000,
    )
    fire_and_forget(future)
    return future


def drive(fingerprint: str, orders: bytes, term: int) -> None:
    require_same_source(fingerprint)
    sweep, run = pickle.loads(orders).unpack()
    if blindness := sees_run(sweep.store, run):
        raise OacdistError(f"its worker cannot use the store {sweep.store}: {blindness}")
    worker = get_worker()
    secede()  # or a cluster of one thread would have none left to count with
    # Tasks submitted from a task's own thread inherit its age, and would go before everyone else's for ever.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(_serve, worker, sweep, run, orders, term).result()


def _serve(worker: Worker, sweep: Sweep, run: str, orders: bytes, term: int) -> None:
    store = JobStore(sweep.store)
    record = store.runs.load(run)
    if record.get("state") not in ACTIVE or record.get("term", -1) > term:
        return
    try:
        if store.runs.cancel_requested(run):
            raise RunCancelledError
        if record.get("moves", 0) >= MOST_MOVES:
            raise OacdistError(f"it lost {MOST_MOVES} workers in quick succession; see the workers' logs")
        with Client(worker.scheduler.address, security=worker.security, set_as_default=False) as client:
            if record.get("term") == term:
                # Its worker died. Dask reruns one task only a few times, so a fresh task takes over.
                store.runs.update(run, moves=record.get("moves", 0) + 1)
                submit_driver(client, run, orders, term + 1)
            else:
                store.runs.update(run, state="running", term=term)
                _run(client, store, sweep, record["user"], Heartbeat(worker, store, run, record["jobs"]))
    except RunCancelledError:
        store.runs.update(run, state="cancelled", seconds_left=None, message="")
    except Exception as error:
        if is_closing(worker):
            raise Reschedule from None
        store.runs.update(run, state="failed", seconds_left=None, message=explain(error))


def _run(client: Client, store: JobStore, sweep: Sweep, user: str, heartbeat: Heartbeat) -> None:
    collector = collector_of(sweep, store, heartbeat, user)
    Driver(client, collector).run()
    report = report_of(sweep, store, collector)
    if report.failures:
        heartbeat.record(collector.progress, state="failed", message=describe_failures(report.failures))
    else:
        heartbeat.record(collector.progress, state="finished", message=report.cube)
