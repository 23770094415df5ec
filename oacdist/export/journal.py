"""A journal's tables. Spectra have a column for each code, and points and single numbers a row."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oacdist.codes.axes import axes_of, values_of
from oacdist.codes.families.family import Family
from oacdist.errors import InputError
from oacdist.export.booktabs import (
    Printed,
    Typesetter,
    caption_of,
    label_text,
    symbol_of,
    tables,
    write_tables,
)
from oacdist.export.code_rows import tables_by_code
from oacdist.export.columns import Column, columns_of, side_of
from oacdist.export.latex import latex_text
from oacdist.store.table import Row, Table, unusual_settings


def write_journal(table: Table, path: Path, digits: int | None = None) -> None:
    setter = Typesetter(digits)
    by_column = Table([row for row in table if row.along]).joined()
    by_row = Table([row for row in table if not row.along])
    found = _tables_by_column(by_column, setter) if by_column else []
    write_tables(found + (tables_by_code(by_row, setter) if by_row else []), path)


def _tables_by_column(table: Table, setter: Typesetter) -> list[str]:
    if len({side_of(row)[0] for row in table}) > 1:
        raise InputError("spectra and histograms each need a table of their own; try --methods")
    order = {code: index for index, code in enumerate(dict.fromkeys(row.job.code for row in table))}
    rows = sorted(table, key=lambda row: order[row.job.code])  # a code's estimates stand beside its counts
    axes = [axis.name for axis in axes_of(order)]
    labels = [values_of(row.job.code, axes) | unusual_settings(row) for row in rows]
    every = {name: value for one in labels for name, value in one.items()}
    varying = [name for name in every if len({one[name] for one in labels if name in one}) > 1]
    columns = [
        column._replace(code=tuple(label_text(name, own[name]) if name in own else "" for name in varying))
        for row, own in zip(rows, labels, strict=True)
        for column in _printed(row, setter)
    ]
    places = sorted({place for column in columns for place in column.texts})
    side = Printed(symbol_of(side_of(rows[0])[0]), {place: str(place) for place in places})
    shared: dict[str, Any] = {name: value for name, value in every.items() if name not in varying}
    distance = " or ".join(sorted({code.family.distance_name for code in order}))
    caption = caption_of([row.kind.title for row in rows], shared).replace(Family.distance_name, distance)
    return tables([side], columns, places, caption)


def _printed(row: Row, setter: Typesetter) -> Iterator[Printed]:
    _, places = side_of(row)
    for method in row.methods:
        for column in (one for one in columns_of(row, method) if one.variable in method.main):
            yield setter.values(
                _heading(column), dict(zip(places, column.entries, strict=False)), method.note
            )


def _heading(column: Column) -> str:
    if column.method.style:
        return column.method.style.label
    return f"${column.heading}$" if "=" in column.heading else latex_text(column.heading)
