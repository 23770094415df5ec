"""Reading a rate as people write it. Text is parsed, never evaluated."""

from fractions import Fraction

from oacdist.errors import InputError

Coefficients = tuple[int, ...]  # of a polynomial in x, the constant term first

NAMED: dict[str, Coefficients] = {"golden": (-1, -1, 1), "plastic": (-1, -1, 0, 1)}


def read_rate(value: object) -> Fraction | Coefficients:
    """The rate r itself, or a polynomial that has x = 2^r as a root."""
    text = str(value)
    if text in NAMED:
        return NAMED[text]
    try:
        return Fraction(text)
    except ValueError:
        raise InputError(f"cannot read the rate {text!r}; try 1/2") from None


def write_polynomial(coefficients: Coefficients | list[int] | list[Fraction]) -> str:
    """
    >>> write_polynomial((-1, 0, -2, 1))
    'x^3-2x^2-1'
    """
    text = ""
    for power, coefficient in reversed(list(enumerate(coefficients))):
        if coefficient:
            monomial = "" if power == 0 else "x" if power == 1 else f"x^{power}"
            size = "" if abs(coefficient) == 1 and monomial else str(abs(coefficient))
            text += ("-" if coefficient < 0 else "+") + size + monomial
    return text.removeprefix("+") or "0"
