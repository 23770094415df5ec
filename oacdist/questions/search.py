"""A search, as the runner sees it: it asks for jobs, is told their results, and ends with an answer."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import xarray as xr

from oacdist.limits import MAX_FRAMES
from oacdist.quantities.evidence import evidence_of
from oacdist.quantities.job import Job
from oacdist.questions.crossing import Look, stop_rule
from oacdist.simulation.importance.estimate import LEAST_ERRORS
from oacdist.simulation.parts import parameters
from oacdist.store.parameters import without
from oacdist.store.selection import Selection
from oacdist.theory.evidence import Evidence

Ask = TypeVar("Ask")
End = TypeVar("End")
Results = list[xr.Dataset | None]  # as they are stored; None for a job that the budget did not allow

_FIRST_STAGE, _GROWTH = 10**5, 10  # frames


class Candidate(NamedTuple):
    """A code's last point in the search for the best."""

    job: Job
    result: xr.Dataset
    is_tied: bool


class Answer(NamedTuple):
    labels: Mapping[str, Any]  # the exact values of the axes and settings that it is for
    values: Mapping[str, Any]
    doubt: str = ""  # a sentence, unless the question got a plain answer
    candidates: tuple[Candidate, ...] = ()
    ignored: frozenset[str] = frozenset()  # the axes of codes on which it does not depend
    channel: tuple[str, ...] = ()  # those of its labels that describe the channel


@dataclass(frozen=True, eq=False)
class Search:
    steps: Generator[list[Job], Results, Answer]
    shares: int = 1  # of the budget, which is for one code


def on_jobs(
    steps: Generator[list[Ask], list[Evidence | None], End],
    job_of: Callable[[Ask], Job],
    results: dict[Job, xr.Dataset] | None = None,
) -> Generator[list[Job], Results, End]:
    """Run the steps of a search on real points. Their results are also put into `results`."""
    try:
        asked = next(steps)
        while True:
            jobs = list(map(job_of, asked))
            found = dict(zip(jobs, (yield from _in_stages(jobs)), strict=True))
            known = {job: result for job, result in found.items() if result is not None}
            if results is not None:
                results |= known
            asked = steps.send([evidence_of(job, known[job]) if job in known else None for job in jobs])
    except StopIteration as stop:
        return stop.value  # type: ignore[no-any-return]


def _in_stages(jobs: list[Job]) -> Generator[list[Job], Results, Results]:
    """Ask for a long job's first frames first, and for more while some of them fail.

    The budget goes by the most frames that a job may take. Yet above a floor, a point soon has its errors.
    """
    found: dict[Job, xr.Dataset | None] = {}
    frames = dict.fromkeys(jobs, _FIRST_STAGE)
    while frames:
        stages = {job: _stage(job, most) for job, most in frames.items()}
        for (job, stage), result in zip(stages.items(), (yield list(stages.values())), strict=True):
            if result is None or stage == job or job.kind.reach(result) < frames[job]:
                found[job] = result
                del frames[job]
            else:
                frames[job] = frames[job] * _GROWTH if result["failed_frame"].size else MAX_FRAMES
    return [found[job] for job in jobs]


def _stage(job: Job, frames: int) -> Job:
    """The job's first frames; or the job itself, unless it may have far more."""
    is_long = job.request.get("max_frames") > frames * _GROWTH
    return stopping_at(job, job.request.get("max_errors"), frames) if is_long else job


def with_stop_rule(job: Job, look: Look, target: float, grid: Selection) -> Job:
    """The job for one look. The job's own `max_errors` is that of a full look."""
    errors, frames = stop_rule(look.length, target, job.request.get("max_errors"))
    most = job.request.get("max_frames") if "max_frames" in grid.options else MAX_FRAMES
    return stopping_at(job, errors, min(frames, most))


def stopping_at(job: Job, errors: int, frames: int) -> Job:
    """The job under a shorter stop rule. A weighted point keeps its frames, which fail far more often."""
    if job.request.get("sampling") != "importance":
        return job.with_options(max_errors=errors, max_frames=frames)
    return job.with_options(max_errors=max(errors, LEAST_ERRORS))  # with fewer it would be marked


def blank_answer(job: Job, axes: Mapping[str, Any], grid: Selection, target: Fraction) -> Answer:
    """An answer with only its labels: the code's axes, the settings that the user chose, and the target."""
    own_fields = {name for part in job.request.users_parts for name in parameters(part)}
    chosen = {"scheme", *grid.options, *job.channel_settings, *own_fields}
    labels = {**axes, **{name: job.settings[name] for name in job.axes if name in chosen}, "fer": target}
    channel = tuple(name for name in job.channel_settings if name != "channel_revision")
    return Answer(without(labels, *job.ignored, "channel_revision"), {}, ignored=job.ignored, channel=channel)
