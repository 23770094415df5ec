"""The tables of `oacdist show`."""

from collections.abc import Sequence
from itertools import zip_longest

from oacdist.cli.output import print_json, print_note, print_table
from oacdist.codes.axes import AXES, values_of, ways_to_name
from oacdist.export.columns import Column, columns_of, side_of
from oacdist.quantities.catalogue import METHODS, POINT_METHODS, SPECTRUM_METHODS
from oacdist.quantities.methods import Method
from oacdist.store.cells import Cell, caveats, read_cells
from oacdist.store.job_store import JobStore
from oacdist.store.selection import Selection
from oacdist.sweeps.ranges import with_known_rates
from oacdist.sweeps.readers import read_distances
from oacdist.sweeps.sweep import read_selection


def print_cells(location: str, keys: dict[str, object], distances: object, json: bool) -> None:
    store, methods = JobStore(location), keys["methods"] or (*SPECTRUM_METHODS, *POINT_METHODS)
    chosen = read_selection(**keys | {"r": with_known_rates(keys["r"], store.rates), "methods": methods})
    cells = read_cells(store, chosen, distances=read_distances(distances))
    _note_gaps(cells, chosen, keys["methods"] is not None)
    if json:
        print_json(list(map(_record, cells)))
        return
    for index, cell in enumerate(cells):
        print("\n" * bool(index) + f"{cell.kind.title} at {cell.label}")
        _print_columns(cell, [METHODS[name] for name in chosen.methods if METHODS[name] in cell.methods])
        for line in caveats([cell], by_d=True):
            print(f"* {line}")


def _print_columns(cell: Cell, methods: list[Method]) -> None:
    columns = {column.heading: column for method in methods for column in columns_of(cell, method)}
    counts_last = sorted(
        columns.values(), key=lambda one: cell.variables[one.variable].values.dtype == object
    )
    side, places = side_of(cell)
    rows = zip_longest(places, *map(_texts, counts_last), fillvalue="-")
    print_table([side, *(column.heading for column in counts_last)], rows)


def _note_gaps(cells: list[Cell], chosen: Selection, by_method: bool) -> None:
    gaps = {
        name: sorted(set(values) - {value for cell in cells for value in _values(cell, name, values)})
        for name, values in chosen.axes.items()
    }
    held = {name for cell in cells for name in cell.variables}
    gaps["method"] = [name for name in chosen.methods if by_method and METHODS[name].variables[0] not in held]
    for name, absent in gaps.items():
        if absent:
            listed = ", ".join(map(str, absent[:8])) + ", ..." * (len(absent) > 8)
            print_note(f"Note: the store holds nothing of this choice for {name} = {listed}")


def _values(cell: Cell, name: str, choices: Sequence[object]) -> list[object]:
    if AXES[name].is_optional:
        return [spelt[name] for spelt in ways_to_name(cell.code, {name: choices})]
    return [values_of(cell.code, [name])[name]]


def _texts(column: Column) -> list[str]:
    _, form = column.method.columns.get(column.variable, ("", None))
    blank = " " * any(entry.marks for entry in column.entries)
    return [
        "<" * is_upper_limit + (form.format(value) if form else _number(value)) + ("*" if marks else blank)
        for value, marks, is_upper_limit in column.entries
    ]


def _number(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return f"{value:.6f}" if value == 0 or 1e-3 <= value < 1e9 else f"{value:.6e}"


def _record(cell: Cell) -> dict[str, object]:
    rows = len(next(iter(cell.axes.values())))
    variables = {
        name: [*one.values.tolist(), *[None] * (rows - len(one.values))]
        for name, one in cell.variables.items()
    }
    return {**cell.labels, **cell.axes, **variables, "caveats": list(caveats([cell], by_d=True))}
