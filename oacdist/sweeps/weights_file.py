"""Files of weights: one column or one row of whole numbers, with the lightest first."""

import os
import re
from fractions import Fraction
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from oacdist.codes.numerals import plain
from oacdist.codes.weight_list import (
    DEFAULT_NAME,
    MOST_NAME_CHARACTERS,
    MOST_STATE_BITS,
    WeightList,
    read_weight_list,
)
from oacdist.errors import InputError, TooLargeError, shown, warn
from oacdist.limits import MAX_WEIGHT_DIGITS, MAX_WEIGHTS_FILE_BYTES
from oacdist.text_files.cells import is_missing
from oacdist.text_files.sheets import Row, read_sheet

_FLOAT_DIGITS = 15  # that a spreadsheet keeps of a number
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,_' ])[0-9]{3}(\1[0-9]{3})*")
_DECIMAL = re.compile(r"\+?([0-9]+)(?:[.,]([0-9]*))?(?:e([-+]?[0-9]{1,4}))?")
_NUMBER_AFTER_WORD = re.compile(r"[^\W\d]+\.? [0-9]+")
_OPENING = re.compile(r"^[^0-9#]*?[\[({]")  # of a list that a program printed, as in "w = array(["


class _Cell(NamedTuple):
    line: int
    text: str


def read_weights_file(path: str | os.PathLike[str], name: str | None = None) -> WeightList:
    """The file's weights. By default they are named after it."""
    try:
        rows = read_sheet(path, MAX_WEIGHTS_FILE_BYTES).rows
        cells = _cells([row for row in rows if not (row.is_comment or row.text.startswith("```"))])
        weights = list(map(_weight, cells))
        _check_lines(rows, cells)
        return read_weight_list(weights, name_of_file(path) if name is None else name)
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def name_of_file(path: str | os.PathLike[str]) -> str:
    """The name that a file gives to its weights."""
    return "".join(filter(str.isprintable, Path(path).stem)).strip()[:MOST_NAME_CHARACTERS] or DEFAULT_NAME


def weights_file_text(weights: list[int], remarks: list[str]) -> str:
    """A weights file that starts with these remarks."""
    return "".join([*(f"# {remark}\n" for remark in remarks), *(f"{weight}\n" for weight in weights)])


def _cells(rows: list[Row]) -> list[_Cell]:
    """The cells that must hold the weights: all but a header, and a column or row that only counts them."""
    if printed := _printed_list(rows):
        return printed
    header = list(takewhile(_is_header, rows[:-1]))
    rows = rows[len(header) :]
    table = [[_Cell(row.line, text) for text in _before_remark(row.cells)] for row in rows]
    if not table or all(_is_word(cell.text) for cell in table[0]):
        raise InputError("it holds no weights; try one whole number on each line, with the lightest first")
    if header and (column := _column_of_weights(header, table)):
        return column
    if len(table) == 1:
        return list(dropwhile(lambda cell: _is_word(cell.text), table[0]))
    if all(len(cells) == 1 for cells in table):
        return [cells[0] for cells in table]
    if len(table) == 2 and len(table[0]) == len(table[1]) > 2 and _only_counts(table[0]):
        return table[1]
    is_numbered = all(len(cells) == 2 for cells in table) and _only_counts([cells[0] for cells in table])
    may_be_grouped = not header and all(_GROUPED.fullmatch(row.text.strip()) for row in rows)
    if is_numbered and not may_be_grouped:
        return [cells[1] for cells in table]
    wide = next(cells for cells in table if len(cells) != 1)
    raise InputError(
        f"line {wide[0].line} has {len(wide)} values, and there are other lines; try one row, or one column "
        "under the heading weight, with no separators between thousands"
    )


def _column_of_weights(header: list[Row], table: list[list[_Cell]]) -> list[_Cell]:
    """In a table of several columns, the one whose heading is "weight", if there is just one."""
    headings = header[-1].cells
    places = [i for i, heading in enumerate(headings) if re.fullmatch("weights?", plain(heading))]
    if len(places) != 1 or len(headings) < 2 or any(len(cells) > len(headings) for cells in table):
        return []
    if header[-1].text.split() == headings and any(len(cells) < len(headings) for cells in table):
        return []  # it is a title, whose words are no headings
    return [cells[places[0]] if places[0] < len(cells) else _Cell(cells[0].line, "") for cells in table]


def _check_lines(rows: list[Row], cells: list[_Cell]) -> None:
    """A weight that is lost would shift all the others, so point out what may have been one."""
    before = [row for row in rows if not row.is_comment and row.line <= cells[0].line][-2:]
    for row in before:
        label = row.cells[0] if row.line == cells[0].line else " ".join(row.cells)
        if _NUMBER_AFTER_WORD.fullmatch(label):
            raise InputError(
                f"line {row.line} has {shown(label)}, which may be a heading or a weight; try the number "
                "alone, or a heading that starts with #"
            )
    filled = {row.line for row in rows}
    lines = [cell.line for cell in cells]
    if lines[0] < lines[-1] and before[0].line < lines[0]:
        lines.insert(0, before[0].line)  # the heading of a column
    gaps = [low + 1 for low, high in pairwise(lines) if set(range(low, high)) - filled]
    if 0 < len(gaps) < len(lines) - 1:
        warn(f"the weights go on after an empty line, near line {gaps[0]}; there are {len(cells):,} in all")


def _printed_list(rows: list[Row]) -> list[_Cell]:
    """The items of a list in brackets, which may run over several lines. Other files give none."""
    if not rows or not _OPENING.match(rows[0].text) or not re.search(r"[\])}][\s;]*$", rows[-1].text):
        return []
    texts = [_OPENING.sub("", rows[0].text).lstrip("[("), *(row.text for row in rows[1:])]
    texts[-1] = re.sub(r"[\])}](, dtype=\w+)?[\])};\s]*$", "", texts[-1])
    items = (
        _Cell(row.line, item.strip("\"'"))
        for row, text in zip(rows, texts, strict=True)
        for item in re.split(r"[,;\s]+", text)
    )
    return [cell for cell in items if cell.text]


def _before_remark(cells: list[str]) -> list[str]:
    ends = (i for i, cell in enumerate(cells) if i and re.match(r"#(\s|$|[a-z])", cell))
    return [re.sub(r"\s+#.*", "", cell) for cell in cells[: next(ends, None)]]


def _is_word(cell: str) -> bool:
    return cell == "=" or (cell[:1].isalpha() and not is_missing(cell) and plain(cell) != "inf")


def _is_header(row: Row) -> bool:
    """pandas leaves the heading of its index empty."""
    return _is_word(row.cells[0]) or (not row.cells[0] and len(row.cells) == 2)


def _only_counts(cells: list[_Cell]) -> bool:
    texts = [cell.text for cell in cells]
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def _weight(cell: _Cell) -> int:
    text, where = plain(cell.text).lstrip("'"), f"line {cell.line} has {shown(cell.text)}"
    if _GROUPED.fullmatch(text):
        text = re.sub("[^0-9]", "", text)
    if len(text) > MAX_WEIGHT_DIGITS:
        raise TooLargeError(f"{where}, which passes the limit of {MAX_WEIGHT_DIGITS:,} digits; try fewer")
    refusal = InputError(f"{where}, and a weight is a whole number above 0; try 1 or more, in plain digits")
    if not (found := _DECIMAL.fullmatch(text)):
        raise refusal
    whole, decimals, exponent = found[1], found[2] or "", int(found[3] or 0)
    if len(decimals) == 3 and not found[3]:
        raise InputError(f"{where}, which is ambiguous; try plain digits, as in {whole}{decimals}")
    number = int(whole + decimals) * Fraction(10) ** (exponent - len(decimals))
    if number.denominator > 1 or not number:
        raise refusal
    if exponent > len(decimals) or _is_rounded(int(number), is_float=bool(found[2] or found[3])):
        raise InputError(
            f"{where}, which seems to have lost its last digits, as in a spreadsheet or a float; try writing "
            "the file from whole numbers, and in a spreadsheet keep its cells as text"
        )
    return int(number)


def _is_rounded(weight: int, is_float: bool) -> bool:
    """A spreadsheet that shows a long number in full has zeros in place of its last digits."""
    if is_float:
        return weight >= 2**53
    odd_part = weight // (weight & -weight)
    return odd_part >> MOST_STATE_BITS > 0 and set(str(weight)[_FLOAT_DIGITS:]) == {"0"}
