"""What a sweep would cost, and how much of it is done. Nothing is written."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from oacdist.errors import TooLargeError
from oacdist.execution.budget import admit
from oacdist.kernels.algorithm import Algorithm
from oacdist.processes import own_processes
from oacdist.quantities.job import Job
from oacdist.store.checkpoints import resumable
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

PILOTS_SECONDS = 60.0  # once a plan has taken this long, it runs no more pilots

State = Literal["done", "partial", "missing", "refused", "conflict"]


@dataclass(frozen=True)
class PlanRow:
    job: Job
    algorithm: str  # empty if there is none, and then the estimates are 0
    chunks: int
    core_seconds: float  # for the whole job, done or not
    memory: int  # bytes for one worker thread
    size: int  # bytes of the result, before compression
    done: float  # from 0 to 1
    state: State
    refusal: str = ""
    is_upper_limit: bool = False  # of core_seconds, since the job may stop early and no pilot says when

    @property
    def is_waiting(self) -> bool:
        return self.state in ("missing", "partial")

    @property
    def seconds_left(self) -> float:
        return self.core_seconds * (1 - self.done)

    @property
    def chunks_left(self) -> int:
        return round(self.chunks * (1 - self.done))


def plan_sweep(sweep: Sweep) -> list[PlanRow]:
    with own_processes():
        return list(_rows(sweep))


def _rows(sweep: Sweep) -> Iterator[PlanRow]:
    store = JobStore(sweep.store)
    inventory, begun = store.inventory(), resumable(store.files)
    deadline = time.monotonic() + PILOTS_SECONDS
    for job in sweep.jobs():
        if conflict := inventory.conflict_of(job):
            yield _row(job, "conflict", 0.0, str(conflict))
        elif not (sweep.recompute or inventory.lacks(job)):
            yield _row(job, "done", 1.0)
        else:
            done = begun[job.key].done / begun[job.key].chunks if job.key in begun else 0.0
            try:
                algorithm = admit(job, sweep.budget)
            except TooLargeError as error:
                row = _row(job, "refused", done, str(error))
                yield (
                    _with_pilot(row, job.algorithm())
                    if row.algorithm and time.monotonic() < deadline
                    else row
                )
                continue
            row = _row(job, "partial" if done else "missing", done, algorithm=algorithm)
            yield _with_pilot(row, algorithm) if time.monotonic() < deadline else row


def _with_pilot(row: PlanRow, algorithm: Algorithm) -> PlanRow:
    """Only a job whose cost no formula foretells runs one."""
    seconds = row.job.piloted_seconds(algorithm)
    return row if seconds is None else replace(row, core_seconds=seconds, is_upper_limit=False)


def _row(
    job: Job, state: State, done: float, refusal: str = "", algorithm: Algorithm | None = None
) -> PlanRow:
    try:
        algorithm = algorithm or job.algorithm()
    except TooLargeError:
        return PlanRow(job, "", 0, 0.0, 0, 0, done, state, refusal)
    costs = algorithm.chunks, job.seconds(algorithm), algorithm.memory, job.size
    return PlanRow(job, algorithm.name, *costs, done, state, refusal, job.may_stop_early)
