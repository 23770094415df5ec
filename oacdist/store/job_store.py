"""A store, addressed by job. The public `Store` reads what users type, and comes here."""

import os
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import xarray as xr

from oacdist.codes.axes import AXES
from oacdist.codes.rate import Rate
from oacdist.codes.weight_list import WeightList
from oacdist.errors import InputError, warn
from oacdist.fingerprint import FINGERPRINT
from oacdist.quantities.job import Job
from oacdist.store import checkpoints
from oacdist.store.backends.files import SCRATCH
from oacdist.store.backends.location import Location, files_at, is_store, make_store
from oacdist.store.checkpoints import Checkpoint
from oacdist.store.cube_groups import cube_grids, cube_groups, group_for
from oacdist.store.cubes import CUBE_ID, CUBES, Cube, Entry, cube_name, newest_cube, read_cube, write_cube
from oacdist.store.datasets import grid_of
from oacdist.store.errors import DamageError, ForbiddenError, StoreError, StoreWarning
from oacdist.store.inventory import REACH, Inventory, Problem
from oacdist.store.nearby import nearby, too_late
from oacdist.store.records import TIME_FORMAT, Record, now
from oacdist.store.results import SET_ASIDE, put_result, result_name
from oacdist.store.runs import Runs
from oacdist.store.sealed import seal, unseal
from oacdist.store.selection import EVERYTHING, Selection, selection_of
from oacdist.store.unfinished import unfinished_results

_NAMED_IN_A_WARNING = 10
_CUBE_IN_A_STORE = re.compile(rf"(^|[/\\]){CUBES}[/\\]({CUBE_ID})\.zarr([/\\]\w*)?\s*$")


class JobStore:
    """A place with no store yet reads as empty. Only `create=True` makes one there."""

    def __init__(self, location: Location, create: bool = False, as_of: datetime | None = None) -> None:
        """The path of a cube stands for its store. That or `as_of` narrows `readable`."""
        path = os.fspath(location) if isinstance(location, os.PathLike) else location
        in_cube = isinstance(path, str) and _CUBE_IN_A_STORE.search(path)
        self._cube_id, self._as_of = in_cube[2] if in_cube else None, as_of
        self.files = files_at(
            _CUBE_IN_A_STORE.sub("", path) or "." if isinstance(path, str) and path else path
        )
        self.location = self.files.location
        self.runs = Runs(self.files)
        self._known: dict[str, Entry] = {}
        (make_store if create else is_store)(self.files)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": {}}

    def exists(self) -> bool:
        return is_store(self.files)

    def require(self) -> "JobStore":
        if not self.exists():
            raise InputError(f"there is no store at {self.location}; try the folder that `oacdist run` named")
        return self

    def check_writable(self) -> None:
        """Raise now what publishing would raise after the work is done."""
        probe = f"{SCRATCH}/{secrets.token_hex(16)}"
        self.require().files.create(probe, b"\n")
        self.files.delete(probe)

    def inventory(self, recheck: bool = False) -> Inventory:
        """A fresh look. It lists the whole store, so keep it to ask about many jobs."""
        self.exists()
        if not self._known and (cube := newest_cube(self.files)):
            self._known = _still_true(cube)
        inventory = Inventory(self.files, self._known, recheck)
        # What is in doubt keeps its name, but loses its stamp and is looked at afresh each time.
        doubtful = {key: self._known[key].in_doubt() for key in inventory.problems if key in self._known}
        self._known = doubtful | inventory.entries
        return inventory

    def readable(self) -> Inventory:
        """What tables, figures and datasets show: all, or what the store held in a cube or at a time."""
        inventory = self.inventory()
        if self._cube_id:
            if not (cube := read_cube(self.files, self._cube_id)):
                raise InputError(
                    f"the cube {self._cube_id} is no longer in {self.location}; try the store itself, with "
                    "--as-of (in Python, as_of=) for the results of a given day"
                )
            inventory.keep_only(lambda key, _: key in cube.entries, f"in the cube {self._cube_id}")
        if self._as_of:
            last = f"{self._as_of:{TIME_FORMAT}}".zfill(len(now()))  # an early year has fewer digits
            inventory.keep_only(lambda _, entry: entry.record.time <= last, f"as of {last}")
        return inventory

    def rates(self) -> dict[float, Rate]:
        """The rates of its results, by the float r that each has alone and in a cube of them all."""
        arranged = AXES["r"].arranged(job.code.rate for job, _ in self.inventory())
        return {rate.r: rate for rate in arranged} | {labels["r"]: rate for rate, labels in arranged.items()}

    def weights(self) -> list[WeightList]:
        """The lists of weights of one's own that its results have."""
        return sorted(filter(None, {job.code.own_weights for job, _ in self.inventory()}))

    def missing(self, jobs: Iterable[Job]) -> list[Job]:
        """The jobs that no sound result covers."""
        return list(filter(self.inventory().lacks, jobs))

    def conflicts(self, jobs: Iterable[Job]) -> dict[Job, str]:
        """Those of the jobs whose results are in dispute, each with the cause and the remedy."""
        inventory = self.inventory()
        found = {job: inventory.conflict_of(job) for job in jobs} if inventory.problems else {}
        return {job: f"it is in conflict: {one.cause}; {one.advice}" for job, one in found.items() if one}

    def has(self, job: Job) -> bool:
        """Whether this very job has a sound result. Unlike `missing`, it lists nothing."""
        with suppress(DamageError, ForbiddenError):
            return bool(Record.of(self.files.read(result_name(job.key)) or b"", job.key))
        return False

    def read(self, job: Job, inventory: Inventory | None = None) -> xr.Dataset:
        inventory = inventory or self.readable()
        if source := inventory.source(job):
            try:
                if content := self.files.read(result_name(source.key)):
                    result = unseal(content)
                    return result if source == job else job.kind.cut(job.request, result)
            except DamageError as error:
                raise DamageError(f"{source} ({result_name(source.key)}): {error}; {SET_ASIDE}") from None
        if problem := inventory.problem_of(job):
            raise problem.error()
        shorter = [
            held.request.last_d for held in inventory.like(job) if held.request.get("max_d") is not None
        ]
        advice = (
            too_late(inventory, selection_of(job))
            or f"sweep it first; {nearby(inventory, selection_of(job))}"
        )
        if shorter:
            advice = f"it stops at d = {max(shorter)}; try max_d = {max(shorter)}"
        raise InputError(f"{self.require().location} does not hold {job}: {advice}")

    def furthest(self, job: Job, inventory: Inventory) -> xr.Dataset | None:
        """Of the estimates that differ from a job in their stop rule alone, the one that goes furthest.

        It may be one that was interrupted.
        """

        def is_usable(held: Job) -> bool:
            return held.is_like(job) and held.request.last_d >= job.request.last_d

        results = [
            one for _, one in inventory.results(held.key for held in filter(is_usable, inventory.like(job)))
        ]
        results += [result for _, result, _ in unfinished_results(self.files, is_usable)]
        return max(results, key=job.kind.reach, default=None)

    def publish(self, job: Job, result: xr.Dataset, core_seconds: float, user: str | None = None) -> None:
        """Raises ConflictError, and keeps both, if the store has another answer."""
        content = seal(result, Record.new(job, core_seconds, user).model_dump())
        put_result(self.require().files, job.key, content, str(job))
        with suppress(StoreError):  # the result is safe, and `gc` takes what is left
            self.drop_checkpoints(job)

    def save_checkpoint(self, job: Job, checkpoint: Checkpoint, user: str | None = None) -> None:
        checkpoints.save_checkpoint(self.require().files, job, checkpoint, user)

    def load_checkpoint(self, job: Job, layout: str) -> Checkpoint | None:
        return checkpoints.load_checkpoint(self.files, job, layout)

    def drop_checkpoints(self, job: Job) -> None:
        checkpoints.discard(self.files, checkpoints.saved_checkpoints(self.files, job.key))

    def snapshot(self, *selections: Selection) -> str:
        """The path of a cube of all that the store holds. One is written only if anything has changed.

        It has the plain codes. The path leads on to a group inside it, if that is where the selections lie.
        """
        cube = newest_cube(self.require().files)
        self._known = (_still_true(cube) if cube else {}) | self._known
        inventory = self.inventory()
        inventory.read_floats(job for job, _ in inventory if job.lies_in_cube)
        groups = cube_groups(inventory)
        if not cube or not self._is_current(cube, inventory):
            grids = cube_grids(groups)
            try:
                cube = write_cube(self.files, dict(inventory.entries), grids)
            except ForbiddenError:
                if not cube or not self._is_current(cube, inventory, strictly=False):
                    raise
        warn_of(problem for problem in inventory.problems.values() if problem.kind == "conflict")
        return "/".join([self.location, cube_name(cube.id), *group_for(selections, groups)])

    def dataset(self, *selections: Selection) -> xr.Dataset:
        """The results of these selections. Values that they name are there even if all NaN."""
        inventory = self.readable()
        dataset = grid_of(inventory, selections).dataset()
        warn_of(inventory.problems.values(), *selections)
        return dataset

    def _is_current(self, cube: Cube, inventory: Inventory, strictly: bool = True) -> bool:
        """Copying a store changes its stamps. A new cube records them, and makes opening quick again."""
        held, found = (
            {
                key: (entry.checksum, strictly and entry.stamp, strictly and entry.floats is None)
                for key, entry in entries.items()
            }
            for entries in (cube.entries, inventory.entries)
        )
        return (
            held == found and (cube.fingerprint == FINGERPRINT or not strictly) and cube.is_whole(self.files)
        )


def _still_true(cube: Cube) -> dict[str, Entry]:
    """A cube's entries, less the floats that another source worked out from the stored values."""
    if cube.fingerprint == FINGERPRINT:
        return cube.entries
    return {
        key: replace(entry, floats=None) if entry.floats and REACH in entry.floats else entry
        for key, entry in cube.entries.items()
    }


def warn_of(problems: Iterable[Problem], *selections: Selection) -> None:
    if lines := [str(problem) for problem in problems if problem.concerns(selections or [EVERYTHING])]:
        rest = len(lines) - _NAMED_IN_A_WARNING
        lines[_NAMED_IN_A_WARNING:] = [f"and {rest:,} more, which `oacdist status` lists"] if rest > 0 else []
        warn("left out: " + "\n".join(lines), StoreWarning)
