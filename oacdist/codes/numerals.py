"""Exact values of numbers that people type, and of the floats that programs compute."""

import math
import numbers
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from oacdist.codes.rounding import meant_by
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_DIGITS

DECIMAL = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?"

_NUMBER = re.compile(rf"([-+]?) ?({DECIMAL})(?: ?/ ?({DECIMAL}))?")
_SUPERSCRIPTS = re.compile("[\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
    | dict.fromkeys("\u00b7\u00d7\u2217\u22c5", "*")
    | dict.fromkeys("\u00f7\u2044\u2215", "/")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", " ")
)
DRIFT = 8  # units in the last place that a little arithmetic, such as 0.1 + 0.2, may lose


def plain(text: str) -> str:
    r"""Text in lower case with single spaces, and with ASCII for what is pasted from a PDF.

    >>> plain(" X\u00b2  \u2212 2 ")
    'x^2 - 2'
    """
    text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text))
    return " ".join(text.translate(_LOOKALIKES).lower().split())


def scalar(value: object) -> object:
    """What an array of no dimensions holds, be it NumPy's or xarray's; any other value as it is."""
    is_scalar = getattr(value, "ndim", None) == 0 and hasattr(value, "__array__")
    return np.asarray(value)[()] if is_scalar else value


def whole_number(value: object, name: str, least: int, most: int, example: int) -> int:
    """`value` as an int, if it is a whole number in least..most.

    >>> [whole_number(value, "n", 1, 20, 8) for value in (12, 12.0, "12", np.array(12))]
    [12, 12, 12, 12]
    """
    number = value if type(value) is int else read_number(value)
    if number is not None and number.denominator == 1 and least <= number <= most:
        return int(number)
    raise InputError(
        f"{name} must be a whole number from {least} to {most}, not {shown(value)}; try {example}"
    )


def read_number(value: object) -> Fraction | None:
    """The exact value of a real number, or of text that is a decimal or a fraction; else None.

    >>> [str(read_number(value)) for value in ("2.5E-1", "3 / 4", 0.1 + 0.2, "half")]
    ['1/4', '3/4', '3/10', 'None']
    """
    value = scalar(value)
    if isinstance(value, str | Decimal):
        number = _from_text(plain(str(value)))
    elif isinstance(value, float | np.floating):
        number = _from_float(value) if math.isfinite(value) else None
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool | np.timedelta64):
        number = Fraction(int(value.numerator), int(value.denominator))
    else:
        return None
    if number is not None and max(abs(number.numerator), number.denominator) >= 10**MAX_DIGITS:
        raise _too_many_digits(value)
    return number


def _from_text(text: str) -> Fraction | None:
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, numerator, denominator = match.groups("1")
    if not _decimal(denominator):
        raise InputError(f"{shown(text)} divides by zero; try 1/2")
    return _decimal(numerator) / _decimal(denominator) * (-1 if sign == "-" else 1)


def _decimal(text: str) -> Fraction:
    digits, _, exponent = text.partition("e")
    # Checked on the text, since 1e999999999 would fill the memory.
    if len(digits.replace(".", "")) > MAX_DIGITS or len(exponent) > 4:
        raise _too_many_digits(text)
    return Fraction(text)


def _too_many_digits(value: object) -> TooLargeError:
    return TooLargeError(f"{shown(value)} passes the limit of {MAX_DIGITS} digits in a number; try fewer")


@lru_cache(maxsize=256, typed=True)
def _from_float(value: float | np.floating[Any]) -> Fraction:
    """The number that it was meant to be; else the fraction within its rounding with the fewest digits."""
    if (meant := meant_by(value)) is not None:
        return meant
    exact = Fraction(*value.as_integer_ratio())
    if exact.denominator == 1:
        return exact
    decimal = np.format_float_scientific(value)
    unit = Fraction(*np.abs(np.spacing(value)).as_integer_ratio())
    rounded, drifted = (_simplest(exact - error, exact + error) for error in (unit / 2, DRIFT * unit))
    choices = [(_digits(str(rounded)), rounded), (_digits(decimal.partition("e")[0]), Fraction(decimal))]
    # Any number has fractions p/q within 1/q^2 of it. One within 1/q^3 is no coincidence.
    if abs(drifted - exact) * drifted.denominator**3 < 1:
        choices.append((_digits(str(drifted)), drifted))
    return min(choices, key=lambda choice: choice[0])[1]


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator in [low, high], by continued fractions."""
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _simplest(1 / (high - whole + 1), 1 / (low - whole + 1))
