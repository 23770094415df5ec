"""Exact numbers that label results, such as a crossover or a bias: each prints so that it reads back.

Datasets and files hold such a number as a float, and people copy that float with all its digits. So text that
spells a float in full is read as the float is, and both mean the simple number that the float stands for.
"""

import math
from fractions import Fraction

from oacdist.codes.numerals import DRIFT, plain, read_number, scalar
from oacdist.codes.rounding import meant_by
from oacdist.errors import shown

_FULL_DIGITS = 15  # of a float that is printed in full
_DRIFTED_DIGITS = 13  # one that has drifted may have so few. With fewer, a decimal says what it means
_TYPED_DIGITS = 10  # a float within rounding of so short a decimal is no coincidence


def read_level(value: object) -> Fraction | None:
    """The exact number that a value means; None if it is no number.

    >>> [str(read_level(one)) for one in ("0.05", 1 / 30, "0.03333333333333333", "0.060000000000000005")]
    ['1/20', '1/30', '1/30', '3/50']
    """
    number, value = read_number(value), scalar(value)
    if number is None:
        return None
    if isinstance(value, str) and (digits := _digits_of_float(plain(value), number)) >= _DRIFTED_DIGITS:
        if digits < _FULL_DIGITS:
            return meant_by(float(number)) or number
        value = float(number)
    if not isinstance(value, float):
        return number
    short = f"{value:.{_TYPED_DIGITS}g}"
    is_short = meant_by(value) is None and abs(float(short) - value) <= DRIFT * math.ulp(value)
    return Fraction(short) if is_short else read_number(value)


def label_of(number: Fraction) -> str:
    """The plainest text that `read_level` takes for this number and no other.

    >>> [label_of(Fraction(one)) for one in ("0.1000001", "1/30", "0.03333333333333333")]
    ['0.1000001', '1/30', '3333333333333333/100000000000000000']
    """
    texts = (repr(float(number)).removesuffix(".0"), str(number))
    is_decimal = Fraction(texts[0]) == number
    fitting = [text for text in texts if read_level(text) == number]
    return fitting[0] if is_decimal else min(fitting, key=len)


def as_typed(value: object) -> str:
    """A user's value for a message, though it may have been read as an exact number on its way.

    >>> as_typed(Fraction(3, 2)), as_typed("many")
    ('1.5', "'many'")
    """
    return label_of(value) if isinstance(value, Fraction) and abs(value) < 10**100 else shown(value)


def key_text(number: Fraction) -> str:
    """Its spelling in the name of a stored job. `Fraction` reads that back."""
    return repr(float(number)) if Fraction(repr(float(number))) == number else str(number)


def _digits_of_float(text: str, number: Fraction) -> int:
    """The significant digits of a decimal that is a float, rounded to so many; 0 for any other text."""
    digits = len(text.partition("e")[0].replace(".", "").lstrip("+- 0").rstrip("0"))
    if "/" in text or digits < _DRIFTED_DIGITS:
        return 0
    return digits * (number in (Fraction(repr(float(number))), Fraction(f"{float(number):.{digits}g}")))
