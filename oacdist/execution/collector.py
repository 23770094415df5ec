"""A run's results: each chunk is added once, and each job is checkpointed, checked and delivered."""

import time
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import xarray as xr

from oacdist.execution.budget import admit, admit_all
from oacdist.execution.edits import refuse_edited_classes
from oacdist.execution.open_job import OpenJob
from oacdist.execution.outcome import Outcome, explain
from oacdist.execution.progress import Display, Progress
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.job import Job
from oacdist.store.checkpoints import Checkpoint, layout_of
from oacdist.store.chunk_set import ChunkSet
from oacdist.store.errors import ConflictError, DamageError, StoreError
from oacdist.store.inventory import Inventory
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

CHECKPOINT_SECONDS = 30.0  # the most work that a kill can cost
SAVING_SECONDS = 0.1  # at a stretch, since no task is sent meanwhile
LOOK_SECONDS = 5.0  # between looks at the store, where a colleague may have finished a job
LOOK_SHARE = 0.02  # of the time, at most, in a store so large that a look is slow
STORING_SECONDS = 0.02  # a job's share of the progress bar beyond its counting
FAILURES_SHOWN = 20


class Collector:
    """Results go to the store or, without one, to `results`.

    Making a collector writes nothing, and raises TooLargeError if a job cannot be admitted.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        budget: float,
        display: Display,
        store: JobStore | None = None,
        user: str | None = None,
        recompute: bool = False,
    ) -> None:
        self.store, self.user, self._recompute = store, user, recompute
        self.results: dict[Job, xr.Dataset] = {}
        self.failures: dict[Job, str] = {}
        self.computed: set[Job] = set()
        self.asked: Collection[Job] = jobs  # for a sweep, those that the store already held too
        self._jobs, self._budget = (
            deque(sorted(jobs, key=lambda job: -job.priority)),
            budget,
        )  # not yet opened
        self._waiting: dict[Job, list[OpenJob]] = {}  # by the open job that they rest on
        self.algorithms = admit_all(jobs, budget)
        self._open: dict[Job, OpenJob] = {}
        self._to_save: list[OpenJob] = []
        self._inventory: Inventory | None = None  # from the last look at the store
        self._checkpointed, self._next_look = time.monotonic(), time.monotonic() + LOOK_SECONDS
        # In a sweep too large to be estimated beforehand, every job weighs the same.
        self._estimated = len(self.algorithms) == len(jobs)
        work = sum(map(self._work, self.algorithms.values())) if self._estimated else len(jobs)
        self.progress = Progress(len(jobs), work, display)
        self.progress.may_stop_early = sum(job.may_stop_early for job in jobs)

    @classmethod
    def of_sweep(
        cls, sweep: Sweep, store: JobStore, display: Display, user: str | None = None
    ) -> "Collector":
        jobs = list(sweep.jobs())
        if not sweep.recompute:
            refuse_edited_classes(jobs, store)
        needed = jobs if sweep.recompute else store.missing(jobs)
        collector = cls(needed, sweep.budget, display, store, user, sweep.recompute)
        collector.asked = jobs
        return collector

    @property
    def unsettled(self) -> int:
        return self.progress.jobs - self.progress.done - self.progress.failed

    def open_jobs(self) -> Iterator[OpenJob]:
        """Open each job in turn, from its checkpoint if it has one; yield those that have chunks left."""
        while self._jobs:
            job = self._jobs.popleft()
            try:
                algorithm = self.algorithms.get(job) or admit(job, self._budget)
            except Exception as error:
                self.fail(job, explain(error))
                continue
            start = self._start(job, algorithm)
            open_job = self._open[job] = OpenJob(job, algorithm, start, start)
            self.progress.advance(self._work_of(open_job, start.done), spared=True)
            self.progress.write_off(self._unlikely_work(open_job))
            if not self._lacks(job):
                self._settle(open_job)
            elif job.prerequisite in self._open:
                self._waiting.setdefault(job.prerequisite, []).append(open_job)
            elif job.prerequisite:
                self._derive(open_job)
            elif open_job.is_complete:
                self._finish(open_job)
            else:
                yield open_job

    def add(self, open_job: OpenJob, chunks: tuple[int, ...], outcome: Outcome) -> None:
        if not open_job.is_open:
            return
        if outcome.failure:
            chunks = chunks[: chunks.index(outcome.failure.chunk)]
        unlikely = self._unlikely_work(open_job)
        open_job.add(chunks, outcome)
        self.progress.write_off(self._unlikely_work(open_job) - unlikely)
        self.progress.advance(self._work_of(open_job, ChunkSet(chunks)))
        if open_job.is_complete:
            self._finish(open_job)
        elif (reason := open_job.reason_to_fail) is not None:
            self.fail(open_job.job, reason)

    def fail(self, job: Job, reason: str) -> None:
        """The chunks that it did count are kept for the next try."""
        if job in self.failures:
            return
        self.failures[job] = reason
        self.progress.failed += 1
        self.progress.may_stop_early -= job.may_stop_early
        if open_job := self._open.get(job):
            self._save(open_job)
            self._close(open_job)
        if self.store and self.unsettled and len(self.failures) <= FAILURES_SHOWN:
            # What a user's class did wrong is told once, at the end.
            self.progress.display.note(f"Failed: {job}" + f": {reason}" * (not job.request.users_parts))

    def do_what_is_due(self) -> None:
        if self.store and not self._recompute and (start := time.monotonic()) >= self._next_look:
            with suppress(StoreError):  # a look only saves work
                self._inventory = self.store.inventory()
            self._next_look = start + max(LOOK_SECONDS, (time.monotonic() - start) / LOOK_SHARE)
            for open_job in [open_job for job, open_job in self._open.items() if not self._lacks(job)]:
                if open_job.is_open:  # settling one finishes those that rest on it
                    self._settle(open_job)
        if not self._to_save and time.monotonic() - self._checkpointed >= CHECKPOINT_SECONDS:
            self._to_save = list(self._open.values())
        deadline = time.monotonic() + SAVING_SECONDS
        while self._to_save and time.monotonic() < deadline:
            if (open_job := self._to_save.pop()).is_open:
                self._save(open_job)
            self._checkpointed = time.monotonic()
        self.progress.show()

    def checkpoint(self) -> None:
        for open_job in self._open.values():
            self._save(open_job)
        self._checkpointed = time.monotonic()

    def _lacks(self, job: Job) -> bool:
        return self._recompute or self._inventory is None or self._inventory.lacks(job)

    def _start(self, job: Job, algorithm: Algorithm) -> Checkpoint:
        """The most that is known of a job: from its checkpoint, or from a result that stopped sooner."""
        starts = [Checkpoint(layout_of(algorithm), algorithm.chunks, ChunkSet(), Tally(), 0.0)]
        # Of a user's class only the part up to the first gap is taken, below, since only that was checked.
        if self.store and algorithm.chunks > 1 and not job.request.users_parts:
            starts += filter(None, [self.store.load_checkpoint(job, starts[0].layout)])
        if job.simulated and (earlier := self._furthest(job)) is not None:
            chunks, tally = job.simulated.head_start(job.request, algorithm, earlier)
            starts.append(replace(starts[0], done=ChunkSet(range(chunks)), tally=tally))
        return max(starts, key=lambda start: len(start.done))

    def _furthest(self, job: Job) -> xr.Dataset | None:
        """The result under another stop rule from which an estimate can go on."""
        if not self.store or self._recompute:
            return None
        self._inventory = self._inventory or self.store.inventory()
        return self.store.furthest(job, self._inventory)

    def _derive(self, open_job: OpenJob) -> None:
        """Finish a job that rests on another, which has come to its end."""
        if open_job.is_open and (basis := open_job.job.prerequisite) in self.failures:
            self.fail(open_job.job, f"it rests on {basis}, which failed")
        elif open_job.is_open:
            self._finish(open_job)

    def _result_of(self, job: Job) -> Tally:
        if self.store and not (self._inventory and self._inventory.source(job)):
            self._inventory = self.store.inventory()
        result = self.store.read(job, self._inventory) if self.store else self.results[job]
        return Tally({str(name): variable.values for name, variable in result.items()})

    def _save(self, open_job: OpenJob) -> None:
        if self.store and open_job.sum is not open_job.saved:
            try:
                self.store.save_checkpoint(open_job.job, open_job.sum, self.user)
                open_job.saved = open_job.sum
            except StoreError as error:
                self.progress.display.warn(f"Warning: no checkpoint of {open_job.job}: {explain(error)}")

    def _finish(self, open_job: OpenJob) -> None:
        job = open_job.job
        try:
            result = job.result(self._result_of(job.prerequisite) if job.prerequisite else open_job.sum.tally)
            faults = job.faults(result)
        except Exception as error:
            faults = [explain(error)]
        if faults:
            # Some chunk was wrong, so no sum of them may be resumed from.
            open_job.saved = open_job.sum
            if self.store:
                self.store.drop_checkpoints(job)
            self.fail(job, f"its result is unsound, and was thrown away: {'; '.join(faults)}")
            return
        try:
            self._deliver(open_job, result)
        except (ConflictError, DamageError) as error:
            open_job.saved = open_job.sum
            self.fail(job, explain(error))
            return
        self.computed.add(job)
        self._settle(open_job)

    def _deliver(self, open_job: OpenJob, result: xr.Dataset) -> None:
        if self.store:
            self.store.publish(open_job.job, result, open_job.sum.core_seconds, self.user)
        else:
            self.results[open_job.job] = result

    def _settle(self, open_job: OpenJob) -> None:
        self.progress.done += 1
        self.progress.may_stop_early -= open_job.job.may_stop_early
        self._close(open_job)

    def _close(self, open_job: OpenJob) -> None:
        uncounted = self._work(open_job.algorithm) - self._work_of(open_job, open_job.sum.done)
        self.progress.advance(uncounted - self._unlikely_work(open_job), spared=True)
        del self._open[open_job.job]
        open_job.is_open = False
        for waiting in self._waiting.pop(open_job.job, ()):
            self._derive(waiting)

    def _unlikely_work(self, open_job: OpenJob) -> float:
        """That of the chunks which a point's errors so far make it very unlikely to need."""
        return self._work_of(open_job, ChunkSet(range(open_job.at_most, open_job.algorithm.chunks)))

    def _work_of(self, open_job: OpenJob, chunks: ChunkSet) -> float:
        """The share of the job's work that these chunks are. A simulation's first chunks are short."""
        algorithm, before = open_job.algorithm, open_job.seconds_before
        if not algorithm.seconds:
            return self._work(algorithm) * len(chunks) / algorithm.chunks
        seconds = sum(before(one.stop) - before(one.start) for one in chunks.ranges)
        return self._work(algorithm) * seconds / algorithm.seconds

    def _work(self, algorithm: Algorithm) -> float:
        return algorithm.seconds + STORING_SECONDS if self._estimated else 1.0
