"""The tables of `oacdist show`."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from oacdist.cli.choice import read_choice
from oacdist.cli.output import print_json, print_note, print_table, printable
from oacdist.codes.axes import AXES, ways_to_name
from oacdist.export.columns import Column, columns_of, side_of
from oacdist.export.left_out import leave_out
from oacdist.export.notes import caveats, notes
from oacdist.export.tables import json_of_row
from oacdist.quantities.catalogue import METHODS, POINT_METHODS, SCALAR_METHODS, SPECTRUM_METHODS
from oacdist.quantities.methods import Method
from oacdist.store.choice import read_table
from oacdist.store.parameters import text_of, without
from oacdist.store.selection import Selection
from oacdist.store.table import Row, Table, unusual_settings
from oacdist.sweeps.readers import read_distances


def print_results(
    where: str | None,
    keys: dict[str, Any],
    as_of: str | None,
    distances: object,
    left_out: object,
    json: bool,
) -> None:
    store, selections, flags = read_choice(
        where, keys, (*SPECTRUM_METHODS, *SCALAR_METHODS, *POINT_METHODS), as_of
    )
    table = leave_out(read_table(store, *selections, distances=read_distances(distances)), left_out).joined()
    _note_gaps(table, flags, keys["methods"] is not None)
    if json:
        print_json(
            [json_of_row(row, table) | {"caveats": [*caveats([row], True), *notes([row])]} for row in table]
        )
        return
    with_axis = [row for row in table if row.along]
    for index, row in enumerate(with_axis):
        print(end="\n" * bool(index))
        _print_row(row, [METHODS[name] for name in flags.methods])
    if numbers := [row for row in table if not row.along]:
        print("\n" * bool(with_axis) + ", and ".join(dict.fromkeys(row.kind.title for row in numbers)))
        _print_numbers(numbers, table)


def _print_numbers(rows: list[Row], table: Table) -> None:
    """Results that are single numbers share one table, with a line for each code."""
    lines = [
        without(table.labels(row), "r")
        | {one.heading: _texts(one)[0] for method in row.methods for one in columns_of(row, method)}
        for row in rows
    ]
    header = list(dict.fromkeys(name for line in lines for name in line))
    print_table(header, ([line.get(name, "-") for name in header] for line in lines))
    for caveat in caveats(rows):
        print(f"* {caveat}")


def _print_row(row: Row, methods: list[Method]) -> None:
    """Print a curve, or the spectra of a code, as a table of its own."""
    settings = (f"{name} = {text_of(name, value)}" for name, value in unusual_settings(row).items())
    print(printable(f"{row.kind.title} at {', '.join([row.job.code.label, *settings])}"))
    columns = {
        one.heading: one for method in methods if method in row.methods for one in columns_of(row, method)
    }
    counts_last = sorted(columns.values(), key=lambda one: row.values[one.variable].values.dtype == object)
    side, places = side_of(row)
    lines = zip_longest((text_of(side, place) for place in places), *map(_texts, counts_last), fillvalue="-")
    print_table([side, *(column.heading for column in counts_last)], lines)
    for line in (*(f"* {caveat}" for caveat in caveats([row], by_place=True)), *notes([row])):
        print(printable(line))
    for comment in filter(None, {one.attrs.get("comment") for one in row.values.values() if row.channel}):
        print_note(f"Note: {comment}")


def _note_gaps(table: Table, chosen: Selection, by_method: bool) -> None:
    gaps = {
        name: sorted(set(values) - {value for row in table for value in _served(row, name, values)})
        for name, values in chosen.axes.items()
    }
    held = {method.name for row in table for method in row.methods}
    gaps["method"] = [name for name in chosen.methods if by_method and name not in held]
    for name, absent in gaps.items():
        if absent:
            listed = ", ".join(text_of(name, value) for value in absent[:8]) + ", ..." * (len(absent) > 8)
            print_note(f"Note: the store holds nothing of this choice for {name} = {listed}")


def _served(row: Row, name: str, choices: Sequence[Any]) -> list[Any]:
    """A tail may also be spelt as a profile."""
    spelt = ways_to_name(row.job.code, {name: choices}) if AXES[name].is_optional else ()
    return [*row.served(name, choices), *(way[name] for way in spelt)]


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
