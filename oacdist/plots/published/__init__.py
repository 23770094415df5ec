"""Other people's error rates, from text files.

The reader keeps three rules. It says what it drew. Every column of numbers is drawn, or named as left out.
Where it would have to guess, it asks for the headings of the columns.

A file passes through `header`, `table`, `columns` and `curves`, in that order.
"""

import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from oacdist.errors import InputError, shown
from oacdist.plots.published import headings as says
from oacdist.plots.published.columns import NAME_THEM, Roles, assign_roles, check_count
from oacdist.plots.published.curves import Published, curves_of
from oacdist.plots.published.drawing import draw_published, heights, is_limit, notes_on
from oacdist.plots.published.header import find_header
from oacdist.plots.published.table import Table, read_table
from oacdist.text_files.sheets import read_sheet

__all__ = [
    "Headings",
    "Published",
    "draw_published",
    "heights",
    "is_limit",
    "notes_on",
    "read_curves",
    "read_published",
]

Headings = str | int | Iterable[str | int] | None  # a column of a file without a header has its number


class _File(NamedTuple):
    name: str
    headings: list[str]
    curves: list[Published]
    left_out: list[str]  # each with its reason


def read_curves(
    files: object, against: Collection[str], x: Headings = None, y: Headings = None
) -> list[Published]:
    """The curves of one file or several. It prints what it took from each file, and what it left out.

    `against` has the keys along the x axes of the figure. `x` and `y` name columns in any of the files.
    """
    read = _read_files(files, against, x, y)
    for file in read:
        for curve in file.curves:
            points = f"{len(curve.x):,} point" + "s" * (len(curve.x) != 1)
            print(f'{file.name}: drew "{curve.name}", {points} of {curve.columns}', file=sys.stderr)
        if file.left_out:
            print(f"{file.name}: left out {'; '.join(file.left_out)}", file=sys.stderr)
    return [curve for file in read for curve in file.curves]


def read_published(
    file: object, against: Collection[str], x: Headings = None, y: Headings = None
) -> list[Published]:
    """The curves of a file, as `read_curves` gives them, but with nothing printed."""
    return _read_files([file], against, x, y)[0].curves


def _read_files(files: object, against: Collection[str], x: Headings, y: Headings) -> list[_File]:
    paths = list(files) if isinstance(files, Iterable) and not isinstance(files, str | bytes) else [files]
    names = {"--with-x (published_x)": _read_headings(x), "--with-y (published_y)": _read_headings(y)}
    read = [_read_file(path, against, *names.values()) for path in paths]
    for flag, given in names.items():
        if given and not read:
            raise InputError(
                f"{flag} names a column of a published file; try --with theirs.csv (published) too"
            )
        for name in (one for one in given if not any(says.places_of(one, file.headings) for file in read)):
            found = "; ".join(f"{file.name} has {says.listed(file.headings)}" for file in read)
            raise InputError(f"{flag} names {shown(name)}, which heads no column ({found}); try one of those")
    check_count(sum(len(file.curves) for file in read))
    return read


def _read_headings(given: Headings) -> list[str]:
    names = (
        []
        if given is None
        else [given]
        if isinstance(given, str) or not isinstance(given, Iterable)
        else given
    )
    return [str(name) for name in names]


def _read_file(file: object, against: Collection[str], x: Sequence[str], y: Sequence[str]) -> _File:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"a published curve is the path of a CSV file, not {shown(file)}; try theirs.csv")
    name = os.fsdecode(file)
    try:
        sheet = read_sheet(name)
        table = read_table(sheet, find_header(sheet, against, x))
        roles = assign_roles(table, y)
        curves, tables = _curves(table, roles, name), [table]
        for key in against if roles.is_our_export and not x else ():  # it may hold several channels
            if key != table.header.against and key in table.header.headings:
                tables.append(other := read_table(sheet, find_header(sheet, [key], ())))
                curves += _curves(other, assign_roles(other, y), name)
        if not curves:
            raise InputError("it has no error rate above 0; try a row such as 0.06,0.0023")
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    return _File(
        name, table.header.headings, curves, [*_columns_left_out(roles), *_lines_left_out(tables, roles)]
    )


def _curves(table: Table, roles: Roles, name: str) -> list[Published]:
    if not roles.curves:
        found = "; ".join([f"it has {says.listed(table.header.headings)}", *_columns_left_out(roles)])
        raise InputError(
            f"there is no column of {table.header.against} with error rates beside it ({found}); {NAME_THEM}"
        )
    return curves_of(table, roles, Path(name))


def _columns_left_out(roles: Roles) -> Iterator[str]:
    for reason in dict.fromkeys(roles.left_out.values()):
        yield f"{', '.join(one.title for one, why in roles.left_out.items() if why == reason)} ({reason})"


def _lines_left_out(tables: Sequence[Table], roles: Roles) -> Iterator[str]:
    yield from (f"line {line} (a total)" for line in tables[0].totals)
    x_columns = [i for table in tables for i in table.header.x_columns]
    lines = [entry.line for entry in tables[0].entries if not any(entry.cells[i] for i in x_columns)]
    if lines and roles.is_our_export:
        yield f"{len(lines):,} of the rows, from line {lines[0]} on (no {tables[0].header.against})"
