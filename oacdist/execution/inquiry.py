"""Answering a question: all its searches run side by side, and each job's result lets its search go on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import xarray as xr

from oacdist.errors import TooLargeError
from oacdist.execution.budget import admit
from oacdist.execution.collector import Collector
from oacdist.execution.edits import refuse_edited_classes
from oacdist.execution.open_job import OpenJob
from oacdist.execution.progress import Display, Progress
from oacdist.kernels.algorithm import Algorithm
from oacdist.quantities.job import Job
from oacdist.questions.best import best_searches
from oacdist.questions.doubts import advice_on_budget
from oacdist.questions.least_bits import least_bits_searches
from oacdist.questions.search import Answer, Results, Search
from oacdist.questions.threshold import threshold_searches
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

_SHARE_OF_A_STEP = 0.1  # of what is left of a search, for the progress bar


@dataclass(eq=False)
class _Running:
    search: Search
    asked: list[Job] | None = None  # None before its first step
    refused: set[Job] = field(default_factory=set)  # by the budget
    seconds: dict[object, float] = field(
        default_factory=dict
    )  # that each of its points is planned to have taken
    left: float = 1.0
    answer: Answer | None = None
    has_failed: bool = False


class Inquiry(Collector):
    """A collector whose jobs are those that its searches ask for, one step after another.

    Making one takes each search as far as the store allows.
    """

    def __init__(
        self, sweep: Sweep, store: JobStore | None, display: Display, user: str | None = None
    ) -> None:
        super().__init__([], sweep.budget, display, store, user, sweep.recompute)
        self._running = [_Running(search) for search in _searches(sweep)]
        self.progress = Progress(0, len(self._running), display)
        self.asked = self._asked = dict[Job, None]()
        self._waiting_for: dict[Job, list[_Running]] = defaultdict(list)
        self._furthest_known: dict[object, xr.Dataset] = {}
        self._unchecked: dict[object, Job] = {}  # points of a user's classes that the store served
        self._inventory = store.inventory() if store else None
        for running in self._running:
            self._go_on(running)
        self._check_classes([*self._unchecked.values(), *self._waiting_for])

    @property
    def answers(self) -> list[Answer]:
        return [running.answer for running in self._running if running.answer]

    def fail(self, job: Job, reason: str) -> None:
        super().fail(job, reason)
        for running in self._waiting_for.pop(job, ()):
            running.has_failed = True

    def _settle(self, open_job: OpenJob) -> None:
        super()._settle(open_job)
        job = open_job.job
        self._learn(job, self.results[job] if job in self.results else self._stored(job))
        for running in self._waiting_for.pop(job, ()):
            self._go_on(running)
        self._check_classes(list(self._unchecked.values()))

    def _deliver(self, open_job: OpenJob, result: xr.Dataset) -> None:
        super()._deliver(open_job, result)
        self.results[open_job.job] = result

    def _furthest(self, job: Job) -> xr.Dataset | None:
        """The last look at the store may be older than this search's own points."""
        known = (super()._furthest(job), self._furthest_known.get(job.without_limits))
        return max((one for one in known if one is not None), key=job.kind.reach, default=None)

    def _work(self, algorithm: Algorithm) -> float:
        """Progress goes by the searches, since nobody knows how many jobs they will need."""
        return 0.0

    def _go_on(self, running: _Running) -> None:
        """Tell a search its results while they are all there, and start the jobs that it then lacks."""
        while not (running.answer or running.has_failed):
            if running.asked and any(
                job not in self.results and job not in running.refused for job in running.asked
            ):
                return
            try:
                steps = running.search.steps
                running.asked = (
                    next(steps) if running.asked is None else steps.send(self._results_for(running))
                )
            except StopIteration as stop:
                running.answer, running.asked = stop.value, []
            step = running.left * (1 if running.answer else _SHARE_OF_A_STEP)
            running.left -= step
            self.progress.advance(step, spared=True)  # which leaves out the time, since it cannot be told
            for job in running.asked:
                self._provide(job, running)

    def _results_for(self, running: _Running) -> Results:
        found = [None if job in running.refused else self.results[job] for job in running.asked or ()]
        for job, result in zip(running.asked or (), found, strict=True):
            if result is not None:
                algorithm = job.measured(job.algorithm())
                share = job.kind.reach(result) / job.request.get("max_frames")
                running.seconds[job.without_limits] = algorithm.seconds * share
        return found

    def _provide(self, job: Job, running: _Running) -> None:
        """Stored points count against the budget too, so that asking again ends at the same place."""
        if job in self.failures:
            running.has_failed = True
        elif job not in self.results and self.store and not self._lacks(job):
            self._learn(job, self._stored(job))
        elif job not in self.results:
            others = (seconds for key, seconds in running.seconds.items() if key != job.without_limits)
            left = max(self._budget - sum(others) / running.search.shares / 3600, 0)
            try:
                algorithm = admit(job, left, with_remedies=False)
            except TooLargeError as error:
                if not running.seconds:  # then nothing is known yet, and the refusal is the whole answer
                    cause = str(error).partition("; ")[0]
                    raise TooLargeError(f"{cause}; {advice_on_budget(job)}") from None
                running.refused.add(job)
                return
            if job not in self._waiting_for:
                self._asked[job], self.algorithms[job] = None, algorithm
                self._jobs.append(job)
                self.progress.jobs += 1
                self.progress.may_stop_early += 1
            self._waiting_for[job].append(running)

    def _stored(self, job: Job) -> xr.Dataset:
        assert self.store
        if job.request.users_parts and job.without_limits not in self._furthest_known:
            self._unchecked[job.without_limits] = job
        return self.store.read(job, self._inventory)

    def _learn(self, job: Job, result: xr.Dataset) -> None:
        self.results[job], self._asked[job] = result, None
        earlier = self._furthest_known.get(job.without_limits, result)
        self._furthest_known[job.without_limits] = max(result, earlier, key=job.kind.reach)

    def _check_classes(self, jobs: list[Job]) -> None:
        self._unchecked = {}
        if self.store and not self._recompute:
            refuse_edited_classes(jobs, self.store)


def collector_of(sweep: Sweep, store: JobStore, display: Display, user: str | None = None) -> Collector:
    """What runs a sweep, be it a grid or a question. Making it writes nothing."""
    return (
        Inquiry(sweep, store, display, user)
        if sweep.question
        else Collector.of_sweep(sweep, store, display, user)
    )


def _searches(sweep: Sweep) -> Iterator[Search]:
    question = sweep.question
    assert question
    if question.name == "best":
        return best_searches(sweep.grids)
    of_grid = threshold_searches if question.name == "threshold" else least_bits_searches
    return (search for grid in sweep.grids for search in of_grid(question, grid))
