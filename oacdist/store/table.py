"""Results as one table: a row for each result, with its parameters as columns.

`show`, `compare`, exports, figures, datasets and cubes all start from this table.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.axes import AXES, Axis, axes_of, labels_of, values_of
from oacdist.forks import lazy_property
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.methods import Mark, Method
from oacdist.quantities.options import option_datum
from oacdist.quantities.quantity import Quantity
from oacdist.store.parameters import merged_axes, sortable, text_of, without
from oacdist.store.records import Record
from oacdist.store.selection import sends_as_many_bits


class Values(NamedTuple):
    """One variable of one result. A point has a single value, and a spectrum has one for each d from 0."""

    values: NDArray[Any]
    attrs: Mapping[str, Any]


@dataclass(frozen=True)
class Row:
    """One result: a point, a spectrum, a histogram or a single number.

    A row lacks the parameters on which its result does not depend, and serves every value of them. That is
    how all the codes with as many bits come to share one point of a rival or of a limit.
    """

    kind: Quantity
    parameters: Mapping[str, Any]  # the exact values of its code's axes, and then of its settings
    values: Mapping[str, Values]
    along: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # the axes of its values, such as d
    axes: Mapping[str, Axis] = field(default_factory=dict)  # of its settings
    ignored: frozenset[str] = frozenset()
    channel: tuple[str, ...] = ()  # the parameters that describe the channel of a point, its level first
    bits: int = 0  # of the code of a point
    jobs: tuple[Job, ...] = ()  # a row that was read from a dataset has no jobs and no records
    records: tuple[Record, ...] = ()

    @classmethod
    def of(cls, job: Job, values: Mapping[str, Values], settings: Mapping[str, Any] | None = None) -> "Row":
        """Make the row of a job. By default its settings are all but those that say how far it goes."""
        if settings is None:
            settings = without(job.settings, *job.kind.limits)
        parameters = without(values_of(job.code, AXES) | dict(settings), *job.ignored)
        row = cls(job.kind, parameters, values, axes=job.axes, ignored=job.ignored, jobs=(job,))
        if job.channel:
            channel = tuple(dict.fromkeys([job.channel, *job.channel_settings]))
            return replace(row, channel=channel, bits=job.code.bits)
        return row

    @property
    def job(self) -> Job:
        return self.jobs[0]

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters that do not name its code."""
        return without(self.parameters, *AXES)

    @property
    def channel_name(self) -> str:
        """The name of its kind of channel. One that has no parameter `channel` goes by that of its level."""
        return str(self.parameters.get("channel", self.channel[0])) if self.channel else ""

    @property
    def is_shared(self) -> bool:
        """Whether it takes only the length and the bits from its code, as a rival or a limit does."""
        return not self.ignored.isdisjoint(AXES)

    def served(self, name: str, wanted: Collection[Any]) -> list[Any]:
        """Return those of the wanted values of a parameter for which this row is the result."""
        if name not in self.parameters:
            return list(wanted)
        if name == "r" and self.is_shared:
            return [rate for rate in wanted if sends_as_many_bits(rate, self.job.code)]
        return [self.parameters[name]] if self.parameters[name] in wanted else []

    def applies_to(self, other: "Row") -> bool:
        """Say whether this bound or limit is about the other row's code and channel."""
        if (self.channel_name, self.bits) != (other.channel_name, other.bits):
            return False
        own = without(self.parameters, "r") if self.is_shared else self.parameters
        agrees = all(other.parameters.get(name, value) == value for name, value in own.items())
        return agrees and (self.is_shared or not other.is_shared)

    @property
    def methods(self) -> list[Method]:
        """The methods of which it has a value."""
        return [method for method in METHODS.values() if not self.values.keys().isdisjoint(method.main)]

    @property
    def method(self) -> Method:
        """The method of a point or of a single number, which has only one."""
        return self.kind.methods[0]

    def value(self, name: str, index: int = 0) -> Any:
        return self.values[name].values.item(index)

    def marks(self, method: Method, index: int = 0) -> tuple[Mark, ...]:
        """Return the marks that are set on a method's values, at this place along the row's axis."""
        held = (mark for mark in method.marks if mark.variable in self.values)
        return tuple(mark for mark in held if self.value(mark.variable, index) == 0)

    def places(self, axis: str) -> list[Any]:
        """Return the places along one of its axes, for a file of data."""
        places: list[Any] = self.along[axis].tolist()
        return [option_datum(axis, one) for one in places] if self.along[axis].dtype == object else places

    def only(self, variables: Collection[str]) -> "Row":
        return replace(self, values={name: self.values[name] for name in variables if name in self.values})

    def at(self, distances: Sequence[int] | NDArray[Any]) -> "Row":
        """Keep only these values of d, if it lies along d."""
        if "d" not in self.along:
            return self
        kept = np.isin(self.along["d"], distances)
        values = {name: Values(one[kept[: len(one)]], attrs) for name, (one, attrs) in self.values.items()}
        return replace(self, along={**self.along, "d": self.along["d"][kept]}, values=values)

    def as_floats(self) -> "Row":
        values = {name: Values(np.asarray(one, float), attrs) for name, (one, attrs) in self.values.items()}
        return replace(self, values=values)

    def dataset(self) -> xr.Dataset:
        return xr.Dataset({name: (list(self.along), *one) for name, one in self.values.items()}, self.along)


@dataclass(frozen=True)
class Table:
    rows: Sequence[Row]
    named: frozenset[str] = frozenset()  # the settings that were asked for as lists, which are always shown

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @lazy_property
    def axes(self) -> dict[str, Axis]:
        """The axis of every parameter that its rows have or could have, in the order of the columns."""
        distinct = {tuple(row.axes.values()): row.axes for row in self.rows}
        return merged_axes(distinct.values())

    def in_order(self, parameters: Iterable[str]) -> list[str]:
        names = dict.fromkeys(parameters)
        return [name for name in dict.fromkeys([*self.axes, *names]) if name in names]

    def level(self, row: Row) -> str | None:
        """Return the parameter along which a point's curve runs: the first of its channel's that varies."""
        return self._levels.get((row.channel_name, row.channel))

    def joined(self) -> "Table":
        """Join the points of each curve into one row along its level, and the spectra of each code."""
        groups = defaultdict(list)
        for row in self.rows:
            kind = row.kind.name if row.job.has_settings else row.kind.dims
            others = without(row.parameters, self.level(row) or "")
            groups[kind, row.job.code, row.channel_name, frozenset(others.items())].append(row)
        return replace(self, rows=[_joined(rows, self.level(rows[0])) for rows in groups.values()])

    def labels(self, row: Row) -> dict[str, Any]:
        """Return a row's parameters for a file of data, without those that are as usual in every row."""
        settings = {
            name: option_datum(name, one) for name, one in row.settings.items() if name in self._said_settings
        }
        return without(labels_of(row.job.code, self._code_axes), *row.ignored) | settings

    @lazy_property
    def variables(self) -> list[str]:
        held = {name: None for row in self.rows for name in row.values}
        declared = [name for method in METHODS.values() for name in method.gives]
        return [name for name in dict.fromkeys([*declared, *held]) if name in held]

    @property
    def header(self) -> list[str]:
        """The columns of `lines`: the parameters, the axes of the values, and then the variables."""
        labels = self.in_order(name for row in self.rows for name in self.labels(row) if name != "rate")
        along = [name for row in sorted(self.rows, key=lambda row: -len(row.along)) for name in row.along]
        return list(dict.fromkeys(["rate", *labels, *along, *self.variables]))

    def lines(self, row: Row) -> Iterator[dict[str, Any]]:
        """Yield a flat record for each place along a row. A value that was not computed is absent."""
        labels = {k: text_of(k, v) if isinstance(v, tuple) else v for k, v in self.labels(row).items()}
        flat = {name: one.values.reshape(-1) for name, one in row.values.items()}
        for index, place in enumerate(product(*map(row.places, row.along))):
            values = {name: one.item(index) for name, one in flat.items() if index < len(one)}
            yield labels | dict(zip(row.along, place, strict=True)) | values

    @lazy_property
    def _code_axes(self) -> list[Axis]:
        return axes_of(row.job.code for row in self.rows)

    @lazy_property
    def _said_settings(self) -> frozenset[str]:
        """A setting that came later than its quantity is left out while it has the value that it had then."""
        return self.named.union(*(unusual_settings(row) for row in self.rows))

    @lazy_property
    def _levels(self) -> dict[object, str]:
        by_channel = defaultdict(list)
        for row in (row for row in self.rows if row.channel):
            by_channel[row.channel_name, row.channel].append(row.parameters)
        levels: dict[object, str] = {}
        for key, points in by_channel.items():
            fields = [name for name in key[1] if self.axes[name].dtype in (int, float)]
            varying = (name for name in fields if len({one.get(name) for one in points}) > 1)
            levels[key] = next((name for name in varying if not self.axes[name].is_optional), key[1][0])
        return levels


def unusual_settings(row: Row) -> dict[str, Any]:
    """Return a row's settings, but for those with the value that they had before there was a key for them."""
    named = row.job.named_options
    return {name: value for name, value in row.settings.items() if name in named}


def _joined(rows: Sequence[Row], level: str | None) -> Row:
    if level:
        rows = sorted(rows, key=lambda row: sortable(row.parameters.get(level)))
    first = replace(
        rows[0],
        jobs=tuple(job for row in rows for job in row.jobs),
        records=tuple(record for row in rows for record in row.records),
    )
    values = {name: one for row in rows for name, one in row.values.items()}
    if not level:  # the shortest spectra come first, so a fuller one replaces a partial one
        longest = max(rows, key=lambda row: [len(places) for places in row.along.values()])
        return replace(first, values=values, along=longest.along)
    for name, (_, attrs) in values.items():
        along = [row.values[name].values if name in row.values else [np.nan] for row in rows]
        values[name] = Values(np.concatenate(along), attrs)
    levels = np.array([row.parameters.get(level) for row in rows], object)
    others = first.parameters if level == "channel" else without(first.parameters, level)
    return replace(first, parameters=others, values=values, along={level: levels})
