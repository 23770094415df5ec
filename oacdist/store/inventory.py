"""What a store holds at one moment: one listing, and a look only at the files that are new or changed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, TypeVar

import numpy as np
import xarray as xr

from oacdist.codes.code import Code
from oacdist.codes.weight_list import DEFAULT_NAME
from oacdist.quantities.job import Job
from oacdist.store.backends.files import Files, Stamp
from oacdist.store.cubes import Entry
from oacdist.store.errors import ConflictError, DamageError, ForbiddenError, StoreError
from oacdist.store.records import Record, job_of_damaged, with_weights_name
from oacdist.store.results import CONFLICTS, RESULTS, SET_ASIDE, key_in, result_name, shared_disagreement
from oacdist.store.sealed import checksum, unseal
from oacdist.store.selection import Selection
from oacdist.store.table import Values

T = TypeVar("T")
REACH = "reach"  # among the floats of an estimate: how far it goes
Kind = Literal["damaged", "unreadable", "conflict", "invalid"]
_SHARED_ATTRS = ("long_name", "units", "comment", "flag_values", "flag_meanings")  # alike in every cell


@dataclass(frozen=True)
class Problem:
    kind: Kind
    name: str
    job: Job | None  # None if nothing tells which job the file was for
    cause: str
    advice: str

    def __str__(self) -> str:
        subject = f"{self.job} ({self.name})" if self.job else self.name
        state = "in conflict" if self.kind == "conflict" else self.kind
        return f"{subject} is {state}: {self.cause}; {self.advice}"

    def concerns(self, selections: Iterable[Selection]) -> bool:
        return self.job is None or any(self.job in selection for selection in selections)

    def error(self) -> StoreError:
        kinds = {"conflict": ConflictError, "unreadable": ForbiddenError}
        return kinds.get(self.kind, DamageError)(str(self))


class Inventory:
    def __init__(self, files: Files, known: Mapping[str, Entry], recheck: bool = False) -> None:
        """`known` is what an earlier look found. With `recheck`, no stamp is trusted."""
        self.files, self._known, self._recheck = files, known, recheck
        self.entries: dict[str, Entry] = {}  # the results that are served
        self.problems: dict[str, Problem] = {}
        self.when = ""  # if it shows the store as it was, and so nothing unfinished: words that say when
        self.later: list[tuple[Job, Entry]] = []  # the results that it then leaves out
        self.rivals = [name for name in files.listing(CONFLICTS) if key_in(name)]
        stamps = {key: stamp for name, stamp in files.listing(RESULTS).items() if (key := key_in(name))}
        for key, stamp in stamps.items():
            if not recheck and key in known and known[key].stamp == stamp:
                self.entries[key] = known[key]
        changed = sorted(stamps.keys() - self.entries.keys())
        self.entries |= self.read(changed, lambda key, content: self._entry(key, content, stamps[key]))
        self._renamed = _with_one_name_for_each_list([entry.record for entry in self.entries.values()])
        self._by_code: dict[Code, list[Job]] = defaultdict(list)
        for job, _ in self:
            self._by_code[job.code].append(job)
        self._find_conflicts([key for key in changed if key in self.entries])

    def __iter__(self) -> Iterator[tuple[Job, Entry]]:
        """The sound results that this release understands."""
        jobs = ((self._renamed.get(key) or entry.record.job, entry) for key, entry in self.entries.items())
        return iter([(job, entry) for job, entry in jobs if job])

    def keep_only(self, is_kept: Callable[[str, Entry], bool], when: str) -> None:
        """Show the store as it was at some time."""
        self.later += [(job, entry) for job, entry in self if not is_kept(job.key, entry)]
        self.entries = {key: entry for key, entry in self.entries.items() if is_kept(key, entry)}
        self.when = f"{self.when} {when}".strip()

    def current(self) -> list[Job]:
        """The jobs of the sound results, but for those that a later revision of their quantity supersedes."""
        jobs = [job for job, _ in self]
        superseded = {old.key for job in jobs if job.request.revision > 1 for old in job.revisions()[1:]}
        return [job for job in jobs if job.key not in superseded]

    def source(self, job: Job) -> Job | None:
        """The fullest sound result that holds all of `job`."""
        return max((held for held in self.like(job) if held.covers(job)), key=Job.order, default=None)

    def like(self, job: Job) -> list[Job]:
        """The sound results that differ from `job` at most in how far they go."""
        return [
            held for held in self._by_code.get(job.code, ()) if held.key in self.entries and held.is_like(job)
        ]

    def overlapping(self, job: Job) -> list[Job]:
        return [held for held in self.like(job) if held.key != job.key]

    def lacks(self, job: Job) -> bool:
        """Whether a sweep should compute it. A third result would not settle a conflict."""
        return not (job.key in self.entries or self.source(job) or self.conflict_of(job))

    def conflict_of(self, job: Job) -> Problem | None:
        problem = self.problem_of(job) if self.problems else None
        return problem if problem and problem.kind == "conflict" else None

    def problem_of(self, job: Job) -> Problem | None:
        """What is wrong with the result of this job, or with one that would cover it."""
        if problem := self.problems.get(job.key):
            return problem if problem.job else replace(problem, job=job)
        covering = (held for held in self._by_code.get(job.code, ()) if held.covers(job))
        return next((self.problems[held.key] for held in covering if held.key in self.problems), None)

    def read(self, keys: Iterable[str], parse: Callable[[str, bytes], T]) -> Iterator[tuple[str, T]]:
        """Parse each result. One that cannot be is recorded as a problem, and no longer served."""

        def attempt(key: str) -> T | None:
            try:
                if (content := self.files.read(result_name(key))) is not None:
                    return parse(key, content)
                self.entries.pop(key, None)
            except DamageError as error:
                self.reject(key, "damaged", str(error), content)
            except ForbiddenError:
                self.reject(key, "unreadable", "this user may not read it")
            return None

        keys, step = list(keys), self.files.readers
        with ThreadPoolExecutor(step) as pool:
            for start in range(0, len(keys), step):
                batch = keys[start : start + step]
                parsed = pool.map(attempt, batch) if step > 1 else map(attempt, batch)
                yield from ((key, one) for key, one in zip(batch, parsed, strict=True) if one is not None)

    def results(self, keys: Iterable[str]) -> Iterator[tuple[str, xr.Dataset]]:
        return self.read(keys, lambda _, content: unseal(content))

    def read_floats(self, jobs: Iterable[Job]) -> None:
        """Fill in the entries that no cube has seen."""
        unseen = {job.key: job for job in jobs if self.entries[job.key].floats is None}
        for key, result in self.results(unseen):
            if (job := unseen[key]).has_settings:
                reach = Values(np.array([job.kind.reach(result)], float), {})
                self.entries[key].floats = floats_of(job.served(result)) | {REACH: reach}
            else:
                self.entries[key].floats = floats_of(result)

    def floats(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, dict[str, Values]]]:
        """The floats and marks of those jobs that can lie in a cube."""
        jobs = [job for job in jobs if job.lies_in_cube and job.key in self.entries]
        self.read_floats(jobs)
        for job in jobs:
            if (entry := self.entries.get(job.key)) and (floats := entry.floats):
                marks = job.marks({name: one.values for name, one in floats.items()})
                yield (
                    job,
                    floats | {name: Values(on.astype(float), attrs) for name, (on, attrs) in marks.items()},
                )

    def reject(self, key: str, kind: Kind, cause: str, content: bytes | None = None) -> None:
        # A rerun repairs only the damage that a listing shows.
        unnoticed = self._recheck or key in self.entries
        rerun = SET_ASIDE if unnoticed else "run its sweep again to repair it"
        advice = {"damaged": rerun, "unreadable": "its owner can use chmod g+r"}.get(kind, SET_ASIDE)
        entry = self.entries.pop(key, None) or self._known.get(key)
        job = entry.record.job if entry else job_of_damaged(content or b"", key)
        self.problems[key] = Problem(kind, result_name(key), job, cause, advice)

    def _entry(self, key: str, content: bytes, stamp: Stamp) -> Entry:
        digest, old = checksum(content), self._known.get(key)
        if old and old.checksum == digest:
            return replace(old, stamp=stamp)
        return Entry(Record.of(content, key), digest, stamp)

    def _find_conflicts(self, changed: list[str]) -> None:
        """Rivals kept by `put_result`, and partial results that differ from a fuller one."""
        conflicts = {key: f"it differs from {name}" for name in self.rivals if (key := key_in(name))}
        jobs = filter(None, [self.entries[key].record.job for key in changed])
        for job in {job.without_limits: job for job in jobs}.values():
            if len(alike := {one.key: one for one in self.like(job)}) > 1:
                results = [(alike[key], result) for key, result in self.results(alike)]
                for one, other, variable in disagreements(results):
                    conflicts[one.key] = f"its {variable} differs from that of {other}"
                    conflicts[other.key] = f"its {variable} differs from that of {one}"
        for key, cause in conflicts.items():
            self.reject(key, "conflict", cause)


def _with_one_name_for_each_list(records: Iterable[Record]) -> dict[str, Job]:
    """By key, the jobs with weights of one's own. A list goes by the first name that anyone gave it."""
    names: dict[Code, str] = {}
    named = (record for record in records if record.weights_name)
    jobs = {}
    for record in sorted(named, key=lambda one: (one.weights_name == DEFAULT_NAME, one.time, one.key)):
        if (job := record.job) and (own := job.code.own_weights):
            name = names.setdefault(job.code, own.name)
            jobs[record.key] = job if name == own.name else with_weights_name(job, name)
    return jobs


def disagreements(results: Sequence[tuple[Job, xr.Dataset]]) -> Iterator[tuple[Job, Job, str]]:
    """Each two that differ, and in which variable, among results whose jobs differ in their limits alone.

    Results that all agree with the one that goes furthest agree with one another, which is the usual case.
    """
    if not results:
        return
    kind = results[0][0].kind
    furthest = max((result for _, result in results), key=kind.reach)
    if any(shared_disagreement(kind, one, furthest) for _, one in results if one is not furthest):
        for (job, first), (other, second) in combinations(results, 2):
            if variable := shared_disagreement(kind, first, second):
                yield job, other, variable


def floats_of(result: xr.Dataset) -> dict[str, Values]:
    """The spectra and single values that a float holds without loss. No large count is shown rounded."""
    return {
        str(name): Values(
            array.values.astype(np.float64).reshape(-1),
            {key: array.attrs[key] for key in _SHARED_ATTRS if key in array.attrs},
        )
        for name, array in result.data_vars.items()
        if array.dtype != object and (array.dims == ("d",) or (array.size == 1 and "d" not in array.dims))
    }
