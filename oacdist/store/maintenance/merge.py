"""Copying the results of one store into another."""

from collections.abc import Iterator
from dataclasses import dataclass

from oacdist.quantities.job import Job
from oacdist.store.backends.location import make_store
from oacdist.store.checkpoints import checkpoint_name, sound_checkpoints
from oacdist.store.errors import ConflictError
from oacdist.store.inventory import Inventory, disagreements
from oacdist.store.job_store import JobStore
from oacdist.store.maintenance.invariants import reject_invalid
from oacdist.store.records import Record
from oacdist.store.results import disagreement, put_result, result_name


@dataclass(frozen=True)
class Merged:
    copied: int
    already_there: int
    left_out: list[str]  # what is wrong with each result of the source that was not copied


def merge(source: JobStore, target: JobStore) -> Merged:
    """Files are copied byte for byte, under names made from their keys. A conflict stops it beforehand."""
    theirs, ours = source.require().inventory(recheck=True), target.inventory(recheck=True)
    if conflicts := list(_conflicts(theirs, ours)):
        raise ConflictError(
            f"nothing was merged, because {source.location} and {target.location} disagree:\n"
            + "\n".join(conflicts)
            + "\nRun `oacdist verify` on both to find the one that is wrong."
        )
    reject_invalid(theirs, (job for job, _ in theirs if job.key not in ours.entries))
    make_store(target.files)
    copied = 0
    wanted = sorted(theirs.entries.keys() - ours.entries.keys())
    for key, (record, content) in theirs.read(
        wanted, lambda key, content: (Record.of(content, key), content)
    ):
        copied += put_result(target.files, key, content, _subject(record))
    for begun, content in sound_checkpoints(source.files):
        if begun.job and ours.lacks(begun.job) and theirs.lacks(begun.job):
            target.files.create(checkpoint_name(begun), content)
    target.snapshot()
    return Merged(copied, len(theirs.entries) - copied, list(map(str, theirs.problems.values())))


def _conflicts(theirs: Inventory, ours: Inventory) -> Iterator[str]:
    alike: dict[object, Job] = {}
    for key, entry in list(theirs.entries.items()):
        if key in ours.problems and ours.problems[key].kind == "conflict":
            yield str(ours.problems[key])
        if key in ours.entries and ours.entries[key].checksum == entry.checksum:
            continue
        both = [result for one in (theirs, ours) if key in ours.entries for _, result in one.results([key])]
        if len(both) == 2 and (variable := disagreement(*both)):
            yield f"{_subject(entry.record)} differs in {variable}"
        elif (job := entry.record.job) and ours.overlapping(job):
            alike[job.without_limits] = job
    for job in alike.values():
        results = [
            (held, result)
            for one in (theirs, ours)
            for held in one.like(job)
            for _, result in one.results([held.key])
        ]
        yield from dict.fromkeys(
            f"{one} differs in {variable}" for one, _, variable in disagreements(results)
        )


def _subject(record: Record) -> str:
    return str(record.job or result_name(record.key))
