"""Certified digits of the numbers that define a code for a biased source, and ceilings decided from them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import arb, ctx, fmpq

from oacdist.codes.rate import Rate, minimal_polynomial
from oacdist.codes.roots import scaled_ball, scaled_logarithm
from oacdist.errors import TooLargeError

MOST_PLACES = 2**14  # binary places: a number that still looks whole there is given up on

Pair = tuple[int, int]  # for the symbols 0 and 1


@dataclass(frozen=True)
class Digits:
    """Each method gives integers within 1 of its numbers times 2^bits."""

    rate: Rate
    n: int
    bias: Fraction
    tail: int

    def entropy(self, bits: int) -> int:
        return scaled_ball(self._entropy, bits)

    def symbols_paid_for(self, bits: int) -> int:
        """n r / h(p): how many symbols the code's bits would hold with no overlap."""
        return scaled_ball(self._symbols_paid_for, bits)

    def exponent(self, bits: int) -> int:
        """The body's k."""
        return scaled_ball(self._exponent, bits)

    @lru_cache(maxsize=256)  # noqa: B019
    def widths(self, bits: int) -> tuple[Pair, Pair]:
        """The share of the interval that a symbol takes, in the body and in the tail."""
        return self._for_each_symbol(lambda chance, k: chance**k, bits)

    @lru_cache(maxsize=256)  # noqa: B019
    def costs(self, bits: int) -> tuple[Pair, Pair]:
        """-log2 of those widths."""
        return self._for_each_symbol(lambda chance, k: -k * chance.log_base(2), bits)

    def _for_each_symbol(self, number: Callable[[arb, arb], arb], bits: int) -> tuple[Pair, Pair]:
        def scaled(chance: Fraction, exponent: Callable[[], arb]) -> int:
            return scaled_ball(lambda: number(_ball(chance), exponent()), bits)

        body, tail = (
            (scaled(1 - self.bias, k), scaled(self.bias, k)) for k in (self._exponent, lambda: arb(1))
        )
        return body, tail

    def _entropy(self) -> arb:
        zero, one = _ball(1 - self.bias), _ball(self.bias)
        return -zero * zero.log_base(2) - one * one.log_base(2)

    def _symbols_paid_for(self) -> arb:
        if self.rate.fraction is None:
            r = arb(scaled_logarithm(minimal_polynomial(self.rate), ctx.prec), 1) / (1 << ctx.prec)
        else:
            r = _ball(self.rate.fraction)
        return self.n * r / self._entropy()

    def _exponent(self) -> arb:
        return (self._symbols_paid_for() - self.tail) / (self.n - self.tail)


def ceiling(scaled: Callable[[int], int], error: int, what: str) -> int:
    """The ceiling of a number that is not whole. `scaled(places)` is within `error` of it times 2^places.

    >>> ceiling(lambda places: (3 << places) + (1 << places >> 100), 1, "3 + 2^-100")
    4
    """
    places = 64
    while places <= MOST_PLACES:
        middle = scaled(places)
        if (below := middle - error >> places) == middle + error >> places:
            return below + 1
        places *= 2
    raise undecided(what)


def undecided(what: str) -> TooLargeError:
    return TooLargeError(
        f"{what} is a whole number to {MOST_PLACES:,} binary places, so its ceiling cannot be decided; "
        "try a rate that is a simple fraction"
    )


def _ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))
