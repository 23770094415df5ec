"""The rows and cells of a table of numbers that was saved as text, with any usual separator and quoting."""

import os
import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from oacdist.errors import InputError
from oacdist.limits import MAX_FILE_BYTES
from oacdist.text_files.cells import number_in
from oacdist.text_files.encoding import as_windows_text, decode, read_bytes

SPACES = " "  # as a separator, it stands for any run of spaces and tabs
SEPARATORS = ("\t", ";", "|", ",", SPACES)  # where two fit a file equally well, the earlier is meant
COMMENT_SIGN = re.compile(r"(?!#[A-Z/0]+[!?]|#N/A)(#+|%+|//)\s*")  # #DIV/0! is a spreadsheet's error

_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x89PNG", b"\x1f\x8b", b"MATLAB 5", b"\x93NUMPY")
_NUMERAL = re.compile(r"""[\s"'=]*+([-+]?[.,]?\d[-+.,/\deE]*+)(\s?[%x*\u00d7]\S*+( 10\S++)?)?[\s"]*+""")
_RULE = re.compile(r"[-=+:|#%_*\s]*")  # a line that is only drawn
_LINES_TRIED = 400  # from each end of a file, to find its separator


class Row(NamedTuple):
    """A line of a file, or several if a quoted cell spans them."""

    line: int  # the number of its first line, from 1
    cells: list[str]  # without the empty ones at the end
    text: str  # as it stands in the file

    @property
    def is_comment(self) -> bool:
        return bool(COMMENT_SIGN.match(self.cells[0]))


class Sheet(NamedTuple):
    """The rows that hold anything. Comments are among them, since one may be the header."""

    rows: list[Row]
    separator: str


def read_sheet(path: str | os.PathLike[str], most_bytes: int = MAX_FILE_BYTES) -> Sheet:
    """Read a file. The messages of its errors leave the naming of the file to the caller."""
    data = read_bytes(path, "a file with only the rows that are needed", most_bytes)
    if data.startswith(_NOT_TEXT):
        raise InputError("it is not text; try saving the sheet as CSV")
    return sheet_of(as_windows_text(decode(data)))


def sheet_of(text: str) -> Sheet:
    r"""Split text at the separator that leaves the most digits in cells that are numbers.

    >>> sheet = sheet_of('p;"Polar; list 8"\n\n0,05;0,001\n')
    >>> sheet.separator, [(row.line, row.cells) for row in sheet.rows]
    (';', [(1, ['p', 'Polar; list 8']), (3, ['0,05', '0,001'])])
    """
    text = unicodedata.normalize("NFC", text)  # or two names that look alike would differ
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # the colours in a copy of a terminal
    lines = [line for line in text.split("\n") if not COMMENT_SIGN.match(line.lstrip())] or text.split("\n")
    tried = lines[:_LINES_TRIED] + lines[_LINES_TRIED:][-_LINES_TRIED:]
    separator = _separator_of(tried)
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text):  # Excel's own way to name it
        separator, text = declared[1], text[declared.end() - 1 :]
    return Sheet(list(rows_of(text, separator)), separator)


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows of a text with this separator. A quote that is never closed is refused."""
    start, line = 0, 1
    while start < len(text):
        cells, end = _cells_from(text, start, separator, line)
        while cells and not cells[-1]:
            cells.pop()
        if cells and not _RULE.fullmatch(text, start, end):
            yield Row(line, cells, text[start:end])
        start, line = end + 1, line + text.count("\n", start, end) + 1


def _separator_of(lines: list[str]) -> str:
    found = {one: [_numerals(line, one) for line in lines] for one in SEPARATORS}
    digits = {one: sum(map(str.isdigit, "".join(map("".join, rows)))) for one, rows in found.items()}
    full_rows = {one: sum(len(row) > 1 for row in rows) for one, rows in found.items()}
    best = max(digits, key=digits.__getitem__)
    if best != SPACES:
        return best
    # Spaces also find the numbers in names, such as "List 8", so any other that parts the rows comes first.
    has_points = any("." in one for row in found[","] for one in row)  # then a comma is no decimal point
    others = [one for one in SEPARATORS[:-1] if has_points or one != ","]
    return next((one for one in others if full_rows[one] >= max(full_rows[SPACES] - 2, 1)), SPACES)


def _numerals(line: str, separator: str) -> list[str]:
    cells = line.split(None if separator == SPACES else separator)
    numerals = [found[1] for cell in cells if len(cells) > 1 and (found := _NUMERAL.fullmatch(cell))]
    # "0.05," and "0.05,0.1" are no numbers, but signs that commas part the cells.
    return [one for one in numerals if one[-1] != "," and one.count(",") + one.count(".") < 2]


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    ends = r" \t" if separator == SPACES else re.escape(separator)
    padding = " " if separator == "\t" else r" \t"
    return re.compile(rf'[{padding}]*+(?:"(?P<quoted>(?:[^"]++|"")*+)")?(?P<bare>[^{ends}\n]*+)')


def _cells_from(text: str, start: int, separator: str, line: int) -> tuple[list[str], int]:
    """The cells of the row that begins at `start`, and the place where it ends."""
    cells, place, end = list[str](), start, len(text)
    if COMMENT_SIGN.match(text[start : start + 80].lstrip(" \t")):  # a quote in a comment ends with its line
        end = text.find("\n", start) % (len(text) + 1)
    while found := _cell_pattern(separator).match(text, place, end):
        quoted, bare = found["quoted"], found["bare"]
        is_open = bare.startswith('"') if quoted is None else _swallows_rows(quoted, bare, separator)
        if is_open and not (cells and COMMENT_SIGN.match(cells[0])):
            raise InputError(
                f"line {line + text.count(chr(10), start, place)} opens a quote that is never closed; "
                'try a " at the end of that cell'
            )
        cells.append(_tidied((quoted or "").replace('""', '"') + bare))
        place = found.end() + 1
        if place > end or text[found.end()] == "\n":
            break
    return cells, place - 1


def _swallows_rows(quoted: str, after: str, separator: str) -> bool:
    """Whether a cell of several lines ends only because a later row happens to have a quote."""
    if "\n" not in quoted:
        return False
    if after.strip():
        return True
    lines = [line.split(None if separator == SPACES else separator) for line in quoted.split("\n")]
    return any(sum(number_in(cell) is not None for cell in cells) > 1 for cells in lines)


def _tidied(cell: str) -> str:
    """The cell on one line, and without what a spreadsheet adds to keep text as it is."""
    if not cell.isprintable():
        cell = "".join(c for c in cell if c.isprintable() or c.isspace())
    return re.sub(r"""^="(.*)"$|^'(?=[=+@-])""", lambda found: found[1] or "", " ".join(cell.split()))
