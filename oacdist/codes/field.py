"""Exact arithmetic in Q(x), where x = 2^r."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, total_ordering

from flint import fmpq, fmpq_poly

from oacdist.codes.notation import write_polynomial
from oacdist.codes.rate import Rate, minimal_polynomial, scaled_powers


@total_ordering
class Number:
    """A polynomial in x with rational coefficients, reduced so that equal numbers look alike.

    There is no division: at a rate of high degree, an inverse has thousands of terms.

    >>> x = Number.x(Rate("golden"))
    >>> x * (x - 1) == 1, x**5 > 11, str(x**5)
    (True, True, '5x+3')
    """

    __slots__ = ("_polynomial", "rate")

    def __init__(self, rate: Rate, coefficients: Sequence[int] | fmpq_poly) -> None:
        polynomial = coefficients if isinstance(coefficients, fmpq_poly) else fmpq_poly(list(coefficients))
        self.rate = rate
        self._polynomial = polynomial if polynomial.degree() < rate.degree else polynomial % _modulus(rate)

    @classmethod
    def x(cls, rate: Rate) -> "Number":
        return cls(rate, [0, 1])

    @property
    def coordinates(self) -> list[Fraction]:
        """The coefficients of 1, x, x^2, .., up to the last that is not zero."""
        return [Fraction(int(c.numerator), int(c.denominator)) for c in self._polynomial.coeffs()]

    def enclosures(self) -> Iterator[tuple[Fraction, Fraction]]:
        """Ever tighter intervals that hold this number. A rational number's are single points."""
        numerators = [int(c) for c in self._polynomial.numer().coeffs()]
        error = sum(map(abs, numerators[1:]))
        count = 1 << len(numerators).bit_length()  # rounded up, so that numbers share their powers
        bits = 128
        while True:
            middle = sum(map(int.__mul__, numerators, scaled_powers(self.rate, count, bits)))
            unit = int(self._polynomial.denom()) << bits
            yield Fraction(middle - error, unit), Fraction(middle + error, unit)
            bits *= 2

    def sign(self) -> int:
        if not self:
            return 0
        return next(1 if low > 0 else -1 for low, high in self.enclosures() if low > 0 or high < 0)

    def __floor__(self) -> int:
        return next(low // 1 for low, high in self.enclosures() if low // 1 == high // 1)

    def __ceil__(self) -> int:
        return -(-self).__floor__()

    def __float__(self) -> float:
        return next(float(low) for low, high in self.enclosures() if (high - low) * 2**64 <= abs(low))

    def __add__(self, other: "Operand") -> "Number":
        return Number(self.rate, self._polynomial + _polynomial_of(other))

    def __sub__(self, other: "Operand") -> "Number":
        return Number(self.rate, self._polynomial - _polynomial_of(other))

    def __rsub__(self, other: "Operand") -> "Number":
        return -self + other

    def __mul__(self, other: "Operand") -> "Number":
        return Number(self.rate, self._polynomial * _polynomial_of(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> "Number":
        return Number(self.rate, self._polynomial**exponent)

    def __neg__(self) -> "Number":
        return Number(self.rate, -self._polynomial)

    def __abs__(self) -> "Number":
        return self * self.sign()

    def __bool__(self) -> bool:
        return not self._polynomial.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Number | Fraction | int) and not self - other

    def __lt__(self, other: "Operand") -> bool:
        return (self - other).sign() < 0

    def __hash__(self) -> int:
        coordinates = self.coordinates
        return hash(tuple(coordinates) if len(coordinates) > 1 else sum(coordinates))

    def __str__(self) -> str:
        return write_polynomial(self.coordinates)

    def __repr__(self) -> str:
        return f"<{self} at r = {self.rate}>"


Operand = Number | Fraction | int


def _polynomial_of(value: Operand) -> fmpq_poly:
    if isinstance(value, Number):
        return value._polynomial
    return fmpq_poly([fmpq(value.numerator, value.denominator)])


@lru_cache(maxsize=256)
def _modulus(rate: Rate) -> fmpq_poly:
    return fmpq_poly(list(minimal_polynomial(rate)))
