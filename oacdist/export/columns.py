"""A row's values as people read them: with their marks and errors, and as columns beside its last axis."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from oacdist.quantities.methods import Mark, Method
from oacdist.store.table import Row


class TableValue(NamedTuple):
    value: Any
    marks: tuple[Mark, ...] = ()
    is_upper_limit: bool = False  # in place of a simulated rate of 0
    error: float = 0.0  # an estimate of its absolute error


class Column(NamedTuple):
    heading: str
    entries: list[TableValue]  # a partial spectrum has fewer than there are places
    method: Method
    variable: str


def table_value(row: Row, method: Method, name: str, index: int = 0) -> TableValue:
    """Return one value. Where no frame failed, the upper end of the interval stands for a rate."""
    value, marks = row.value(name, index), row.marks(method, index)
    if method.interval and not value:
        return TableValue(row.value(method.interval[1], index), marks, is_upper_limit=True)
    if method.columns.get(name, ("", ""))[1] == "{:.0f}" and math.isfinite(value):
        return TableValue(int(value), marks)
    error = row.value(f"{name}_error", index) if f"{name}_error" in row.values else 0.0
    return TableValue(value, marks, error=error)


def side_of(row: Row) -> tuple[str, list[Any]]:
    """Return the name and the places of the axis that runs down the side."""
    name = list(row.along)[-1]
    return name, row.along[name].tolist()


def columns_of(row: Row, method: Method) -> Iterator[Column]:
    """Yield a column for each variable; or, of a variable over two axes, for each place along the first."""
    for name in filter(row.values.__contains__, method.variables):
        values = row.values[name].values
        if values.ndim == 2:
            across, places = next(iter(row.along.items()))
            for place, counts in zip(places, values.tolist(), strict=True):
                yield Column(f"{across}={place}", list(map(TableValue, counts)), method, name)
            continue
        if name in method.main:
            entries = [table_value(row, method, name, index) for index in range(len(values))]
        else:
            entries = list(map(TableValue, values.tolist()))
        heading = method.name if method.main == (name,) else name
        yield Column(method.columns.get(name, (heading,))[0], entries, method, name)
