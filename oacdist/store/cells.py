"""A store's results, gathered by code with every digit of their counts: for Python, tables and exports."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.axes import Axis, Labels, axes_of, labels_of
from oacdist.codes.code import Code
from oacdist.errors import InputError, warn
from oacdist.quantities.catalogue import METHODS, QUANTITY_OF
from oacdist.quantities.job import Job
from oacdist.quantities.methods import Mark, Method
from oacdist.quantities.options import OPTION_AXES, option_datum, option_text
from oacdist.quantities.quantity import Quantity
from oacdist.store.inventory import Inventory
from oacdist.store.job_store import JobStore, warn_of
from oacdist.store.layers import Values
from oacdist.store.nearby import nearby, unmet_keys
from oacdist.store.readings import Reading, read_table, with_every_mark
from oacdist.store.records import Record
from oacdist.store.selection import Selection


@dataclass
class Cell:
    """The results of one code that have the same options, but for how far they go.

    A result that is one number has no axis, and each of its variables has one value.
    """

    code: Code
    labels: Labels  # of its code, on the axes that all the chosen codes need; and then its options
    options: dict[str, Any]  # its settings, but for the channel's levels
    ignored: frozenset[str] = frozenset()  # the axes and options on which it does not depend
    readings: list[Reading] = field(default_factory=list)  # of a curve: one for each place along its channel
    axes: dict[str, NDArray[Any]] = field(default_factory=dict)
    variables: dict[str, Values] = field(default_factory=dict)  # a partial spectrum is shorter than d
    records: list[Record] = field(default_factory=list)

    def add(self, result: xr.Dataset, names: list[str], *records: Record) -> None:
        """Results come shortest first, so a fuller spectrum replaces a partial one."""
        self.records += records
        for name in filter(result.__contains__, names):
            self.variables[name] = Values(np.atleast_1d(result[name].values), result[name].attrs)
            for dim in map(str, result[name].dims):
                if result.sizes[dim] > len(self.axes.get(dim, ())):
                    self.axes[dim] = result[dim].values

    @property
    def jobs(self) -> list[Job]:
        return [record.job for record in self.records if record.job]

    @property
    def channel(self) -> str | None:
        """The name of its axis, if it is a curve of points."""
        return self.readings[0].job.channel if self.readings else None

    @property
    def levels(self) -> list[Fraction]:
        """The exact values along that axis."""
        return [one.settings[channel] for one in self.readings] if (channel := self.channel) else []

    @property
    def label(self) -> str:
        """Its code and its settings, for a title."""
        options = self.named_options.items()
        return ", ".join([self.code.label, *(f"{name} = {option_text(name, one)}" for name, one in options)])

    @property
    def named_options(self) -> dict[str, Any]:
        """Its settings, but for those that have the value that they had before there was a key for them."""
        released = self.kind.released_values
        return {name: value for name, value in self.options.items() if released.get(name) != value}

    @property
    def methods(self) -> list[Method]:
        return [method for method in METHODS.values() if self._has(method)]

    @property
    def kind(self) -> Quantity:
        return QUANTITY_OF[self.methods[0].name]

    def marks(self, method: Method, index: int) -> tuple[Mark, ...]:
        """Those that are set on the method's value at this place along the first axis."""
        held = (mark for mark in method.marks if mark.variable in self.variables)
        return tuple(mark for mark in held if not self.variables[mark.variable].values.flat[index])

    def _has(self, method: Method) -> bool:
        return any(name in self.variables for name in method.variables[: method.values])

    def without(self, names: Collection[str]) -> "Cell":
        return replace(
            self, variables={name: one for name, one in self.variables.items() if name not in names}
        )

    def at(self, distances: Sequence[int]) -> "Cell":
        """With only these values of d, if it lies over d."""
        if "d" not in self.axes:
            return self
        kept = np.isin(self.axes["d"], distances)
        variables = {
            name: Values(values[kept[: len(values)]], attrs)
            for name, (values, attrs) in self.variables.items()
        }
        return replace(self, axes=self.axes | {"d": self.axes["d"][kept]}, variables=variables)


def read_cells(
    store: JobStore,
    *selections: Selection,
    distances: Sequence[int] | None = None,
    without: Collection[str] = (),
) -> list[Cell]:
    """All that the store holds of any of the selections, in order.

    `distances` keeps only those values of d, and `without` names variables to leave out.
    """
    inventory = store.require().readable()
    counted = sorted((job for job in inventory.current() if not job.has_settings), key=Job.order)
    jobs = {job.key: job for job in counted if any(job in selection for selection in selections)}
    readings = _readings(inventory, selections)
    axes = axes_of(job.code for job in (*jobs.values(), *(reading.job for reading in readings)))
    cells: dict[object, Cell] = {}
    for key, result in inventory.results(jobs):
        job, options = jobs[key], dict(jobs[key].variant)
        labels = labels_of(job.code, axes) | options
        cell = cells.setdefault((job.code, job.kind.dims, job.variant), Cell(job.code, labels, options))
        cell.add(*_wanted_part(job, job.served(result), selections), inventory.entries[key].record)
    for number, cell in enumerate(_cells_of(readings, axes, selections)):
        cells[number] = cell
    chosen = [(cell if distances is None else cell.at(distances)).without(without) for cell in cells.values()]
    found = [cell for cell in chosen if cell.methods and all(map(len, cell.axes.values()))]
    _report_problems(store, inventory, selections, [job for cell in found for job in cell.jobs])
    return found


def read_readings(store: JobStore, *selections: Selection) -> list[Reading]:
    """The points and estimates that the store holds of any of the selections. There is at least one."""
    inventory = store.require().readable()
    readings = _readings(inventory, selections)
    _report_problems(store, inventory, selections, [one.job for one in readings])
    return readings


def _readings(inventory: Inventory, selections: Sequence[Selection]) -> list[Reading]:
    """Where two selections have a point under different stop rules, the one that goes further counts."""
    found: dict[object, Reading] = {}
    for reading in (reading for selection in selections for reading in read_table(inventory, selection)):
        key = reading.job.quantity, reading.job.code, *reading.settings.items()
        if key not in found or reading.job.extent > found[key].job.extent:
            found[key] = reading
    return with_every_mark(sorted(found.values(), key=lambda one: one.job.order()[:2]))


def _report_problems(
    store: JobStore, inventory: Inventory, selections: Sequence[Selection], found: Sequence[Job]
) -> None:
    problems = [problem for problem in inventory.problems.values() if problem.concerns(selections)]
    if not found:
        raise (
            problems[0].error()
            if problems
            else nothing_there(store, inventory, selections[0], "none of that")
        )
    warn_of(problems)
    for selection in selections:
        for note in () if selection.is_sweep else unmet_keys(inventory.current(), found, selection):
            warn(note)


def _wanted_part(
    job: Job, values: xr.Dataset, selections: Sequence[Selection]
) -> tuple[xr.Dataset, list[str]]:
    """A job's values as far as any selection that has it asks, and the variables that those name."""
    having = [one for one in selections if job in one] or selections
    furthest = max(having, key=lambda one: math.inf if one.max_d is None else one.max_d)
    names = list(dict.fromkeys(name for one in having for name in one.variables))
    return values.isel(d=furthest.distances, missing_dims="ignore"), names


def _cells_of(
    readings: Sequence[Reading], axes: Sequence[Axis], selections: Sequence[Selection]
) -> Iterator[Cell]:
    """A cell for each curve over a channel, and for each estimate of a spectrum."""
    curves = defaultdict(list)
    for one in readings:
        options = tuple(item for item in one.settings.items() if item[0] != one.job.channel)
        curves[one.job.quantity, one.job.code, one.job.channel, options].append(one)
    # A newer option is a label only if some job has another value of it than the released one.
    named = {name for one in readings for name in one.job.named_options}.union(
        *(one.dimensions for one in selections)
    )
    for (_, code, channel, options), points in curves.items():
        points.sort(key=lambda one: one.settings.get(channel or "", 0))
        job = points[0].job
        labels = {name: value for name, value in labels_of(code, axes).items() if name not in job.ignored}
        settings = {name: option_datum(name, value) for name, value in options if name in named}
        cell = Cell(code, labels | settings, dict(options), job.ignored, points)
        values = xr.concat([one.values for one in points], channel) if channel else points[0].values
        cell.add(
            *_wanted_part(job, values, selections), *(record for one in points for record in one.records)
        )
        if channel:
            levels = [OPTION_AXES[channel].datum(one.settings[channel]) for one in points]
            cell.axes[channel] = np.array(levels, object if str in map(type, levels) else float)
        yield cell


def caveats(cells: Sequence[Cell], by_d: bool = False) -> Iterator[str]:
    """What to print under these cells: a line for each mark that is set, at which rates or at which d."""
    for method in METHODS.values():
        for name, doubt, reason in method.marks:
            marked = [
                cell for cell in cells if name in cell.variables and not cell.variables[name].values.all()
            ]
            if marked:
                where = _places(marked[0], name) if by_d else _rates(marked)
                yield f"{method.name}: {doubt}{where} (see {name}). {reason}"


def _rates(cells: list[Cell]) -> str:
    rates = list(dict.fromkeys(cell.labels["rate"] for cell in cells))
    return f" at r = {', '.join(rates[:4])}" + (f" and {len(rates) - 4} more" if len(rates) > 4 else "")


def _places(cell: Cell, flag: str) -> str:
    """Where a flag is 0, unless it is so everywhere."""
    if not cell.axes:
        return ""
    flags, (name, axis) = cell.variables[flag].values, next(iter(cell.axes.items()))
    places = axis[np.flatnonzero(flags == 0)]
    gaps = np.diff(places) != 1 if places.dtype.kind == "i" else np.ones(len(places) - 1)
    runs = np.split(places, np.flatnonzero(gaps) + 1)
    spans = (f"{run[0]}..{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return f" at {name} = {', '.join(spans)}" if flags.any() else ""


def nothing_there(store: JobStore, inventory: Inventory, selection: Selection, wanted: str) -> InputError:
    return InputError(
        f"{store.require().location} holds {wanted}; {nearby(inventory.current(), selection)}. "
        "Try `oacdist status` to see it all, or `oacdist run` to compute more"
    )
