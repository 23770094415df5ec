"""A parser for polynomials and equations in x."""

import re

from flint import fmpq, fmpq_poly

from oacdist.codes.numerals import DECIMAL, read_number
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_COEFFICIENT_DIGITS, MAX_DEGREE, MAX_DIGITS, MAX_NESTING

Coefficients = tuple[int, ...]  # of a polynomial in x, the constant term first

_TOKEN = re.compile(rf"{DECIMAL}|\*\*|==|\S")
_SYNONYMS = {"**": "^", "==": "=", "{": "(", "}": ")"}


def read_polynomial(text: str) -> Coefficients:
    """Whole coefficients for plain text such as `x^2 = x + 1`.

    >>> read_polynomial("x(x - 1) = 1"), read_polynomial("x**2 - 1.5x")
    ((-1, -1, 1), (0, -3, 2))
    """
    parser = _Parser(text)
    polynomial = parser.equation().numer()
    if polynomial.degree() < 1:
        raise parser.error("x cancels out")
    polynomial //= polynomial.content()
    # A factor may have larger coefficients than the whole, and it is a factor that labels the rate.
    for part in (polynomial, *(factor for factor, _ in polynomial.factor()[1])):
        if max(map(abs, part.coeffs())) >= 10**MAX_COEFFICIENT_DIGITS:
            raise parser.past_limit(f"{MAX_COEFFICIENT_DIGITS} digits in a coefficient")
    return tuple(map(int, polynomial.coeffs()))


class _Parser:
    """Recursive descent, with the limits checked at each step so that nothing large is ever built."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_SYNONYMS.get(token, token) for token in reversed(_TOKEN.findall(text))]

    def equation(self) -> fmpq_poly:
        polynomial = self.sum(0)
        if self.take("="):
            polynomial -= self.sum(0)
        if self.tokens:
            raise self.unexpected()
        return polynomial

    def sum(self, depth: int) -> fmpq_poly:
        total = fmpq_poly([])
        sign = self.take("+", "-") or "+"
        while sign:
            term = self.product(depth)
            total = self.checked(total + term if sign == "+" else total - term)
            sign = self.take("+", "-")
        return total

    def product(self, depth: int) -> fmpq_poly:
        product = self.power(depth)
        # A number needs its "*": "x2" is more likely x^2, with its superscript lost, than 2x.
        while (operator := self.take("*", "/")) or self.next in ("x", "("):
            factor = self.power(depth)
            if operator == "/" and factor.degree() != 0:
                raise self.error("it divides by zero or by x")
            product = self.checked(product / factor[0] if operator == "/" else product * factor)
        return product

    def power(self, depth: int) -> fmpq_poly:
        base = self.atom(depth)
        if not self.take("^"):
            return base
        exponent = None if self.next == "-" else self.atom(depth)
        if exponent is None or exponent.degree() > 0 or exponent.denom() != 1 or exponent[0] < 0:
            raise self.error("a power must be a whole number, 0 or more")
        if exponent[0] * max(base.degree(), 1) > MAX_DEGREE:
            raise self.past_limit(f"degree {MAX_DEGREE}")
        return self.checked(base ** int(exponent[0].numerator))

    def atom(self, depth: int) -> fmpq_poly:
        if self.take("x"):
            return fmpq_poly([0, 1])
        if self.take("("):
            if depth == MAX_NESTING:
                raise self.past_limit(f"{MAX_NESTING} nested brackets")
            inner = self.sum(depth + 1)
            if not self.take(")"):
                raise self.unexpected()
            return inner
        if (number := read_number(self.next)) is None:
            raise self.unexpected()
        self.tokens.pop()
        return fmpq_poly([fmpq(number.numerator, number.denominator)])

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.next in wanted else ""

    def checked(self, polynomial: fmpq_poly) -> fmpq_poly:
        if polynomial.degree() > MAX_DEGREE:
            raise self.past_limit(f"degree {MAX_DEGREE}")
        if max(map(abs, [polynomial.denom(), *polynomial.numer().coeffs()])) >= 10**MAX_DIGITS:
            raise self.past_limit(f"{MAX_COEFFICIENT_DIGITS} digits in a coefficient")
        return polynomial

    def unexpected(self) -> InputError:
        return self.error(f"{shown(self.next)} is out of place" if self.tokens else "it ends too soon")

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot read the rate {shown(self.text)} as a polynomial: {cause}; try x^3-x^2-1")

    def past_limit(self, limit: str) -> TooLargeError:
        return TooLargeError(f"the rate {shown(self.text)} passes the limit of {limit}; try x^3-x^2-1")
