"""The accounts of a run: each chunk is added once, and each job is checkpointed, checked and delivered."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import xarray as xr

from oacdist.counting.algorithm import Algorithm, Tally
from oacdist.jobs.job import Job
from oacdist.store.archive import Archive, Checkpoint
from oacdist.store.errors import ConflictError, DamageError, StoreError
from oacdist.sweeps.budget import admit, admit_all
from oacdist.sweeps.progress import Display, Progress
from oacdist.sweeps.work import Outcome, explain
from oacdist.version import __version__

CHECKPOINT_SECONDS = 30.0
LOOK_SECONDS = 5.0  # between looks at the store, where a colleague may have finished a job
LOOK_SHARE = 0.02  # of the time, at most, in a store so large that a look is slow
STORING_SECONDS = 0.02  # a job's share of the progress bar beyond its counting
FAILURES_SHOWN = 20


def layout_of(algorithm: Algorithm) -> str:
    """What each chunk holds. Chunks are resumed from, and shared, only under the same layout."""
    return f"{__version__} {algorithm!r}"


@dataclass(eq=False)
class Account:
    """A job under way. `sum` is replaced whole, so an interrupt never parts a tally from its chunks."""

    job: Job
    algorithm: Algorithm
    sum: Checkpoint
    saved: Checkpoint
    is_open: bool = True

    @property
    def layout(self) -> str:
        return self.sum.layout

    def left(self, chunks: Iterable[int]) -> tuple[int, ...]:
        return tuple(chunk for chunk in chunks if chunk not in self.sum.done)


class Ledger:
    """Results go to the archive or, without one, to `results`.

    Making a ledger writes nothing, and raises TooLargeError if a job cannot be admitted.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        budget: float | None,
        display: Display,
        archive: Archive | None = None,
        user: str | None = None,
    ) -> None:
        self.archive, self.user = archive, user
        self.results: dict[Job, xr.Dataset] = {}
        self.failures: dict[Job, str] = {}
        self.computed = 0
        self._jobs, self._budget = jobs, budget
        self.algorithms = admit_all(jobs, budget)
        self._open: dict[Job, Account] = {}
        self._lacks: Callable[[Job], bool] = lambda job: True
        self._checkpointed, self._next_look = time.monotonic(), time.monotonic() + LOOK_SECONDS
        # In a sweep too large to be estimated beforehand, every job weighs the same.
        self._estimated = len(self.algorithms) == len(jobs)
        work = sum(map(self._work, self.algorithms.values())) if self._estimated else len(jobs)
        self.progress = Progress(len(jobs), work, display)

    @property
    def unsettled(self) -> int:
        return self.progress.jobs - self.progress.done - self.progress.failed

    def accounts(self) -> Iterator[Account]:
        """Open each job in turn, from its checkpoint if it has one; yield those that have chunks left."""
        for job in self._jobs:
            try:
                algorithm = self.algorithms.get(job) or admit(job, self._budget)
            except Exception as error:
                self.fail(job, explain(error))
                continue
            layout = layout_of(algorithm)
            saved = (
                self.archive.load_checkpoint(job, layout) if self.archive and algorithm.chunks > 1 else None
            )
            start = saved or Checkpoint(layout, algorithm.chunks, frozenset(), Tally(), 0.0)
            account = self._open[job] = Account(job, algorithm, start, start)
            self._credit(account, len(start.done), spared=True)
            if not self._lacks(job):
                self._settle(account)
            elif len(start.done) == algorithm.chunks:
                self._finish(account)
            else:
                yield account

    def add(self, account: Account, chunks: tuple[int, ...], outcome: Outcome) -> None:
        if not account.is_open:
            return
        if outcome.error is not None:
            self.fail(account.job, outcome.error)
            return
        before = account.sum
        if not before.done.isdisjoint(chunks):
            raise RuntimeError(f"a chunk of {account.job} came back twice")
        account.sum = replace(
            before,
            done=before.done.union(chunks),
            tally=before.tally + outcome.tally,
            core_seconds=before.core_seconds + outcome.core_seconds,
        )
        self._credit(account, len(chunks))
        if len(account.sum.done) == account.algorithm.chunks:
            self._finish(account)

    def fail(self, job: Job, reason: str) -> None:
        """The chunks that it did count are kept for the next try."""
        if job in self.failures:
            return
        self.failures[job] = reason
        self.progress.failed += 1
        if account := self._open.get(job):
            self._save(account)
            self._close(account)
        if self.archive and self.unsettled and len(self.failures) <= FAILURES_SHOWN:
            self.progress.display.note(f"Failed: {job}: {reason}")

    def tend(self) -> None:
        """Do what has fallen due."""
        if self.archive and (start := time.monotonic()) >= self._next_look:
            with suppress(StoreError):  # a look only saves work
                self._lacks = self.archive.inventory().lacks
            self._next_look = start + max(LOOK_SECONDS, (time.monotonic() - start) / LOOK_SHARE)
            for account in [account for job, account in self._open.items() if not self._lacks(job)]:
                self._settle(account)
        if time.monotonic() - self._checkpointed >= CHECKPOINT_SECONDS:
            self.checkpoint()
        self.progress.show()

    def checkpoint(self) -> None:
        for account in self._open.values():
            self._save(account)
        self._checkpointed = time.monotonic()

    def _save(self, account: Account) -> None:
        if self.archive and account.sum is not account.saved:
            try:
                self.archive.save_checkpoint(account.job, account.sum, self.user)
                account.saved = account.sum
            except StoreError as error:
                self.progress.display.warn(f"Warning: no checkpoint of {account.job}: {explain(error)}")

    def _finish(self, account: Account) -> None:
        job = account.job
        try:
            result = job.result(account.sum.tally)
            faults = job.faults(result)
        except Exception as error:
            faults = [explain(error)]
        if faults:
            # Some chunk was wrong, so no sum of them may be resumed from.
            account.saved = account.sum
            if self.archive:
                self.archive.drop_checkpoints(job)
            self.fail(job, f"its result is unsound, and was thrown away: {'; '.join(faults)}")
            return
        if not self.archive:
            self.results[job] = result
        else:
            try:
                self.archive.publish(job, result, account.sum.core_seconds, self.user)
            except (ConflictError, DamageError) as error:
                account.saved = account.sum
                self.fail(job, explain(error))
                return
        self.computed += 1
        self._settle(account)

    def _settle(self, account: Account) -> None:
        self.progress.done += 1
        self._close(account)

    def _close(self, account: Account) -> None:
        self._credit(account, account.algorithm.chunks - len(account.sum.done), spared=True)
        del self._open[account.job]
        account.is_open = False

    def _credit(self, account: Account, chunks: int, *, spared: bool = False) -> None:
        self.progress.advance(
            self._work(account.algorithm) * chunks / account.algorithm.chunks, spared=spared
        )

    def _work(self, algorithm: Algorithm) -> float:
        return algorithm.seconds + STORING_SECONDS if self._estimated else 1.0
