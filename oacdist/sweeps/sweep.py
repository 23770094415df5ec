"""What a user asks for. Flags, sweep files and Python all come through here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from oacdist.codes.axes import ALL, AXES
from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.limits import MAX_CELLS
from oacdist.quantities.job import Job
from oacdist.simulation.channels import CHANNELS
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.store.job_store import JobStore
from oacdist.store.selection import Selection
from oacdist.sweeps import keys
from oacdist.sweeps.grids import check_codes, check_options, read_grid, warn_of_misfits
from oacdist.sweeps.own_weights import with_own_sizes
from oacdist.sweeps.question import Question, read_question, with_its_method
from oacdist.sweeps.ranges import with_known_rates


@dataclass(frozen=True)
class Sweep:
    """Every job of each grid, and the keys that steer the run.

    >>> sweep = Sweep.from_values(r="1/2, golden", n="8:12:4", methods=["Soft", "hard"])
    >>> sweep.cells, str(next(sweep.jobs()))
    (4, 'soft/hard at r = 1/2, n = 8')
    """

    grids: tuple[Selection, ...]
    store: str
    budget: float  # core-hours for one job
    recompute: bool
    cluster: dict[str, Any] | str | None
    question: Question | None = None  # with one, the grids say what is asked, and it chooses its own jobs

    @classmethod
    def from_values(
        cls, r: object = None, n: object = None, methods: object = None, **more: object
    ) -> "Sweep":
        """A sweep of one grid, from values as people write them. None stands for the default."""
        return cls.from_tables({"r": r, "n": n, "methods": methods, **more})

    @classmethod
    def of_code(cls, code: Code, **values: object) -> "Sweep":
        """A sweep of one code."""
        return cls.from_values(code.rate, code.n, **{**code.keywords, **values})

    @classmethod
    def from_tables(
        cls, first: Mapping[str, object], *others: Mapping[str, object], to_run: bool = True
    ) -> "Sweep":
        """A sweep that is not `to_run` only chooses stored results, and so needs no class of a user's."""
        steering = {name: keys.read(name, first.get(name)) for name in keys.names("run")}
        grids: list[Selection] = []
        question = read_question(first)
        for table in (with_its_method(one, question) if question else one for one in (first, *others)):
            rates = with_known_rates(table.get("r"), lambda: JobStore(steering["store"]).rates())
            for part in with_own_sizes({**table, "r": rates}, lambda: JobStore(steering["store"]).weights()):
                grids.append(read_grid(part, MAX_CELLS - sum(grid.cells for grid in grids), to_run, question))
        check_options(grids)
        if all(grid.schemes for grid in grids):  # else a class is missing, and no job can be made
            misfits = check_codes(grids, question)
            if misfits and to_run:
                warn_of_misfits(misfits)
        return cls(tuple(grids), **steering, question=question)

    @property
    def cells(self) -> int:
        return sum(grid.cells for grid in self.grids)

    @property
    def selections(self) -> tuple[Selection, ...]:
        """What it chooses in a store. A question takes any stop rule, and a threshold any level."""
        if not self.question:
            return self.grids
        free = {"max_errors", "max_frames"}

        def widened(grid: Selection) -> Selection:
            options = {name: values for name, values in grid.options.items() if name not in free}
            if self.question and self.question.name == "threshold":
                along = self.question.along or "crossover"
                options |= {
                    name: ALL
                    for name in CHANNELS
                    if name in options or (name == along and "channel" not in options)
                }
                grid = replace(grid, patterns=tuple(one for one in grid.patterns if "channel" not in one))
            return replace(grid, options={"scheme": (Overlapped.name,)} | options, is_sweep=False)

        return tuple(map(widened, self.grids))

    def jobs(self, with_store: bool = True) -> Iterator[Job]:
        """Each job once and after any that it rests on, made only when it is asked for.

        What a job rests on depends on what the store holds, unless there is to be none.
        """
        if self.question:
            raise InputError(
                f"{self.question.name} chooses its points as it goes, so they cannot be listed beforehand; "
                "try running it with a budget, which caps the cost of each answer"
            )
        inventory = cache(lambda: JobStore(self.store).inventory())

        def jobs_of(grid: Selection, code: Code) -> Iterator[Job]:
            for job in grid.jobs_of(code):
                yield from job.with_prerequisite(
                    lambda other: with_store and inventory().source(other) is not None
                )

        shared: set[Job] = set()  # by the codes that send as many bits
        for index, grid in enumerate(self.grids):
            for code in grid.codes():
                others = (other for other in self.grids[:index] if other.has_code(code))
                earlier = {job for other in others for job in jobs_of(other, code)}
                for job in dict.fromkeys(jobs_of(grid, code)):
                    if not job.ignored.isdisjoint(AXES):
                        if job not in shared:
                            shared.add(job)
                            yield job
                    elif job not in earlier:
                        yield job
