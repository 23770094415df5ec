"""What a store holds, and how far a sweep has come."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from oacdist.quantities.job import Job
from oacdist.store.checkpoints import CheckpointRecord, resumable
from oacdist.store.inventory import Inventory, Kind
from oacdist.store.job_store import JobStore
from oacdist.store.parameters import text_of
from oacdist.store.records import Record

State = Literal["done", "partly done", "missing"] | Kind


@dataclass(frozen=True)
class JobStatus:
    methods: tuple[str, ...]
    rate: str
    n: int
    max_d: int | None
    positions: tuple[int, ...] | None
    state: State
    fraction: float = 0.0  # of its chunks
    core_hours: float = 0.0
    user: str | None = None
    time: str | None = None
    version: str | None = None
    definition: dict[str, Any] = field(default_factory=dict)  # all that names the job
    labels: dict[str, str] = field(default_factory=dict)  # the same beside its rate and length, as text


@dataclass(frozen=True)
class Status:
    location: str
    jobs: list[JobStatus]
    problems: list[str]
    unknown: int  # results that only a later release understands
    runs: dict[str, dict[str, Any]]


def status_of(store: JobStore, jobs: Iterable[Job] | None = None) -> Status:
    """The state of these jobs; by default, of every job that has left a trace."""
    # Checkpoints first: a job that finishes in between is then seen twice, and never not at all.
    begun = resumable(store.files)
    inventory = store.inventory()
    if jobs is None:
        traces = {
            *(job for job, _ in inventory),
            *(record.job for record in begun.values() if record.job and inventory.lacks(record.job)),
            *(problem.job for problem in inventory.problems.values()),
        }
        jobs = sorted(filter(None, traces), key=Job.order)
    rows, problems = [], dict(inventory.problems)
    for job in jobs:
        rows.append(_job_status(job, inventory, begun.get(job.key)))
        if job.key in problems:
            problems[job.key] = inventory.problem_of(job) or problems[job.key]
    unknown = sum(entry.record.job is None for entry in inventory.entries.values())
    return Status(store.location, rows, list(map(str, problems.values())), unknown, store.runs.all())


def _job_status(job: Job, inventory: Inventory, begun: CheckpointRecord | None) -> JobStatus:
    if source := job if job.key in inventory.entries else inventory.source(job):
        return _row(job, "done", 1.0, inventory.entries[source.key].record)
    problem = inventory.problem_of(job)
    if begun and inventory.lacks(job):
        return _row(job, "partly done", begun.done / begun.chunks, begun)
    return _row(job, problem.kind if problem else "missing", 0.0, None)


def _row(job: Job, state: State, fraction: float, record: Record | None) -> JobStatus:
    provenance = (record.core_seconds / 3600, record.user, record.time, record.version) if record else ()
    named = job.code.rate.label, job.code.n, job.request.get("max_d"), job.request.get("positions")
    labels = {name: str(value) for name, value in job.code.keywords.items()}
    labels |= {name: text_of(name, value) for name, value in job.named_options.items()}
    status = JobStatus(job.methods, *named, state, fraction, *provenance)
    return replace(status, definition=job.definition, labels=labels)
