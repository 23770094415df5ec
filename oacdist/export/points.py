"""Results over a channel, one point at a time, each with the labels on which it depends.

Figures, tables and comparisons all start from these, so that they agree on which bound or limit belongs
beside which error rate.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from oacdist.codes.axes import AXES, values_of
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.methods import Mark, Method
from oacdist.quantities.options import OPTION_AXES, option_text
from oacdist.quantities.quantity import Derived
from oacdist.simulation.schemes import SCHEMES
from oacdist.store.cells import Cell, read_readings
from oacdist.store.job_store import JobStore
from oacdist.store.readings import Reading
from oacdist.store.selection import Selection

LABEL_AXES = AXES | OPTION_AXES  # all that can label a point, in the order in which labels are written


@dataclass(frozen=True)
class PointValues:
    """What one method gives at one level of a channel."""

    job: Job
    method: Method
    labels: Mapping[str, Any]  # its exact value on each axis and option on which it depends
    values: Mapping[str, Any]  # of its variables and its marks

    @classmethod
    def of(
        cls, job: Job, method: Method, settings: Mapping[str, Any], values: Mapping[str, Any]
    ) -> "PointValues":
        labels = values_of(job.code, AXES) | dict(settings)
        if job.ignored.isdisjoint(AXES):  # a bound is on the code itself, and on no rival
            labels.setdefault("scheme", LABEL_AXES["scheme"].plain)
        kept = {name: labels[name] for name in LABEL_AXES if name in labels and name not in job.ignored}
        return cls(job, method, kept, {name: values[name] for name in method.gives if name in values})

    @property
    def is_measured(self) -> bool:
        """Whether it is an estimate with an interval, rather than the value of a formula."""
        return bool(self.method.interval)

    @property
    def is_shared(self) -> bool:
        """Whether it serves every code with as many bits, as a rival or a limit does."""
        return not self.job.ignored.isdisjoint(AXES)

    @property
    def marks(self) -> tuple[Mark, ...]:
        return tuple(mark for mark in self.method.marks if self.values.get(mark.variable) == 0)

    @property
    def variables(self) -> list[str]:
        """Those of its method's values that it has."""
        return [name for name in self.method.variables[: self.method.values] if name in self.values]

    def applies_to(self, other: "PointValues") -> bool:
        """Whether this bound or limit is on the other's code, at its level."""
        names = self.labels.keys() & other.labels.keys() - ({"r"} if self.is_shared else set())
        return (
            self.job.channel == other.job.channel
            and self.job.code.bits == other.job.code.bits
            and all(self.labels[name] == other.labels[name] for name in names)
        )


def text_of(name: str, value: Any) -> str:
    """A value of any axis or option, for people to read. Given back, it names the same value."""
    return AXES[name].text(value) if name in AXES else option_text(name, value)


def read_points(store: JobStore, selections: Sequence[Selection]) -> list[PointValues]:
    """All that the store holds of these selections."""
    return points_of(
        read_readings(store, *selections), {name for one in selections for name in one.variables}
    )


def points_of(readings: Iterable[Reading], variables: Collection[str]) -> list[PointValues]:
    """Those of the readings that lie over a channel, with only these variables."""
    return [
        PointValues.of(job, method, settings, {k: values[k].item() for k in variables if k in values})
        for job, values, settings, _ in readings
        for method in job.kind.methods
        if job.channel
    ]


def points_of_cells(cells: Iterable[Cell]) -> list[PointValues]:
    """Of curves; and of single numbers, which are like points with no channel."""
    found = []
    for cell in cells:
        values = {name: one.values.item(0) for name, one in cell.variables.items()}
        if cell.channel:
            found += points_of(cell.readings, cell.variables)
            continue
        for method in cell.methods:
            job = next(job for job in cell.jobs if method.name in job.methods)
            found.append(PointValues.of(job, method, cell.options, values))
    return found


def distinct(points: Iterable[PointValues], keep: Collection[str] = ()) -> list[PointValues]:
    """Each once, and without the labels that say nothing, unless `keep` names them."""
    once = {(one.method.name, *one.labels.items()): one for one in points if one.variables}
    found = _at_rates_of_codes(sorted(once.values(), key=_in_order))
    for name in LABEL_AXES.keys() - keep:
        if _says_nothing(name, found):
            found = [replace(one, labels=without(one.labels, name)) for one in found]
    return found


def without(labels: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in labels.items() if name not in names}


def sortable(value: Any) -> tuple[bool, Any]:
    """A key for sorting the values of one label: pooled seeds come after single ones."""
    return isinstance(value, tuple), value


def _in_order(point: PointValues) -> tuple[Any, ...]:
    """The codes before their rivals, and each with its settings ascending."""
    options = [(name, sortable(value)) for name, value in point.labels.items() if name not in AXES]
    scheme = point.job.request.get("scheme", "") if point.is_shared else ""
    rank = [*SCHEMES, ""].index(scheme)
    return list(METHODS).index(point.method.name), point.is_shared, rank, point.job.order()[0], options


def _at_rates_of_codes(points: Sequence[PointValues]) -> list[PointValues]:
    """A rival is stored at the rate bits / n. If the codes with those bits have one rate, it takes that."""
    rates = defaultdict(set)
    for one in points:
        if not one.is_shared:
            rates[one.job.code.n, one.job.code.alphabet, one.job.code.bits].add(one.labels["r"])

    def moved(one: PointValues) -> PointValues:
        found = rates[one.job.code.n, one.job.code.alphabet, one.job.code.bits]
        return replace(one, labels={**one.labels, "r": min(found)}) if len(found) == 1 else one

    return [moved(one) if one.is_shared else one for one in points]


def _says_nothing(name: str, points: Sequence[PointValues]) -> bool:
    labelled = [one for one in points if name in one.labels]
    if all(isinstance(kind := one.job.kind, Derived) and kind.basis_option == name for one in labelled):
        # A mark says what a bound rests on, so the label is needed only to tell two in one place apart.
        return len({(one.method.name, *without(one.labels, name).items()) for one in labelled}) == len(
            labelled
        )
    return all(
        one.labels[name] in (LABEL_AXES[name].plain, one.job.kind.released_values.get(name))
        for one in labelled
    )
