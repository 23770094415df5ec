"""Certified digits of x = 2^r. The precision of ball arithmetic is global, and is set only here."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz_poly

from oacdist.codes.notation import Coefficients, write_polynomial
from oacdist.errors import InputError
from oacdist.forks import lock_that_delays_forks

_PRECISION_LOCK = lock_that_delays_forks()


@lru_cache(maxsize=1024)
def minimal_polynomial(coefficients: Coefficients) -> Coefficients:
    """The irreducible factor that has the polynomial's one root in (1, 2].

    >>> minimal_polynomial((-1, 0, 0, 0, -1, 1))
    (-1, -1, 0, 1)
    """
    factors = [factor for factor, _ in fmpz_poly(list(coefficients)).factor()[1]]
    owners = [factor for factor in factors for _ in _roots_in_range(factor, 64)]
    if len(owners) != 1:
        raise InputError(
            f"{write_polynomial(coefficients)} has {len(owners) or 'no'} roots in (1, 2], but a rate needs "
            "exactly one, x = 2^r; try x^3-x^2-1"
        )
    return tuple(int(coefficient) for coefficient in owners[0].coeffs())


@lru_cache(maxsize=1024)
def scaled_root(definition: Fraction | Coefficients, bits: int) -> int:
    """An integer within 1 of x 2^bits, given r or the minimal polynomial of x."""
    if isinstance(definition, Fraction):
        return scaled_ball(lambda: arb(2) ** arb(fmpq(definition.numerator, definition.denominator)), bits)
    return scaled_ball(lambda: _roots_in_range(fmpz_poly(list(definition)), ctx.prec)[0], bits)


@lru_cache(maxsize=1024)
def scaled_logarithm(polynomial: Coefficients, bits: int) -> int:
    """An integer within 1 of r 2^bits, given the minimal polynomial of x."""
    return scaled_ball(lambda: _roots_in_range(fmpz_poly(list(polynomial)), ctx.prec)[0].log_base(2), bits)


@lru_cache(maxsize=1024)
def is_pisot(polynomial: Coefficients) -> bool:
    """Whether x is an algebraic integer whose other conjugates all lie inside the unit circle."""
    degree = len(polynomial) - 1
    # Only a palindromic polynomial has roots on the circle, where no precision would decide.
    if polynomial[-1] != 1 or (degree > 2 and polynomial == polynomial[::-1]):
        return False
    bits = 64
    while True:
        with _PRECISION_LOCK, ctx.workprec(bits):
            sizes = [abs(root) for root in _roots(fmpz_poly(list(polynomial)))]
            if all(size < 1 or size > 1 for size in sizes):
                return sum(size > 1 for size in sizes) == 1
        bits *= 2


def _roots_in_range(irreducible: fmpz_poly, bits: int) -> list[arb]:
    while True:
        with _PRECISION_LOCK, ctx.workprec(bits):
            if irreducible.degree() == 1:
                root = fmpq(-irreducible[0], irreducible[1])
                return [arb(root)] if 1 < root <= 2 else []
            real = [root.real for root in _roots(irreducible) if root.imag.is_zero()]
            if all(root < 1 or 1 < root < 2 or root > 2 for root in real):
                return [root for root in real if 1 < root < 2]
        bits *= 2


def _roots(polynomial: fmpz_poly) -> list[acb]:
    found: Any = polynomial.complex_roots()  # its stub forgets the multiplicities
    return [root for root, _ in found]


def scaled_ball(ball: Callable[[], arb], bits: int) -> int:
    """An integer within 1 of a number times 2^bits. `ball` works it out at the precision that is set."""
    guard = 32
    while True:
        with _PRECISION_LOCK, ctx.workprec(bits + guard):
            scaled = ball() * (1 << bits)
            if scaled.rad() < 0.25:
                mantissa, exponent = scaled.mid().man_exp()
                return round(int(mantissa) * Fraction(2) ** int(exponent))
        guard *= 2
