"""Refusing a job that cannot fit or would cost too much, and finding what would work instead."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial

from dask.utils import format_bytes
from distributed.system import MEMORY_LIMIT

from oacdist.amounts import duration
from oacdist.codes.code import Code
from oacdist.errors import InputError, TooLargeError
from oacdist.kernels.algorithm import Algorithm
from oacdist.quantities.catalogue import QUANTITY_OF, SPECTRUM_METHODS, quantity_for, serves
from oacdist.quantities.job import Job

RESULT_COPIES = 4  # held at once while chunks are added and the result is checked and written
ALWAYS_CHECKED, CHECK_SECONDS = 500, 1.0  # so many jobs take about that long to plan
_FORMULA_ERROR = 10  # a search that widens may take so many times its formula


def admit(job: Job, budget: float, with_remedies: bool = True) -> Algorithm:
    """The job's algorithm, or TooLargeError with its estimate and what would work instead."""
    try:
        algorithm = job.measured(job.algorithm())
        seconds = job.seconds(algorithm)
        if seconds * _FORMULA_ERROR > budget * 3600:  # then a pilot decides, for a job that has one
            seconds = job.piloted_seconds(algorithm) or seconds
        return _affordable(job, algorithm, seconds, budget)
    except TooLargeError as error:
        if job.request.users_parts or not with_remedies or not (remedies := list(_remedies(job, budget))):
            raise
        cause = str(error).partition("; try ")[0]  # advice in general gives way to advice for this job
        raise TooLargeError(f"{cause}. What would fit: {'; or '.join(remedies)}") from None


def admit_all(jobs: Sequence[Job], budget: float) -> dict[Job, Algorithm]:
    """Admit every job. Of a huge sweep, admit the longest codes for a moment, so that work starts soon.

    The others are admitted as their turn comes, and one that is refused then is a failed job.
    """
    deadline = time.monotonic() + CHECK_SECONDS
    if len(jobs) <= ALWAYS_CHECKED:
        return {job: admit(job, budget) for job in jobs}
    longest_first = sorted(jobs, key=lambda job: -job.code.n)
    algorithms = {}
    for job in longest_first:
        algorithms[job] = admit(job, budget)
        if time.monotonic() > deadline:
            break
    return algorithms


def _affordable(job: Job, algorithm: Algorithm, seconds: float, budget: float) -> Algorithm:
    memory = algorithm.memory + RESULT_COPIES * job.size
    if memory > MEMORY_LIMIT:
        raise TooLargeError(
            f"{job} would need about {format_bytes(memory)} of memory and {duration(seconds)} "
            f"of one core, and this machine has {format_bytes(MEMORY_LIMIT)}"
        )
    if seconds > budget * 3600:
        enough = math.ceil(seconds / 3600)
        raise TooLargeError(
            f"{job} would take about {duration(seconds)} of one core, and the budget is "
            f"{budget:g} core-hours a job; a budget of {enough} allows it"
            + ", or try a smaller max_frames"
            * job.may_stop_early
        )
    return algorithm


@lru_cache(maxsize=1024)
def _fits(job: Job, budget: float) -> bool:
    try:
        algorithm = job.algorithm()
        _affordable(job, algorithm, job.seconds(algorithm), budget)
    except TooLargeError:
        return False
    return True


def _remedies(job: Job, budget: float) -> Iterator[str]:
    def fits(method: str, n: int = job.code.n, absent: bool = False, **changes: object) -> bool:
        try:
            code = Code.from_definition(job.code.definition | {"n": n})
            return _fits(Job.for_method(method, code, **job.request.arguments | changes), budget)
        except InputError:  # no such job is that short, which must not end the search for one
            return absent

    n = _largest(1, job.code.n - 1, partial(fits, job.methods[0], absent=True))
    if n and fits(job.methods[0], n):
        yield f"n up to {n}"
    if job.methods[0] not in SPECTRUM_METHODS:
        return
    whole = list(filter(fits, SPECTRUM_METHODS))
    too_large = [name for name in SPECTRUM_METHODS if name not in whole and serves(name, job.code)]
    for quantity in dict.fromkeys(quantity_for(QUANTITY_OF[name].name, job.code) for name in too_large):
        names = [method.name for method in quantity.methods]
        last = job.request.last_d - 1 if "max_d" in quantity.options else 0
        if max_d := _largest(1, last, lambda d: fits(names[0], max_d=d)):  # noqa: B023
            yield f"{' and '.join(names)} with max_d up to {max_d}"
    if whole:
        yield f"the method{'s' * (len(whole) > 1)} {', '.join(whole)}"


def _largest(least: int, most: int, fits: Callable[[int], bool]) -> int | None:
    """The last of least..most that fits. It is sought from below, where estimates are quick to make."""
    good, bad = least - 1, most + 1
    while bad - good > 1:
        trial = min(2 * good + 1, (good + bad) // 2)
        good, bad = (trial, bad) if fits(trial) else (good, trial)
    return good if good >= least else None
