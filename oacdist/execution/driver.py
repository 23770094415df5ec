"""The loop that keeps a cluster busy until every job of a collector is finished or has failed."""

import threading
import time
from concurrent.futures import CancelledError

from distributed import Client, KilledWorker

from oacdist.clusters import ClusterError
from oacdist.clusters.signals import uninterruptible
from oacdist.errors import OacdistError
from oacdist.execution.collector import Collector
from oacdist.execution.compile_notice import on_workers_compiling
from oacdist.execution.outcome import Outcome, explain
from oacdist.execution.submitted import SubmittedTasks
from oacdist.execution.tasks import Task, TaskQueue
from oacdist.execution.unreachable import OVERDUE_SECONDS
from oacdist.execution.workers import Workers

WINDOW, WINDOW_PER_THREAD = 32, 4  # tasks under way: enough that an adaptive cluster sees cause to grow
REFRESH_SECONDS, LONGEST_REFRESH_SECONDS = 1.0, 10.0  # between looks at the cluster
REFRESH_SHARE = 0.05  # of the time, at most, since nothing is sent while a busy scheduler answers
# Dask blames every task that a dying worker held. After this many deaths a task runs with nothing
# else under way, and if as many workers die of it again, its job fails.
SUSPICIOUS_DEATHS = 8
MOST_ERRORS = 5


class Driver:
    def __init__(self, client: Client, collector: Collector) -> None:
        self._client, self._collector = client, collector
        self._queue = TaskQueue(collector.open_jobs)
        self._submitted = SubmittedTasks(client)
        self._workers = Workers(client, collector.progress.display.warn)
        self._suspects: list[Task] = []
        self._running_alone = False
        self._next_refresh = 0.0
        self._compiling = threading.Event()

    def run(self) -> None:
        """However it ends, what has been counted is checkpointed and the cluster is left with no work."""
        try:
            with on_workers_compiling(self._client, self._compiling.set):
                while self._step():
                    self._collector.do_what_is_due()
            self._collector.progress.show(now=True)
        finally:
            with uninterruptible():  # wrappers such as `timeout` deliver a signal twice
                self._submitted.cancel()
                self._workers.unreachable.keep(())
                self._collector.checkpoint()

    def _step(self) -> bool:
        try:
            if time.monotonic() >= self._next_refresh:
                self._refresh()
            if not self._send():
                return False
        except Exception as error:
            lost = self._client.status != "running" or isinstance(error, OSError)
            if isinstance(error, OacdistError) or not lost:
                raise
            raise ClusterError("the connection to the Dask scheduler was lost") from error
        if self._compiling.is_set():
            self._collector.progress.display.compiling("" if self._workers.are_threads else " on the workers")
        stopping = False
        for task, answer in self._submitted.receive(timeout=0.2):
            self._running_alone = False
            self._receive(task, answer)
            stopping |= any(not one.needs(one.algorithm.chunks - 1) for one, _ in task.parts)
        if stopping:  # a job can end before its last chunk, as a simulated point does
            self._submitted.cancel(lambda submitted: not submitted.task.wanted)
        return True

    def _refresh(self) -> None:
        start = time.monotonic()
        self._workers.refresh()
        self._queue.follow(key for keys in self._client.processing().values() for key in keys)
        self._submitted.cancel(lambda submitted: not submitted.task.wanted)
        holders = self._submitted.overdue(OVERDUE_SECONDS)
        self._workers.unreachable.suspect(set().union(*holders.values()))
        present, unreachable = self._workers.present, self._workers.unreachable.now
        # A task that was kept from unfit workers would never move to fit ones that came later.
        stranded = self._submitted.cancel(
            lambda submitted: bool(submitted.workers and not submitted.workers & present)
        )
        stranded += self._submitted.cancel(
            lambda submitted: bool(unreachable & holders.get(submitted, set()))
        )
        self._queue.put_back(retry for task in stranded for retry in task.again())
        pause = (time.monotonic() - start) / REFRESH_SHARE
        self._next_refresh = time.monotonic() + min(max(REFRESH_SECONDS, pause), LONGEST_REFRESH_SECONDS)

    def _send(self) -> bool:
        """Fill the window. False when nothing is left to do."""
        allowed = self._workers.allowed
        if allowed == frozenset() or (self._running_alone and self._submitted.load):
            return self._collector.unsettled > 0
        while self._suspects:
            if (suspect := self._suspects.pop()).wanted:
                self._queue.put_back(self._submitted.cancel())
                self._submitted.send([suspect], allowed, priority=suspect.deaths)
                self._running_alone = True
                return True
        self._running_alone = False
        threads = self._workers.threads
        self._submitted.fill(self._queue.likely(threads), allowed, WINDOW + WINDOW_PER_THREAD * threads)
        self._submitted.fill(self._queue.spare(threads), allowed, threads)
        return self._collector.unsettled > 0

    def _receive(self, task: Task, answer: list[Outcome] | BaseException) -> None:
        if isinstance(answer, list):
            for (open_job, chunks), outcome in zip(task.parts, answer, strict=True):
                self._collector.add(open_job, chunks, outcome)
        elif isinstance(answer, KilledWorker):
            self._blame(task, answer.allowed_failures + 1)
        else:
            self._retry(task, answer)

    def _blame(self, task: Task, deaths: int) -> None:
        for retry in task.again(deaths=deaths):
            if retry.deaths < SUSPICIOUS_DEATHS:
                self._queue.put_back([retry])
            elif retry.deaths < 2 * SUSPICIOUS_DEATHS or task.deaths < SUSPICIOUS_DEATHS:
                self._suspects.append(retry)
            else:
                open_job, chunks = retry.parts[0]
                self._collector.fail(
                    open_job.job,
                    f"{retry.deaths} workers died while they counted chunk {chunks[0]}; "
                    "give the workers more memory or a longer walltime, and see their logs",
                )

    def _retry(self, task: Task, error: BaseException) -> None:
        """The task could not run: its worker is unfit, or it was cancelled, or the scheduler is gone."""
        self._next_refresh = 0.0
        if not isinstance(error, CancelledError):
            self._workers.examine()
        for retry in task.again(errors=1):
            if retry.errors < MOST_ERRORS:
                self._queue.put_back([retry])
            else:
                self._collector.fail(
                    retry.parts[0][0].job, f"the cluster could not run it ({explain(error)})"
                )
