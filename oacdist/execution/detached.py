"""Handing a sweep over to a standing cluster, where one of the workers drives it."""

import pickle
import time
from contextlib import closing
from dataclasses import replace

from distributed import Client

from oacdist.clusters import ClusterError, ClusterSettings, check_workers, connect, read_cluster
from oacdist.clusters.signals import interruptible
from oacdist.errors import InputError, OacdistError
from oacdist.execution.detached_driver import sees_run, submit_driver
from oacdist.execution.displays import choose_display
from oacdist.execution.inquiry import collector_of
from oacdist.execution.outcome import Packed, explain
from oacdist.execution.progress import Display
from oacdist.execution.runner import describe_failures
from oacdist.execution.workers import ask_workers, find_unfit
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

PATIENT_SECONDS = 10.0


def detach(
    sweep: Sweep,
    *,
    settings: ClusterSettings | None = None,
    client: Client | None = None,
    quiet: bool = False,
) -> str | None:
    """The id of the run, once the cluster has taken it up; None if the store lacks nothing."""
    if client is None and not (settings := settings or read_cluster(sweep.cluster)).standing:
        raise InputError(
            "only a standing cluster can go on after this command ends; try --cluster tcp://scheduler:8786"
        )
    store = JobStore(sweep.store)
    collector = collector_of(sweep, store, Display())  # which refuses what the cluster would refuse
    if not collector.unsettled:
        if conflicts := store.conflicts(collector.asked):
            raise OacdistError(describe_failures(conflicts))
        return None
    with closing(choose_display(quiet)) as display, interruptible(), connect(settings, client) as connected:
        workers = _fit_workers(connected, display)
        store = JobStore(sweep.store, create=True)
        run = store.runs.open(collector.unsettled)
        try:
            _check_store(connected, workers, store.location, run)
            orders = pickle.dumps(Packed.of((replace(sweep, store=store.location), run)))
            _await_start(connected, orders, store, run, display)
        except BaseException as error:
            store.runs.request_cancel(run)
            store.runs.update(run, state="failed", message=f"it was not handed over: {explain(error)}")
            raise
    return run


def _fit_workers(client: Client, display: Display) -> list[str]:
    complaints = find_unfit(client, client.nthreads())
    if not (fit := [address for address, complaint in complaints.items() if not complaint]):
        raise ClusterError(f"no worker can run this sweep: {next(iter(complaints.values()), 'none answers')}")
    for complaint in filter(None, complaints.values()):
        display.warn(f"Warning: {complaint}. It gets no work.")
    return fit


def _check_store(client: Client, workers: list[str], location: str, run: str) -> None:
    """Every worker must find the record just written, since any of them may come to drive the run."""
    for address, answer in ask_workers(client, workers, sees_run, location, run).items():
        if answer is not None:
            raise InputError(
                f"the worker {address} cannot use the store {location}: {answer}; "
                "try a store on a shared disk or in S3, or run without --detach"
            )


def _await_start(client: Client, orders: bytes, store: JobStore, run: str, display: Display) -> None:
    driver = submit_driver(client, run, orders)
    notice = time.monotonic() + PATIENT_SECONDS
    while store.runs.state(run) == "submitted":
        if driver.done() and store.runs.state(run) == "submitted":
            cause = driver.exception() if driver.status == "error" else "its task was dropped"
            raise ClusterError(f"the cluster could not start the sweep: {cause}")
        if time.monotonic() > notice:
            display.note("Waiting for a free thread on the cluster.")
            notice = float("inf")
        check_workers(client)
        time.sleep(0.1)
