"""Where the rows of a table lie in an array: the dimensions, the labels along each, and each row's places."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import xarray as xr

from oacdist.codes.axes import AXES, Axis, ways_to_name
from oacdist.quantities.labels import coordinates
from oacdist.store.layers import Place
from oacdist.store.table import Row, Table

# The parameters that become dimensions. Each has the values of the rows, and also those that are listed here.
Dimensions = Mapping[str, Sequence[Any]]


class Layout:
    """A row lies at each place that it serves. So a rival, for example, is repeated along the tails."""

    def __init__(self, table: Table, dimensions: Dimensions, axes: Mapping[str, Axis]) -> None:
        self._axes = {name: axis for name, axis in axes.items() if name in dimensions}
        self._asked = {name: list(dict.fromkeys(dimensions[name])) for name in self._axes if name in AXES}

        # A quantity lies along the axes of the codes and its own settings: a bound has no dimension `paths`.
        self._parameters_of: dict[str, set[str]] = {}
        for row in table:
            self._parameters_of.setdefault(row.kind.name, {*AXES, *row.kind.options}).update(row.parameters)

        self._labels = {
            name: self._axes[name].arranged(values)
            for name, values in self._values(table, dimensions).items()
        }
        self._indices = {
            name: {value: index for index, value in enumerate(labels)}
            for name, labels in self._labels.items()
        }

    def sizes(self, row: Row) -> dict[str, int]:
        """Return the dimensions along which the variables of a row's quantity lie, with their lengths."""
        own = self._parameters_of[row.kind.name]
        return {name: len(labels) for name, labels in self._labels.items() if name in own}

    def places(self, row: Row) -> Iterator[Place]:
        """Yield the indices of each place at which a row lies."""
        dimensions = {name: self._indices[name] for name in self.sizes(row)}
        for spelt in self._spellings(row):
            yield from product(
                *([index[one] for one in spelt.served(name, index)] for name, index in dimensions.items())
            )

    def coordinates(self) -> dict[str, xr.Variable]:
        found: dict[str, xr.Variable] = {}
        for name, labels in self._labels.items():
            found |= coordinates(name, [self._axes[name]], list(labels.values()))
        return found

    def _values(self, table: Table, dimensions: Dimensions) -> dict[str, set[Any]]:
        """Find the values along each dimension. A row adds its own only if it serves none that is there."""
        values = {name: set(dimensions[name]) for name in self._axes}
        shared_last = sorted(table, key=lambda row: row.is_shared)  # so that a rival takes its codes' rate
        for row in (spelt for one in shared_last for spelt in self._spellings(one)):
            for name in values.keys() & row.parameters.keys():
                if not row.served(name, values[name]):
                    values[name].add(row.parameters[name])
        for name, axis in self._axes.items():
            if (
                table and axis.is_optional and not values[name]
            ):  # no row depends on it, but each needs a place
                values[name].add(axis.plain)
        return values

    def _spellings(self, row: Row) -> list[Row]:
        """Return the row under each name that the dimensions have for its code.

        There can be two, since a tail may also be written as a part of a profile.
        """
        if not self._asked:  # the array is of one code
            return [row]
        choices = {name: values for name, values in self._asked.items() if name in row.parameters}
        ways = ways_to_name(row.job.code, choices)
        return [replace(row, parameters={**row.parameters, **way}) if way else row for way in ways]
