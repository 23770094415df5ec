"""Running jobs while the user waits: a sweep into its store, or a few jobs into memory."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import copy_context
from dataclasses import dataclass
from itertools import islice
from queue import Empty, SimpleQueue
from textwrap import indent

import xarray as xr
from distributed import Client

from oacdist.amounts import counted
from oacdist.clusters import (
    ClusterError,
    ClusterSettings,
    can_use_dask,
    connect,
    current_client,
    read_cluster,
)
from oacdist.clusters.signals import interruptible
from oacdist.errors import OacdistError, warn
from oacdist.execution.collector import FAILURES_SHOWN, Collector
from oacdist.execution.compile_notice import on_compiling
from oacdist.execution.displays import choose_display
from oacdist.execution.driver import Driver
from oacdist.execution.inquiry import Inquiry, collector_of
from oacdist.execution.outcome import Outcome, Packed, count
from oacdist.execution.progress import Display
from oacdist.execution.work import count_in_process
from oacdist.kernels.algorithm import Algorithm
from oacdist.processes import own_processes
from oacdist.quantities.job import Job
from oacdist.questions.search import Answer
from oacdist.store.job_store import JobStore
from oacdist.store.parameters import text_of
from oacdist.sweeps import keys
from oacdist.sweeps.sweep import Sweep

INSTANT_SECONDS = 0.1  # less work than this is over before a cluster has started


@dataclass(frozen=True)
class Report:
    computed: int
    skipped: int  # jobs that the store held already, or that a colleague finished first
    failures: dict[Job, str]
    cube: str
    answers: Sequence[Answer] = ()  # of a sweep that has a question

    def raise_failures(self) -> None:
        if self.failures:
            raise OacdistError(
                f"{describe_failures(self.failures)}\n"
                "Everything else is stored, and the same sweep tries only these again."
            )


def describe_failures(failures: dict[Job, str]) -> str:
    """A line for each job. A long reason or a traceback that several share is given once."""
    lines, given = [], set()
    for job, reason in islice(failures.items(), FAILURES_SHOWN):
        summary, _, traceback = reason.partition("\n")
        is_repeated = bool(job.request.users_parts) and (traceback or summary) in given
        given.add(traceback or summary)
        details = indent(f"\n{traceback}", "    ").rstrip()
        lines.append(f"  {job}: {'as above' if is_repeated else summary + details}")
    if len(failures) > len(lines):
        lines.append(f"  and {len(failures) - len(lines):,} more, which `oacdist status` lists as missing")
    return "\n".join([f"{counted(len(failures), 'job')} failed:", *lines])


def run_sweep(
    sweep: Sweep,
    *,
    settings: ClusterSettings | None = None,
    client: Client | None = None,
    quiet: bool = False,
    store: JobStore | None = None,
) -> Report:
    """Compute and store what the sweep's store lacks. A job's failure is reported, not raised.

    A caller that reads the store afterwards gives it as `store`, so that its index is not read again.
    """
    if settings is None and client is None:
        settings = read_cluster(sweep.cluster)
    store = store or JobStore(sweep.store)
    with _running(quiet) as display, interruptible():
        collector = collector_of(sweep, store, display)
        if collector.unsettled:
            if store.exists():
                store.check_writable()
            try:
                _drive(collector, settings, client)
            except (KeyboardInterrupt, ClusterError):
                if store.exists():
                    display.warn(
                        f"Stopped at {collector.progress.summary}. What was counted is kept in "
                        f"{store.location}; to resume, run the same sweep again."
                    )
                raise
    return report_of(sweep, store, collector)


def report_of(sweep: Sweep, store: JobStore, collector: Collector) -> Report:
    """Writes the cube. A job that is in conflict has failed, whenever the conflict arose."""
    jobs, cube = collector.asked, store.snapshot(*sweep.selections)
    failures = store.conflicts(jobs) | collector.failures
    computed = len(collector.computed - failures.keys())
    return Report(computed, len(jobs) - computed - len(failures), failures, cube, _answers_of(collector))


def compute(jobs: Sequence[Job], client: Client | None = None, budget: object = None) -> list[xr.Dataset]:
    """The jobs' results as a store would hold them, with no store."""
    with _running(quiet=False) as display:
        collector = Collector(jobs, keys.read("budget", budget), display)
        seconds = sum(algorithm.seconds for algorithm in collector.algorithms.values())
        if seconds < INSTANT_SECONDS and client is None and current_client() is None:
            _count_here(collector)
        else:
            _drive(collector, None, client)
    if collector.failures:
        raise OacdistError(describe_failures(collector.failures))
    return [collector.results[job] for job in jobs]


def ask_in_memory(sweep: Sweep, client: Client | None = None) -> Sequence[Answer]:
    """The answers to a sweep's question, with no store."""
    with _running(quiet=False) as display:
        _drive(inquiry := Inquiry(sweep, None, display), None, client)
    if inquiry.failures:
        raise OacdistError(describe_failures(inquiry.failures))
    return _answers_of(inquiry)


@contextmanager
def _running(quiet: bool) -> Iterator[Display]:
    """Give a run its display, and end the processes of a user's classes when the run ends."""
    with own_processes(), closing(choose_display(quiet)) as display, on_compiling(display.compiling):
        yield display


def _answers_of(collector: Collector) -> Sequence[Answer]:
    """It warns of each kind of doubt once."""
    answers = collector.answers if isinstance(collector, Inquiry) else []
    for doubt in dict.fromkeys(answer.doubt for answer in answers if answer.doubt):
        first, *others = (answer for answer in answers if answer.doubt == doubt)
        labels = ", ".join(f"{name} = {text_of(name, value)}" for name, value in first.labels.items())
        warn(f"at {labels}{f', and in {len(others)} more' * bool(others)}: {doubt}")
    return answers


def _drive(collector: Collector, settings: ClusterSettings | None, client: Client | None) -> None:
    if client is None and not can_use_dask() and (settings is None or settings.kind == "local"):
        _count_here(collector)
        return
    with connect(settings, client) as connected:
        _make_store(collector)
        Driver(connected, collector).run()


def _count_here(collector: Collector) -> None:
    """With no cluster: for a moment's work, and in a forked child or a Dask task, where Dask would hang."""
    _make_store(collector)
    try:
        for open_job in collector.open_jobs():
            for chunk in open_job.left(range(open_job.algorithm.chunks)):
                if not open_job.is_open:
                    break
                collector.add(open_job, (chunk,), _count_aside(open_job.to_send, chunk))
                collector.do_what_is_due()
    finally:
        collector.checkpoint()


def _count_aside(algorithm: Algorithm | Packed, chunk: int) -> Outcome:
    """A kernel cannot be interrupted, so the main thread, which gets Ctrl-C, only waits for a long one."""
    if isinstance(algorithm, Packed):
        return count_in_process(algorithm, (chunk,))
    if algorithm.seconds < INSTANT_SECONDS or threading.current_thread() is not threading.main_thread():
        return count(algorithm, (chunk,))
    outcome: SimpleQueue[Outcome] = SimpleQueue()
    context = copy_context()
    threading.Thread(target=lambda: outcome.put(context.run(count, algorithm, (chunk,))), daemon=True).start()
    while True:
        with suppress(Empty):  # a signal may come to the other thread, and then wakes nobody
            return outcome.get(timeout=0.2)


def _make_store(collector: Collector) -> None:
    if collector.store:
        JobStore(collector.store.location, create=True).check_writable()
