"""Noticing that a user's class was edited, before its stored points are served, continued or added to."""

from collections.abc import Iterator, Sequence

from oacdist.errors import InputError
from oacdist.processes import ProcessDiedError, own_processes
from oacdist.quantities.job import Job
from oacdist.simulation.checked_calls import PartError
from oacdist.store.inventory import Inventory
from oacdist.store.job_store import JobStore

_WITNESSES = 2  # other stored points that are checked, where none of those that are asked for is stored


def refuse_edited_classes(jobs: Sequence[Job], store: JobStore) -> None:
    """Raise InputError if a class of these jobs no longer gives what the store holds under its name."""
    by_classes: dict[tuple[object, ...], list[Job]] = {}
    for job in jobs:
        if parts := job.request.users_parts:
            by_classes.setdefault((job.quantity, *map(type, parts)), []).append(job)
    if not by_classes or not store.exists():
        return
    inventory = store.inventory()
    with own_processes():
        for alike in by_classes.values():
            if not sum(_check(job, store, inventory) for job in alike):
                for job in sorted(_others(alike[0], inventory), key=lambda job: job.code.n)[:_WITNESSES]:
                    _check(job, store, inventory)


def _others(job: Job, inventory: Inventory) -> Iterator[Job]:
    """The stored points that this job's classes are enough to compute again."""
    classes = [type(part) for part in job.request.users_parts]
    for held in inventory.current():
        is_candidate = held.quantity == job.quantity and held.request.users_parts
        if is_candidate and (runnable := held.with_classes(classes)):
            yield runnable


def _check(job: Job, store: JobStore, inventory: Inventory) -> bool:
    """Whether the store held anything to check."""
    if (result := store.furthest(job, inventory)) is None:
        return False
    try:
        change = job.kind.what_changed(job.request, result)
    except (PartError, ProcessDiedError) as error:
        change = f"it now fails: {error}"
    if change:
        parts = job.request.users_parts
        summary, _, traceback = change.partition("\n")
        remedy = " or ".join(f"revision = {one.revision + 1} in {type(one).__name__}" for one in parts)
        raise InputError(
            f"{' or '.join(type(one).__name__ for one in parts)} no longer gives the stored point {job}: "
            f"{summary}. If you edited the class, set {remedy}, and its old points are kept apart. "
            "If you did not, make it decide each frame by itself, with no random numbers of its own."
            + f"\n{traceback}".rstrip()
        )
    return True
