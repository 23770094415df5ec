"""Finding the header of a file of curves, and in it the columns of x."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from oacdist.errors import InputError, shown
from oacdist.plots.published import headings as says
from oacdist.text_files.cells import number_in
from oacdist.text_files.sheets import COMMENT_SIGN, SEPARATORS, SPACES, Row, Sheet, rows_of

_ROWS_TRIED = 1000  # for a header, from the top


class Header(NamedTuple):
    """A file without a header gets the headings 1, 2, 3 and so on."""

    place: int  # among the sheet's rows; -1 if the file has none
    headings: list[str]
    against: str  # the key that the x values are of
    x_columns: list[int]  # several, if each curve has its own


def find_header(sheet: Sheet, against: Collection[str], x_names: Sequence[str]) -> Header:
    """The header is the last row above the numbers that names the x axis. Titles may stand above it."""
    rows = sheet.rows[:_ROWS_TRIED]
    for names in [x_names, ()] if x_names else [()]:  # the names may be meant for another file
        found = None
        for place, row in enumerate(rows):
            if found and not row.is_comment and _has_x(row, found):
                return found if names else _with_one_kind_of_x(found)
            if header := header_at(sheet, place, against, names):
                found = found if found and row.is_comment and not rows[found.place].is_comment else header
            elif (
                found and not row.is_comment and len(row.cells) == len(found.headings) and count_numbers(row)
            ):
                return found  # the x of this row is refused later, with its line
    likeliest = _likeliest_header(sheet)
    if likeliest is None and (header := _without_header(sheet, against, x_names)):
        return header
    raise _no_x(sheet, likeliest, against)


def _with_one_kind_of_x(header: Header) -> Header:
    if len({says.words(header.headings[i]) for i in header.x_columns} - {"rate"}) > 1:  # an export has r too
        raise InputError(
            f"it has more than one column of {header.against} ({says.listed(header.headings)}); "
            "try naming one with --with-x (published_x)"
        )
    return header


def header_at(sheet: Sheet, place: int, against: Collection[str], x_names: Sequence[str]) -> Header | None:
    """The row as a header, if it can be one and names the x axis."""
    headings = headings_at(sheet, place)
    if sum(map(bool, headings)) < 2:
        return None
    if x_names:
        columns = sorted({i for name in x_names for i in says.places_of(name, headings)})
        if not columns or number_in(headings[columns[0]]) is not None:
            return None
        return Header(place, headings, _key_for(headings[columns[0]], against), columns)
    # A table that was read and written again may have X, Y, X.1, Y.1 for X, Y, X, Y.
    stems = [stem if (stem := re.sub(r"\.\d+$", "", one)) in headings[:9] else one for one in headings]
    for key in against:
        fits = [says.fit_to_key(one, key) for one in stems]
        if best := max(fits):
            return Header(place, stems, key, [i for i, fit in enumerate(fits) if fit == best])
    stems = [re.sub(r"^([xyXY])[ _]?\d+$", r"\1", one) for one in stems]
    columns = [i for i, one in enumerate(stems) if says.words(one) == "x"]
    return Header(place, stems, min(against), columns) if columns and len(against) == 1 else None


def headings_at(sheet: Sheet, place: int) -> list[str]:
    """The cells of a row, without a comment sign. A comment has none unless they fit the numbers below.

    People type a header by hand above what a program wrote, and so it may have a separator of its own.
    """
    row = sheet.rows[place]
    below = [one for one in sheet.rows[place + 1 : place + 60] if not one.is_comment and count_numbers(one)]
    width = max((len(one.cells) for one in below if count_numbers(one) > 1), default=0)
    is_spaced = sheet.separator == SPACES
    if not row.is_comment and (len(row.cells) == width if is_spaced else len(row.cells) > 1):
        return row.cells
    text = row.text.strip(" ")
    if row.is_comment:
        text = COMMENT_SIGN.sub("", text.replace("\t", "\0"), count=1).replace("\0", "\t")
    spellings = [_cells(text, sheet.separator), _cells(re.sub(r"\s{2,}", "\t", text.strip()), "\t")]
    if is_spaced and re.search("[,;|]", text):  # "crossover, fer" has no heading "crossover,"
        spellings.insert(0, [cell.strip() for cell in re.split("[,;|]", text)])
    spellings += [_cells(text, separator) for separator in SEPARATORS]
    if row.is_comment and not is_spaced and len(spellings[0]) > max(width, 1):
        is_prose = ", " in text and not any(", " in one.text for one in below)
        return [] if is_prose else _unquoted(row, spellings[0])
    for cells in spellings:
        if len(cells) == width:
            return _unquoted(row, cells)
    if is_spaced and len(spellings[0]) == width - 1 and _count_rows(below):
        return ["", *spellings[0]]
    return [] if row.is_comment else row.cells


def count_numbers(row: Row) -> int:
    return sum(number_in(cell) is not None for cell in row.cells)


def _cells(text: str, separator: str) -> list[str]:
    try:
        return next((row.cells for row in rows_of(text, separator)), [])
    except InputError:  # a comment may hold half a quotation
        return []


def _unquoted(row: Row, cells: list[str]) -> list[str]:
    """A spreadsheet saves a comment with commas inside quotes, which hide its sign from the text."""
    return [COMMENT_SIGN.sub("", cells[0], count=1), *cells[1:]] if row.text.startswith('"#') else cells


def _count_rows(rows: Sequence[Row]) -> bool:
    """Whether the first column only numbers the rows, as R and pandas do under no heading."""
    firsts = [number_in(row.cells[0]) for row in rows]
    return len(rows) > 1 and firsts in (list(range(len(rows))), list(range(1, len(rows) + 1)))


def _has_x(row: Row, header: Header) -> bool:
    is_in_words = header.against == "r" or says.axis_of(header.against).dtype not in (int, float)
    cells = row.cells if is_in_words else [row.cells[i] for i in header.x_columns if i < len(row.cells)]
    return any(number_in(cell) is not None for cell in cells)


def _key_for(heading: str, against: Collection[str]) -> str:
    keys = [key for key in against if says.fit_to_key(heading, key)] or list(against)
    if len(keys) > 1:
        raise InputError(
            f"the figure has panels against {' and '.join(keys)}, and {shown(heading)} could be either; "
            "try a figure for each"
        )
    return keys[0]


def _likeliest_header(sheet: Sheet) -> int | None:
    """The row above the numbers that seems to head them, though it names no x axis."""
    rows = sheet.rows[:_ROWS_TRIED]
    first = next((i for i, row in enumerate(rows) if not row.is_comment and count_numbers(row) > 1), None)
    if first is None:
        return next((i for i, row in enumerate(rows) if not is_note(row)), None)
    above = [(i, headings_at(sheet, i)) for i in reversed(range(first))]
    above = [(i, headings) for i, headings in above if sum(map(bool, headings)) > 1]
    above.sort(key=lambda one: sum(map(bool, one[1])) < sum(map(bool, rows[first].cells)))
    for place, headings in above:
        # "# Polar code" above two columns is a title, but "# SNR FER" is their header.
        known = (says.is_bare_error_rate, says.is_bit_error_rate, says.is_other_measure, says.key_of)
        if not rows[place].is_comment or len(headings) > 2 or any(f(one) for f in known for one in headings):
            return place
    return None


def is_note(row: Row) -> bool:
    return sum(map(bool, row.cells)) == 1 or row.is_comment


def _without_header(sheet: Sheet, against: Collection[str], x_names: Sequence[str]) -> Header | None:
    width = max((len(row.cells) for row in sheet.rows if not is_note(row)), default=0)
    headings = [str(i + 1) for i in range(width)]
    columns = sorted({i for name in x_names for i in says.places_of(name, headings)}) or [0] * (width == 2)
    return Header(-1, headings, min(against), columns) if columns and len(against) == 1 else None


def _no_x(sheet: Sheet, place: int | None, against: Collection[str]) -> InputError:
    width = max((len(row.cells) for row in sheet.rows if not is_note(row)), default=0)
    if place is not None and any(map(count_numbers, sheet.rows)):
        found = f"line {sheet.rows[place].line} has {says.listed(headings_at(sheet, place))}"
        advice = "try naming it with --with-x (published_x)"
    elif place is None and width:
        found = f"it has no header, so its columns are called 1 to {width}"
        advice = f"try --with-x 1 --with-y {width} (published_x, published_y)"
    else:
        found, advice = "it has no table", f"try rows of numbers under the header {min(against)},fer"
    return InputError(
        f"there is no column of {' or '.join(against)} with error rates beside it ({found}); {advice}"
    )
