"""The numbers in the cells of a table, in any usual notation."""

import re
from fractions import Fraction
from functools import lru_cache

from oacdist.codes.numerals import plain, read_number
from oacdist.errors import InputError

_MISSING = {"", "-", "--", "---", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "n.a.", "?"}
_POWER_OF_TEN = re.compile(r"(?:(?<=[\d.]) ?[x*] ?|^)10\^[({]?([-+]?\d+)[)}]?$")
_DECIMAL = re.compile(r"[-+]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})(e[-+]?\d{1,3})?", re.ASCII)


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or holds one of the usual signs for a value that is not known."""
    return plain(cell) in _MISSING


@lru_cache(maxsize=2**16)
def number_in(cell: str) -> Fraction | None:
    """The exact number in a cell, or None if it holds anything else. A comma is a decimal point.

    >>> [str(number_in(cell)) for cell in ("0,05", "1.5 x 10^-3", "2 %", "1E-02", "few")]
    ['1/20', '3/2000', '1/50', '1/100', 'None']
    """
    text = plain(cell).lstrip("'")
    share = Fraction(1, 100) if text.endswith("%") else 1
    text = text.removesuffix("%").strip().replace(",", ".")
    text = _POWER_OF_TEN.sub(lambda power: f"{'' if power.start() else 1}e{power[1]}", text)
    try:
        # A limit may be as low as 1e-300, which has more digits than `read_number` allows.
        number = Fraction(text) if _DECIMAL.fullmatch(text) else read_number(text)
    except InputError:
        return None
    return None if number is None else number * share


def whole_number_in(cell: str) -> int | None:
    """The whole number in a cell, whose digits may be grouped in threes; else None.

    >>> [whole_number_in(cell) for cell in ("1,024", "65 536", "16.0", "0.125")]
    [1024, 65536, 16, None]
    """
    if re.fullmatch(r"[1-9]\d{0,2}([ ,.']\d{3}){1,6}", plain(cell)):
        return int(re.sub(r"\D", "", cell))
    number = number_in(cell)
    return None if number is None or number.denominator > 1 else int(number)
