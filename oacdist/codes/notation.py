"""Reading a rate as people write it. Text is parsed, never evaluated."""

import difflib
import re
from collections.abc import Sequence
from fractions import Fraction

from oacdist.codes.numerals import plain, read_number
from oacdist.codes.polynomials import Coefficients, read_polynomial
from oacdist.errors import InputError, TooLargeError, shown, warn
from oacdist.limits import MAX_RATE_CHARACTERS

__all__ = ["NAMED", "Coefficients", "read_rate", "refuse_decimal_comma", "write_polynomial"]

NAMED: dict[str, Coefficients] = {"golden": (-1, -1, 1), "plastic": (-1, -1, 0, 1)}

_PRINTED = {"golden": Fraction("0.6942419136306173"), "plastic": Fraction("0.4056852313758246")}  # their `r`
_CLOSE = 0.001
# Neither 0 nor 1,0 can be part of a list of rates, so these commas separate nothing.
_DECIMAL_COMMA = re.compile(r"(?<![\w./^=])(?<!= )(?:0, ?[0-9]++|1,0++)(?![./])")


def read_rate(value: object) -> Fraction | Coefficients:
    """The rate r itself, or a polynomial that has x = 2^r as a root.

    >>> read_rate("4.5E-1"), read_rate(" Golden "), read_rate("x**2 = x + 1")
    (Fraction(9, 20), (-1, -1, 1), (-1, -1, 1))
    """
    if isinstance(value, str):
        if len(value) > MAX_RATE_CHARACTERS:
            raise TooLargeError(f"a rate passes the limit of {MAX_RATE_CHARACTERS:,} characters; try 1/2")
        value = re.sub("^r ?= ?", "", plain(value))
        refuse_decimal_comma(value)
        if value in NAMED:
            return NAMED[value]
        if "x" in value and not re.search("[a-z]{3}", value):
            return read_polynomial(value)
    if (number := read_number(value)) is None:
        raise _unreadable(value)
    # A fraction is meant exactly, and is how a stored rate is read back.
    if "/" not in str(value):
        if name := next((name for name, r in _PRINTED.items() if r == number), None):
            return NAMED[name]
        _note_if_nearly_named(number)
    return number


def refuse_decimal_comma(text: str) -> None:
    """`0,5` is one half in much of the world, and two values in the rest."""
    if match := _DECIMAL_COMMA.search(text):
        raise InputError(
            f"{shown(match[0])} is ambiguous: a comma separates rates, and is not a decimal point; "
            f"try {re.sub(', ?', '.', match[0]):.20}"
        )


def _unreadable(value: object) -> InputError:
    advice = "try a fraction (1/2), a decimal (0.45), golden, plastic or a polynomial (x^3-x^2-1)"
    if isinstance(value, str) and (nearest := difflib.get_close_matches(value, NAMED, 1)):
        advice = f"did you mean {nearest[0]!r}?"
    return InputError(f"cannot read {shown(value)} as one rate; {advice}")


def _note_if_nearly_named(number: Fraction) -> None:
    for name, r in _PRINTED.items():
        if abs(number - r) < _CLOSE:
            warn(
                # One text for all such decimals, so that a fine grid of them gets one note.
                f"a decimal near {float(r):.6f} is taken as typed, and its spectrum differs from the "
                f"{name} rate's; for that rate, write {name}"
            )


def write_polynomial(coefficients: Sequence[int | Fraction]) -> str:
    """
    >>> write_polynomial((-1, 0, -2, 1))
    'x^3-2x^2-1'
    """
    text = ""
    for power, coefficient in reversed(list(enumerate(coefficients))):
        if coefficient:
            monomial = "" if power == 0 else "x" if power == 1 else f"x^{power}"
            size = "" if coefficient in (1, -1) and monomial else str(coefficient).removeprefix("-")
            text += ("-" if coefficient < 0 else "+") + size + monomial
    return text.removeprefix("+") or "0"
