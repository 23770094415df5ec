"""The tables of `oacdist show`."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from oacdist.cli.choice import read_choice
from oacdist.cli.output import print_json, print_note, print_table
from oacdist.codes.axes import AXES, values_of, ways_to_name
from oacdist.export.columns import Column, columns_of, side_of
from oacdist.export.points import text_of
from oacdist.export.tables import as_listed
from oacdist.export.variables import read_left_out
from oacdist.quantities.catalogue import METHODS, POINT_METHODS, SCALAR_METHODS, SPECTRUM_METHODS
from oacdist.quantities.methods import Method
from oacdist.store.cells import Cell, caveats, read_cells
from oacdist.store.selection import Selection, sends_as_many_bits
from oacdist.sweeps.readers import read_distances


def print_cells(
    where: str | None, keys: dict[str, Any], as_of: str | None, distances: object, without: object, json: bool
) -> None:
    store, selections, flags = read_choice(
        where, keys, (*SPECTRUM_METHODS, *SCALAR_METHODS, *POINT_METHODS), as_of
    )
    cells = read_cells(
        store, *selections, distances=read_distances(distances), without=read_left_out(without)
    )
    _note_gaps(cells, flags, keys["methods"] is not None)
    if json:
        print_json(list(map(_record, cells)))
        return
    methods = [METHODS[name] for name in flags.methods]
    tables = [cell for cell in cells if cell.axes]
    for index, cell in enumerate(tables):
        print("\n" * bool(index) + f"{cell.kind.title} at {cell.label}")
        _print_columns(cell, [method for method in methods if method in cell.methods])
        for line in caveats([cell], by_d=True):
            print(f"* {line}")
        for comment in filter(
            None, {one.attrs.get("comment") for one in cell.variables.values() if cell.channel}
        ):
            print_note(f"Note: {comment}")
    if numbers := [cell for cell in cells if not cell.axes]:
        print("\n" * bool(tables) + ", and ".join(dict.fromkeys(cell.kind.title for cell in numbers)))
        _print_numbers(numbers)


def _print_numbers(cells: list[Cell]) -> None:
    """Results that are single numbers share one table, with a row for each code."""
    rows = [
        {name: value for name, value in cell.labels.items() if name != "r"}
        | {one.heading: _texts(one)[0] for method in cell.methods for one in columns_of(cell, method)}
        for cell in cells
    ]
    header = list(dict.fromkeys(name for row in rows for name in row))
    print_table(header, ([row.get(name, "-") for name in header] for row in rows))
    for line in caveats(cells):
        print(f"* {line}")


def _print_columns(cell: Cell, methods: list[Method]) -> None:
    columns = {column.heading: column for method in methods for column in columns_of(cell, method)}
    counts_last = sorted(
        columns.values(), key=lambda one: cell.variables[one.variable].values.dtype == object
    )
    side, places = side_of(cell)
    rows = zip_longest((text_of(side, place) for place in places), *map(_texts, counts_last), fillvalue="-")
    print_table([side, *(column.heading for column in counts_last)], rows)


def _note_gaps(cells: list[Cell], chosen: Selection, by_method: bool) -> None:
    gaps = {
        name: sorted(set(values) - {value for cell in cells for value in _values(cell, name, values)})
        for name, values in chosen.axes.items()
    }
    held = {method.name for cell in cells for method in cell.methods}
    gaps["method"] = [name for name in chosen.methods if by_method and name not in held]
    for name, absent in gaps.items():
        if absent:
            listed = ", ".join(text_of(name, value) for value in absent[:8]) + ", ..." * (len(absent) > 8)
            print_note(f"Note: the store holds nothing of this choice for {name} = {listed}")


def _values(cell: Cell, name: str, choices: Sequence[Any]) -> list[object]:
    if name in cell.ignored or (name == "r" and cell.ignored & AXES.keys()):
        return [one for one in choices if name != "r" or sends_as_many_bits(one, cell.code)]
    if AXES[name].is_optional:
        return [spelt[name] for spelt in ways_to_name(cell.code, {name: choices})]
    return [values_of(cell.code, [name])[name]]


def _texts(column: Column) -> list[str]:
    _, form = column.method.columns.get(column.variable, ("", None))
    blank = " " * any(entry.marks for entry in column.entries)
    return [
        "<" * is_upper_limit + (form.format(value) if form else _number(value)) + ("*" if marks else blank)
        for value, marks, is_upper_limit, _ in column.entries
    ]


def _number(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return f"{value:.6f}" if value == 0 or 1e-3 <= value < 1e9 else f"{value:.6e}"


def _record(cell: Cell) -> dict[str, object]:
    variables = {name: as_listed(cell, one.values.tolist()) for name, one in cell.variables.items()}
    return {**cell.labels, **cell.axes, **variables, "caveats": list(caveats([cell], by_d=True))}
