"""A journal's tables. Spectra have a column for each code, and points and single numbers a row."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from oacdist.codes.axes import axes_of, values_of
from oacdist.codes.families.family import Family
from oacdist.errors import InputError
from oacdist.export.booktabs import (
    DIGITS,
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
from oacdist.export.extract import Extract
from oacdist.export.latex import latex_text
from oacdist.export.points import points_of_cells
from oacdist.store.cells import Cell


def write_journal(extract: Extract, path: Path, digits: int = DIGITS) -> None:
    setter = Typesetter(digits)
    by_column = [cell for cell in extract.cells if cell.axes and not cell.channel]
    by_row = points_of_cells(cell for cell in extract.cells if cell.channel or not cell.axes)
    found = _tables_by_column(by_column, setter) if by_column else []
    write_tables(found + (tables_by_code(by_row, setter) if by_row else []), path)


def _tables_by_column(cells: Sequence[Cell], setter: Typesetter) -> list[str]:
    if len({side_of(cell)[0] for cell in cells}) > 1:
        raise InputError("spectra and histograms each need a table of their own; try --methods")
    order = {code: index for index, code in enumerate(dict.fromkeys(cell.code for cell in cells))}
    cells = sorted(cells, key=lambda cell: order[cell.code])  # a code's estimates stand beside its counts
    axes = [axis.name for axis in axes_of(order)]
    labels = [values_of(cell.code, axes) | cell.named_options for cell in cells]
    every = {name: value for one in labels for name, value in one.items()}
    varying = [name for name in every if len({one[name] for one in labels if name in one}) > 1]
    columns = [
        column._replace(code=tuple(label_text(name, own[name]) if name in own else "" for name in varying))
        for cell, own in zip(cells, labels, strict=True)
        for column in _printed(cell, setter)
    ]
    rows = sorted({place for column in columns for place in column.texts})
    side = Printed(symbol_of(side_of(cells[0])[0]), {place: str(place) for place in rows})
    shared: dict[str, Any] = {name: value for name, value in every.items() if name not in varying}
    distance = " or ".join(sorted({cell.code.family.distance_name for cell in cells}))
    caption = caption_of([cell.kind.title for cell in cells], shared).replace(Family.distance_name, distance)
    return tables([side], columns, rows, caption)


def _printed(cell: Cell, setter: Typesetter) -> Iterator[Printed]:
    _, places = side_of(cell)
    for column in (one for method in cell.methods for one in columns_of(cell, method) if one.is_value):
        yield setter.values(_heading(column), dict(zip(places, column.entries, strict=False)))


def _heading(column: Column) -> str:
    if column.method.style:
        return column.method.style.label
    return f"${column.heading}$" if "=" in column.heading else latex_text(column.heading)
