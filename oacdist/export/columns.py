"""A cell as the columns of a table for people to read, with its first axis down the side."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from oacdist.quantities.methods import Mark, Method
from oacdist.store.cells import Cell


class TableValue(NamedTuple):
    value: Any
    marks: tuple[Mark, ...] = ()
    is_upper_limit: bool = False  # in place of a simulated rate of 0
    error: float = 0.0  # an estimate of its absolute error


class Column(NamedTuple):
    heading: str
    entries: list[TableValue]  # a partial spectrum has fewer than there are rows
    method: Method
    variable: str

    @property
    def is_value(self) -> bool:
        return self.variable in self.method.variables[: self.method.values]


def side_of(cell: Cell) -> tuple[str, list[Any]]:
    """The name and the values of the axis that runs down the side."""
    name = list(cell.axes)[-1]
    return name, cell.levels or cell.axes[name].tolist()


def columns_of(cell: Cell, method: Method) -> Iterator[Column]:
    """One for each variable; or, of a variable over two axes, for each place along the first."""
    for index, name in enumerate(method.variables):
        if name not in cell.variables:
            continue
        values = cell.variables[name].values
        if values.ndim == 2:
            across, places = next(iter(cell.axes.items()))
            for place, row in zip(places, values.tolist(), strict=True):
                yield Column(f"{across}={place}", list(map(TableValue, row)), method, name)
            continue
        entries = list(map(TableValue, values.tolist()))
        if index < method.values:
            entries = [_value(cell, method, row, entry.value) for row, entry in enumerate(entries)]
        heading = method.name if index == 0 and method.values == 1 else name
        yield Column(method.columns.get(name, (heading,))[0], entries, method, name)


def _value(cell: Cell, method: Method, row: int, value: Any) -> TableValue:
    if method.interval and value == 0:
        return TableValue(cell.variables[method.interval[1]].values.item(row), is_upper_limit=True)
    error = cell.variables[method.error].values.item(row) if method.error in cell.variables else 0.0
    return TableValue(value, cell.marks(method, row), error=error)
