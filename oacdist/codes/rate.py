"""A code rate as an exact number."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, total_ordering
from typing import Any, Protocol

from oacdist.codes import roots
from oacdist.codes.notation import NAMED, Coefficients, read_rate, write_polynomial
from oacdist.codes.numerals import DRIFT, read_number, scalar
from oacdist.codes.recognition import polynomial_of
from oacdist.errors import InputError
from oacdist.forks import lazy_property

_NAMES = {coefficients: name for name, coefficients in NAMED.items()}
_TYPED_DIGITS = 10  # a float that so few digits give, of its 16, was typed; one in a million is by chance


class SupportsArray(Protocol):
    """A NumPy number or array, or an xarray coordinate."""

    def __array__(self) -> Any: ...


@total_ordering
class Rate:
    """An exact rate r in (0, 1], given as a number, a name, or a polynomial with the root x = 2^r.

    Equal rates have one label, however they were written. A decimal is taken as typed. But the float `r` of
    a named rate, even as printed, means that rate, and so does the float of any with a small polynomial.

    >>> Rate("x^2-2"), Rate("0.45"), Rate("x^5-x^4-1")
    (Rate('1/2'), Rate('9/20'), Rate('plastic'))
    >>> round(Rate("golden").r, 6), round(Rate("golden").x, 6)
    (0.694242, 1.618034)
    >>> Rate(Rate("x^3-x^2-1").r)
    Rate('x^3-x^2-1')
    """

    _definition: Fraction | Coefficients

    def __init__(self, value: "RateLike") -> None:
        given = value if isinstance(value, Rate | str) else scalar(value)
        if isinstance(given, Rate):
            self._definition = given._definition
        else:
            self._definition = _canonical(_recognised(given) or read_rate(given))

    @lazy_property
    def label(self) -> str:
        """The one exact spelling of this rate."""
        if isinstance(self._definition, Fraction):
            return str(self._definition)
        return _NAMES.get(self._definition) or write_polynomial(self._definition)

    @lazy_property
    def r(self) -> float:
        """The float nearest to r."""
        return float(self._approximation(256))

    @lazy_property
    def x(self) -> float:
        """The float nearest to x = 2^r."""
        return roots.scaled_root(self._definition, 128) / 2**128

    @property
    def fraction(self) -> Fraction | None:
        """r, if it is rational."""
        return self._definition if isinstance(self._definition, Fraction) else None

    @property
    def degree(self) -> int:
        """The degree of x over the rationals."""
        if isinstance(self._definition, Fraction):
            return self._definition.denominator
        return len(self._definition) - 1

    @property
    def is_pisot(self) -> bool:
        """Whether x is a Pisot number, as it is at golden, plastic and r = 1."""
        if isinstance(self._definition, Fraction):
            return self._definition == 1
        return roots.is_pisot(self._definition)

    def _approximation(self, bits: int) -> Fraction:
        if isinstance(self._definition, Fraction):
            return self._definition
        return Fraction(roots.scaled_logarithm(self._definition, bits), 1 << bits)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rate) and self._definition == other._definition

    def __lt__(self, other: "Rate") -> bool:
        if self.r != other.r or self == other:
            return self.r < other.r
        bits = 256
        while abs(gap := other._approximation(bits) - self._approximation(bits)) <= Fraction(2, 1 << bits):
            bits *= 2
        return gap > 0

    def __hash__(self) -> int:
        return hash(self.r)  # a Fraction's own hash takes a modular inverse

    def __float__(self) -> float:
        return self.r

    def __str__(self) -> str:
        return self.label

    def __repr__(self) -> str:
        return f"Rate({self.label!r})"

    def _repr_latex_(self) -> str:
        if isinstance(self._definition, Fraction):
            return rf"$r = {self.label},\quad x = 2^r \approx {self.x:.6f}$"
        polynomial = re.sub(r"\^([0-9]+)", r"^{\1}", write_polynomial(self._definition))
        return rf"$r \approx {self.r:.6f},\quad x = 2^r \approx {self.x:.6f},\quad {polynomial} = 0$"


RateLike = Rate | str | float | Fraction | Decimal | SupportsArray
"""Anything that reads as one rate: "1/2", 0.45, "golden", "x^3-x^2-1"."""


def rate_of_bits(bits: int, n: int) -> Rate:
    """bits / n. It is the only way to a rate above 1, which weights of one's own may have."""
    rate = Rate.__new__(Rate)
    rate._definition = Fraction(bits, n)
    return rate


def minimal_polynomial(rate: Rate) -> Coefficients:
    """The minimal polynomial of x. Look at `rate.degree` first: a long decimal's is astronomical."""
    if isinstance(r := rate._definition, Fraction):
        return (-(2**r.numerator), *[0] * (r.denominator - 1), 1)
    return r


@lru_cache(maxsize=256)
def scaled_powers(rate: Rate, count: int, bits: int) -> tuple[int, ...]:
    """Integers within 1 of x^i 2^bits, for i = 0..count - 1."""
    # Each product multiplies the error so far by x and adds x^i + 1 units: under 3 count x^count in all.
    guard = math.ceil(count * rate.r) + count.bit_length() + 8
    x = roots.scaled_root(rate._definition, bits + guard)
    powers = [1 << (bits + guard)]
    for _ in range(count - 1):
        powers.append(powers[-1] * x >> (bits + guard))
    return tuple((power + (1 << guard - 1)) >> guard for power in powers)


def _recognised(value: object) -> Coefficients | None:
    """The polynomial whose rate has this float as its `r`. A short decimal or fraction is itself."""
    if not isinstance(value, float) or not 0 < value < 1 or round(value, _TYPED_DIGITS) == value:
        return None
    number = read_number(value) or Fraction(0)
    is_simple = number.denominator**2 <= 10**_TYPED_DIGITS and abs(number - value) <= DRIFT * math.ulp(value)
    return None if is_simple or not number else polynomial_of(float(value))


def _canonical(given: Fraction | Coefficients) -> Fraction | Coefficients:
    if isinstance(given, Fraction):
        if not 0 < given <= 1:
            raise InputError(f"the rate {given} is outside 0 < r <= 1; try 1/2")
        return given
    polynomial = roots.minimal_polynomial(given)
    constant, *middle, leading = polynomial
    if leading == 1 and not any(middle) and constant.bit_count() == 1:  # x^q - 2^p
        return Fraction(constant.bit_length() - 1, len(polynomial) - 1)
    return polynomial
