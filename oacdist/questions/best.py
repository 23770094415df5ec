"""The best of several codes or schemes at one level of a channel."""

from collections.abc import Generator, Iterator, Sequence

import xarray as xr

from oacdist.quantities.evidence import contest_of
from oacdist.quantities.job import Job
from oacdist.questions.doubts import doubt_of
from oacdist.questions.race import Entry, race
from oacdist.questions.search import Answer, Candidate, Results, Search, on_jobs, stopping_at
from oacdist.store.selection import Selection


def best_searches(grids: Sequence[Selection]) -> Iterator[Search]:
    """One for each contest, under each seed and stop rule."""
    contests: dict[object, dict[Job, None]] = {}
    for job in (job for grid in grids for code in grid.codes() for job in grid.jobs_of(code)):
        key = contest_of(job), *map(job.request.get, ("seed", "max_errors", "max_frames"))
        contests.setdefault(key, {})[job] = None
    return (Search(_steps(list(jobs)), len(jobs)) for jobs in contests.values())


def _steps(jobs: Sequence[Job]) -> Generator[list[Job], Results, Answer]:
    def job_of(entry: Entry) -> Job:
        return stopping_at(jobs[entry.candidate], entry.max_errors, entry.max_frames)

    first, results = jobs[0].request, dict[Job, xr.Dataset]()
    standing = yield from on_jobs(
        race(len(jobs), first.get("max_errors"), first.get("max_frames")), job_of, results
    )
    last = {job_of(entry): number in standing.tied for number, entry in standing.entries.items()}
    candidates = tuple(Candidate(job, results[job], is_tied) for job, is_tied in last.items())
    doubt = doubt_of("over budget", jobs[0], "") if standing.is_over_budget else ""
    return Answer(
        {"n": first.code.n, **{name: first.get(name) for name in jobs[0].channel_settings}},
        {},
        doubt,
        candidates,
    )
