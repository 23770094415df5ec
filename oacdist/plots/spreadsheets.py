"""Reading a CSV file as people and spreadsheets save one: in any usual encoding, separator and notation."""

import codecs
import csv
import io
import re
import unicodedata
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from oacdist.codes.numerals import plain, read_number
from oacdist.errors import InputError
from oacdist.limits import MAX_FILE_BYTES

_SEPARATORS = ("\t", ";", "|", ",", " ")  # where two fit a file equally well, the earlier is meant
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "n.a.", "?"}
_POWER_OF_TEN = re.compile(r"(?:(?<=[\d.]) ?[x*] ?|^)10\^[({]?([-+]?\d+)[)}]?$")


class Row(NamedTuple):
    line: int  # in the file, from 1
    cells: list[str]  # without the empty ones at the end

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's error, such as #DIV/0!, is none."""
        return self.cells[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?", self.cells[0])

    @property
    def is_total(self) -> bool:
        return plain(next(filter(None, self.cells))).rstrip(":") in ("total", "sum", "mean", "average")


def read_rows(path: Path) -> list[Row]:
    """The rows that hold anything. Comments are among them, since one may be the header."""
    text = unicodedata.normalize("NFC", _text(path))  # or two names that look alike would part a curve
    return max((_split(text, separator) for separator in _SEPARATORS), key=_rows_of_numbers)


def is_missing(cell: str) -> bool:
    return plain(cell) in _MISSING


def number_in(cell: str) -> Fraction | None:
    """
    >>> [str(number_in(cell)) for cell in ("0,05", "1.5 x 10^-3", "2 %", "1E-02", "few")]
    ['1/20', '3/2000', '1/50', '1/100', 'None']
    """
    text = plain(cell).lstrip("'")
    share = Fraction(1, 100) if text.endswith("%") else 1
    text = text.removesuffix("%").strip().replace(",", ".")
    text = _POWER_OF_TEN.sub(lambda power: f"{'' if power.start() else 1}e{power[1]}", text)
    try:
        number = read_number(text)
    except InputError:
        return None
    return None if number is None else number * share


def whole_number_in(cell: str) -> int | None:
    """
    >>> [whole_number_in(cell) for cell in ("1,024", "65 536", "16.0", "0.125")]
    [1024, 65536, 16, None]
    """
    if re.fullmatch(r"[1-9]\d{0,2}([ ,.']\d{3}){1,6}", plain(cell)):
        return int(re.sub(r"\D", "", cell))
    number = number_in(cell)
    return None if number is None or number.denominator > 1 else int(number)


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{getattr(error, 'strerror', error)}; try the path of a CSV file") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"it passes the limit of {MAX_FILE_BYTES:,} bytes; try only the rows of the curve")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x89PNG", b"\x1f\x8b")):
        raise InputError("it is not text; try saving the sheet as CSV")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if 4 * content.count(0) > len(content):
        return content.decode("utf-16-be" if content.startswith(b"\0") else "utf-16-le", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")  # what Excel writes on Windows


def _split(text: str, separator: str) -> list[Row]:
    if separator == " ":
        text = text.replace("\t", " ")
    lines = io.StringIO(text.rstrip("\x1a"), newline=None)
    reader = csv.reader(
        map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
    )
    rows = []
    try:
        for cells in reader:
            cells = [_tidied(cell) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            rows += [Row(reader.line_num, cells)] if cells else []
    except csv.Error:
        return []
    return rows


def _tidied(cell: str) -> str:
    """On one line, and without what a spreadsheet adds to keep text as it is."""
    text = " ".join("".join(c for c in cell if c.isprintable() or c.isspace()).split())
    return re.sub(r"""^="(.*)"$|^'(?=[=+@-])""", lambda found: found[1] or "", text)


def _rows_of_numbers(rows: list[Row]) -> tuple[int, int]:
    """How many rows of several cells have two numbers, and how many have any."""
    counts = [sum(number_in(cell) is not None for cell in row.cells) for row in rows if len(row.cells) > 1]
    return sum(count > 1 for count in counts), sum(map(bool, counts))
