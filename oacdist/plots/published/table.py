"""The rows of numbers under a header, apart from the titles, notes and totals among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from oacdist.codes.numerals import plain
from oacdist.errors import InputError, shown
from oacdist.plots.published import headings as says
from oacdist.plots.published.header import Header, count_numbers, header_at, headings_at, is_note
from oacdist.text_files.cells import is_missing, number_in
from oacdist.text_files.sheets import COMMENT_SIGN, SPACES, Row, Sheet

_TOTALS = ("total", "sum", "mean", "average")


class Entry(NamedTuple):
    """A row of the table, with a cell for each heading."""

    line: int
    cells: list[str]
    block: int  # an empty line, a note or the header again begins the next block
    title: str  # the note above its block


class Table(NamedTuple):
    header: Header
    names: list[str]  # for each column, what the row above the header calls it, as in "first,,second,"
    entries: list[Entry]
    totals: list[int]  # the lines that were left out as totals


def read_table(sheet: Sheet, header: Header) -> Table:
    header, start = _with_units(sheet, header)
    entries = list(_entries(sheet, header, start))
    totals = list(_totals(entries, header))
    kept = [entry for entry in entries if entry.line not in totals]
    return Table(header, _names_above(sheet, header), kept, totals)


def _with_units(sheet: Sheet, header: Header) -> tuple[Header, int]:
    """The header joined with a row of units under it, and the place of the row that follows."""
    start = header.place + 1
    if header.place < 0 or start == len(sheet.rows):
        return header, start
    row = sheet.rows[start]
    units = [COMMENT_SIGN.sub("", row.cells[0], count=1) if row.text.startswith("#") else row.cells[0]]
    units += row.cells[1:]
    if sheet.separator == SPACES and not units[0]:
        del units[0]
    if len(units) < 2 or not all(re.fullmatch(r"[(\[].*[)\]]|%|-?", unit) for unit in units):
        return header, start
    joined = list(header.headings)
    for i, unit in enumerate(units):
        if says.is_in_per_cent(f"a {unit}") or says.has_other_unit(unit):
            if i >= len(joined) or (sheet.separator == SPACES and len(units) != len(joined)):
                raise InputError(f"line {row.line} has a unit under no heading; try the heading FER (%)")
            joined[i] += " (%)" if unit == "%" else f" {unit}"
    return header._replace(headings=joined), start + 1


def _entries(sheet: Sheet, header: Header, start: int) -> Iterator[Entry]:
    rows, width = sheet.rows, len(header.headings)
    numeric = [i for i in range(start, len(rows)) if not is_note(rows[i]) and count_numbers(rows[i])]
    last = max(numeric, default=0)
    first_cells = {rows[i].cells[0] for i in numeric}
    edges = _common_edges(sheet, header, [rows[i] for i in numeric])
    own = rows[header.place].cells if header.place >= 0 else None
    block, title, next_line = 0, "", 0
    if header.place > 0 and any(row.cells == own for row in rows[start:]) and is_note(rows[header.place - 1]):
        title = _title(rows[header.place - 1])
    for place, row in enumerate(rows[start:], start):
        is_named = row.is_comment and _has_name_with_sign(row, header, first_cells)
        if row.cells == own or all(map(is_missing, row.cells)):
            continue
        if place < last and header.place >= 0 and not count_numbers(row):
            _refuse_second_header(sheet, place, header)
        is_prose = place > last or (sheet.separator == SPACES and len(row.cells) != width)
        if not is_named and (_is_no_point(row, header) or (is_prose and not count_numbers(row))):
            title = _title(row)
            continue
        if row.line != next_line:
            block, title_of_block, title = block + 1, title, ""
        next_line = row.line + row.text.count("\n") + 1
        yield Entry(row.line, _under_headings(row, width, sheet.separator, edges), block, title_of_block)


def _is_no_point(row: Row, header: Header) -> bool:
    """A single cell is a note, unless it is a number, or the name of the rows that follow."""
    if row.is_comment or not is_note(row):
        return row.is_comment
    column = len(row.cells) - 1
    is_name = column < len(header.headings) and says.is_of_names(header.headings[column])
    return not is_name and not count_numbers(row)


def _has_name_with_sign(row: Row, header: Header, first_cells: set[str]) -> bool:
    """Whether what looks like a comment is a point of a curve with a name such as "#1"."""
    has_names = says.is_of_names(header.headings[0]) or any(number_in(one) is None for one in first_cells)
    has_x = any(number_in(row.cells[i]) is not None for i in header.x_columns if 0 < i < len(row.cells))
    is_struck_out = COMMENT_SIGN.sub("", row.cells[0], count=1) in first_cells
    return has_names and has_x and count_numbers(row) > 1 and not is_struck_out


def _refuse_second_header(sheet: Sheet, place: int, header: Header) -> None:
    is_among_numbers = any(count_numbers(row) > 1 for row in sheet.rows[header.place + 1 : place][:50])
    if not is_among_numbers or len(sheet.rows[place].cells) < 2:
        return
    headings = headings_at(sheet, place)
    has_rates = any(says.is_bare_error_rate(one) or says.is_bit_error_rate(one) for one in headings)
    if header_at(sheet, place, [header.against], ()) or (has_rates and len(headings) == len(header.headings)):
        raise InputError(
            f"line {sheet.rows[place].line} begins a second table, with other headings; try a file for each"
        )


def _title(row: Row) -> str:
    return (
        COMMENT_SIGN.sub("", " ".join(filter(None, row.cells)), count=1)
        if row.is_comment
        else row.text.strip(' \t,;|"')
    )


def _totals(entries: Sequence[Entry], header: Header) -> Iterator[int]:
    """Their lines. A curve too may be called "Average", so the word must stand for x, or once at the end."""
    firsts = [next((i, cell) for i, cell in enumerate(entry.cells) if cell) for entry in entries]
    counts, is_at_end = Counter(firsts), True
    for entry, (column, word) in zip(reversed(entries), reversed(firsts), strict=True):
        is_total = plain(word).rstrip(":") in _TOTALS
        is_at_end &= is_total and counts[column, word] == 1
        has_x = column not in header.x_columns and any(entry.cells[i] for i in header.x_columns)
        if is_total and (is_at_end or not has_x):
            yield entry.line


def _edges(row: Row) -> tuple[list[int], list[int]]:
    """Where each cell of a row with spaces begins, and where each ends."""
    spans = [found.span() for found in re.finditer(r'"[^"]*"|\S+', row.text.expandtabs())]
    return [start for start, _ in spans], [end for _, end in spans]


def _common_edges(sheet: Sheet, header: Header, rows: Sequence[Row]) -> dict[int, list[int]] | None:
    """The edges on which columns apart by spaces are aligned: 0 for the left ones, and 1 for the right.

    It is None if single spaces part all the cells, for then an empty cell can only be the last.
    """
    full = [row for row in rows if len(row.cells) == len(header.headings)]
    if sheet.separator != SPACES or not full:
        return {}
    if all(row.text.rstrip() == " ".join(row.text.split()) for row in rows):
        return None
    full += [sheet.rows[header.place]] * (header.place >= 0 and not sheet.rows[header.place].is_comment)
    every = list(map(_edges, full))
    return {
        side: every[0][side]
        for side in (0, 1)
        if len(every) > 1 and all(edges[side] == every[0][side] for edges in every)
    }


def _under_headings(row: Row, width: int, separator: str, edges: dict[int, list[int]] | None) -> list[str]:
    if len(row.cells) > width:
        raise InputError(
            f"line {row.line} has more cells than the header; try a point for a decimal comma, "
            "and quotes round a name with a comma or a space"
        )
    if separator != SPACES or len(row.cells) in (1, width) or edges is None:
        return row.cells + [""] * (width - len(row.cells))
    for side, places in edges.items():
        own = _edges(row)[side]
        if len(own) == len(row.cells) and set(own) <= set(places):
            cells = dict(zip(own, row.cells, strict=True))
            return [cells.get(place, "") for place in places]
    raise InputError(
        f"line {row.line}, {shown(row.text.strip())}, has fewer cells than the header, and spaces do not "
        "show which is empty; try nan in an empty cell, and quotes round a name with a space"
    )


def _names_above(sheet: Sheet, header: Header) -> list[str]:
    """Where headings repeat, the row above tells them apart. A name holds until the next one."""
    width, names = len(header.headings), [""]
    headings = [one for i, one in enumerate(header.headings) if one and i not in header.x_columns]
    row = sheet.rows[max(header.place - 1, 0)]
    is_one_pair = header.headings == ["X", "Y"] and row.text.rstrip().endswith(sheet.separator)
    if header.place < 1 or not (is_one_pair or (len(set(headings)) < len(headings) and len(row.cells) > 1)):
        return [""] * width
    cells = dict(enumerate([re.sub(r"^#( |$)", "", row.cells[0]), *row.cells[1:]]))
    if sheet.separator == SPACES:  # they leave no empty cells, so each x must have one name
        named = list(filter(None, cells.values()))
        cells = dict(zip(header.x_columns, named, strict=True)) if len(named) == len(header.x_columns) else {}
    for i in range(width):
        names.append(cells.get(i) or ("" if i in header.x_columns else names[-1]))
    return names[1:]
