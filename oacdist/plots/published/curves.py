"""The curves of a table whose columns have their roles."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from oacdist.codes.labels import read_level
from oacdist.codes.numerals import plain
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, shown, warn
from oacdist.plots.published import headings as says
from oacdist.plots.published.columns import (
    MAX_CURVES,
    NAME_THEM,
    Column,
    Roles,
    are_interleaved,
    check_count,
    is_bound,
    our_method,
)
from oacdist.plots.published.table import Table
from oacdist.simulation.channels import CHANNELS
from oacdist.text_files.cells import is_missing, number_in, whole_number_in


class Published(NamedTuple):
    """One curve of a file. Its lists have an item for each point, in the order of x."""

    name: str
    file: str
    against: str  # the key of its x values
    settings: dict[str, str]  # its columns that are keys, such as n
    x: list[Any]
    y: list[float]  # 0 only where there is an interval
    intervals: list[tuple[float, float] | None]
    doubts: list[str]  # such as "unfinished", or empty
    variable: str | None  # such as "binning", if the file is an export of ours
    columns: str  # from which it was read, in words


class _Point(NamedTuple):
    y: float
    interval: tuple[float, float] | None
    doubt: str


class _Label(NamedTuple):
    """What tells one curve of a column from the others."""

    names: tuple[str, ...]
    settings: tuple[tuple[str, str], ...]  # headings and cells


def curves_of(table: Table, roles: Roles, path: Path) -> list[Published]:
    check_count(len(roles.curves))
    _check_headings(table, roles)
    labels = _labels(table, roles)
    found = {column: _points_by_label(column, table, roles, labels) for column in roles.curves}
    check_count(sum(map(len, found.values())))
    curves = [
        curve
        for column, by_label in found.items()
        for label, points in by_label.items()
        if (curve := _curve(column, label, points, table, roles, path)).x
    ]
    names = [curve.name for curve in curves]
    return [
        one._replace(name=f"{one.name} ({names[: i + 1].count(one.name)})")
        if names.count(one.name) > 1
        else one
        for i, one in enumerate(curves)
    ]


def _check_headings(table: Table, roles: Roles) -> None:
    if len(roles.x) > 1 and {_x_column(one, roles) for one in roles.curves} != set(roles.x):
        raise InputError(
            f"it has more than one column of {table.header.against}, and not each has a curve on its right "
            f"({says.listed(table.header.headings)}); try naming one with --with-x (published_x)"
        )
    titles = [(_x_column(one, roles), table.names[one.place], one.heading) for one in roles.curves]
    labels = [says.words(one.heading) for one in (*roles.names, *roles.settings)]
    if len(set(titles)) < len(titles) or (len(roles.x) > 1 and len(set(labels)) < len(labels)):
        raise InputError("its header has one heading twice; try a name for each curve")
    for column in (*roles.x, *roles.curves):
        if says.has_other_unit(column.heading):
            raise InputError(f"{column.title} has a scale that can be read two ways; try plain numbers, or %")


def _x_column(curve: Column, roles: Roles) -> Column | None:
    """Where there are several, a curve has the nearest on its left."""
    before = [one for one in roles.x if one.place < curve.place or len(roles.x) == 1]
    return before[-1] if before else None


def _labels(table: Table, roles: Roles) -> list[_Label]:
    """One for each entry."""
    names = [column.filled_down() for column in roles.names]
    titles = [entry.title for entry in table.entries]
    if not names and all(titles) and len(set(titles)) > 1:
        names = [titles]
    settings = [(one.heading, _spelt_alike(one)) for one in sorted(roles.settings, key=lambda one: one.place)]
    return [
        _Label(
            tuple(cells[i] for cells in names if cells[i]),
            tuple((heading, cells[i]) for heading, cells in settings if cells[i]),
        )
        for i in range(len(table.entries))
    ]


def _spelt_alike(column: Column) -> list[str]:
    """Each number in one spelling, so that 1,024 and 1024 name one curve."""
    key = says.key_of(column.heading)
    is_whole = says.is_size(column.heading) or (key and key != "r" and says.axis_of(key).dtype is int)
    first: dict[object, str] = {}
    return [
        str(whole)
        if is_whole and (whole := whole_number_in(cell)) is not None
        else first.setdefault(number_in(cell) or cell, cell)
        for cell in column.cells
    ]


def _points_by_label(
    column: Column, table: Table, roles: Roles, labels: Sequence[_Label]
) -> dict[_Label, dict[Any, _Point]]:
    against, x_column = table.header.against, _x_column(column, roles)
    if x_column is None:
        raise InputError(f"{column.title} has no column of {against} on its left; {NAME_THEM}")
    found, rows = dict[_Label, dict[Any, _Point]](), dict[_Label, list[int]]()
    for i, entry in enumerate(table.entries):
        if is_missing(column.cells[i]) or (roles.is_our_export and not x_column.cells[i]):
            continue
        x, point = _x(entry.line, x_column, i, against), _point(entry.line, column, i, roles)
        rows.setdefault(labels[i], []).append(i)
        if found.setdefault(labels[i], {}).setdefault(x, point).y != point.y:
            raise InputError(
                f"line {entry.line} has a second error rate at {against} = {x_column.cells[i]}; "
                "try a column headed name, to tell the curves apart"
            )
    for label, places in rows.items():
        blocks = [list(block) for _, block in groupby(places, lambda i: table.entries[i].block)]
        if not label.names and are_interleaved([number_in(x_column.cells[i]) for i in one] for one in blocks):
            raise InputError(
                f"line {table.entries[blocks[1][0]].line} seems to begin another curve; try a title above "
                "each curve, or no gap between the rows of one"
            )
    is_formula = roles.is_our_export and (method := our_method(column.heading)) and not method.interval
    return _each_once(found) if is_formula else found


def _each_once(curves: dict[_Label, dict[Any, _Point]]) -> dict[_Label, dict[Any, _Point]]:
    """An export repeats a bound or a limit beside each error rate, but its figure has it once."""
    kept: list[tuple[_Label, dict[Any, _Point]]] = []
    for label, points in sorted(curves.items(), key=lambda curve: -len(curve[1])):
        for i, (other, more) in enumerate(kept[: MAX_CURVES + 1]):
            if points.items() <= more.items():
                kept[i] = _Label((), tuple(one for one in other.settings if one in label.settings)), more
                break
        else:
            kept.append((label, points))
    return dict(kept) if len(dict(kept)) == len(kept) else curves


def _x(line: int, column: Column, row: int, against: str) -> Any:
    cell, dtype = column.cells[row], says.axis_of(against).dtype
    try:
        if against == "r":
            return Rate(_as_meant(column.number(cell)) or cell)
        if cell and (dtype is object or (column.is_text and not says.key_of(against))):
            return plain(cell)
        level = _as_meant(column.number(cell)) if dtype is float else whole_number_in(cell)
        if level is None or (level < 0 and says.key_of(against)):
            raise InputError(f"try a {'number' if dtype is float else 'whole number'}")
        if against in CHANNELS:
            CHANNELS[against].check(Fraction(level))
    except InputError as error:
        raise InputError(f"line {line} has {shown(cell)} for {against}: {error}") from None
    return level


def _as_meant(number: Fraction | None) -> Fraction | None:
    """`numpy.savetxt` writes 0.05 as 5.000000000000000278e-02."""
    return (
        read_level(float(number))
        if number and number.denominator > 10**15 and abs(number) < 1e300
        else number
    )


def _point(line: int, column: Column, row: int, roles: Roles) -> _Point:
    ends = [end for end in roles.intervals.get(column, ()) if not is_missing(end.cells[row])]
    y, *interval = (_rate(line, one, row) for one in (column, *ends))
    marks = roles.marks.get(column, {}).items()
    doubts = [doubt for doubt, mark in marks if plain(mark.cells[row]) in ("0", "0.0", "false")]
    return _Point(y, (interval[0], interval[1]) if len(interval) == 2 else None, " or ".join(doubts))


def _rate(line: int, column: Column, row: int) -> float:
    rate = column.number(cell := column.cells[row])
    if rate is None or not 0 <= rate <= (1e308 if is_bound(column) else 1):
        raise InputError(
            f"line {line} has {shown(cell)} for an error rate, under {column.title}; "
            "try a number from 0 to 1, (%) in the heading, or --with-y (published_y)"
        )
    return float(rate)


def _curve(
    column: Column, label: _Label, points: dict[Any, _Point], table: Table, roles: Roles, path: Path
) -> Published:
    xs = sorted(x for x, point in points.items() if point.y or (point.interval and point.interval[1]))
    if (zeros := len(points) - len(xs)) and not roles.is_our_export:  # our own figure shows no 0 either
        warn(f"{path.name}: {zeros} of its error rates are 0, which a logarithmic scale cannot show")
    names = list(_names(column, label, table, roles)) or [path.stem]
    settings = {_key(heading, roles): cell for heading, cell in label.settings}
    return Published(
        name=", ".join([*names, *(f"{heading} = {cell}" for heading, cell in label.settings)]),
        file=str(path),
        against=table.header.against,
        settings=settings,
        x=xs,
        y=[points[x].y for x in xs],
        intervals=[points[x].interval for x in xs],
        doubts=[points[x].doubt for x in xs],
        variable=column.heading if roles.is_our_export and our_method(column.heading) else None,
        columns=_columns_in_words(column, table, roles),
    )


def _key(heading: str, roles: Roles) -> str:
    """In an export, a user's field keeps its own name, even one such as "p"."""
    return heading if roles.is_our_export and heading != "rate" else says.key_of(heading) or heading


def _names(column: Column, label: _Label, table: Table, roles: Roles) -> Iterator[str]:
    yield from filter(None, [table.names[column.place], *label.names])
    method = our_method(column.heading) if roles.is_our_export else None
    if method and not method.interval and column.heading in method.lines:
        yield method.lines[column.heading].label
    elif table.header.place < 0:
        yield from [f"column {column.heading}"] * (len(roles.curves) > 1)
    elif not says.is_bare_error_rate(column.heading):
        yield column.heading
    elif len({one.heading for one in roles.curves if says.is_bare_error_rate(one.heading)}) > 1:
        yield column.heading  # such as FER beside BLER


def _columns_in_words(column: Column, table: Table, roles: Roles) -> str:
    def title(one: Column) -> str:
        is_clear = table.header.place >= 0 and table.header.headings.count(one.heading) == 1
        return (one.title if is_clear else f"column {one.place + 1}") + " in per cent" * one.is_in_per_cent

    text = f"{title(column)} against {title(_x_column(column, roles) or column)}"
    ends = " to ".join(map(title, roles.intervals.get(column, ())))
    marks = " and ".join(map(title, roles.marks.get(column, {}).values()))
    parting = " and ".join(map(title, roles.names))
    return (
        text
        + f", from {ends}" * bool(ends)
        + f", marked by {marks}" * bool(marks)
        + f", named by {parting}" * bool(parting)
    )
