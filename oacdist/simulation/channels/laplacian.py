"""The Laplacian channel, for larger alphabets.

Decimal's exponential and logarithm are correctly rounded, so its tables are the same on every machine.
"""

import decimal
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.errors import InputError
from oacdist.limits import MAX_DIGITS
from oacdist.simulation.channels.channel import Information, Side, information_of
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.sources import Draws

# 1 - exp(-1 / b) must keep its digits at the largest b that can be written.
_CONTEXT = decimal.Context(prec=MAX_DIGITS + 30, rounding=decimal.ROUND_HALF_EVEN, traps=[])


@dataclass(frozen=True)
class Laplacian(KeyedChannel):
    """The side information is the letter plus noise, rounded and clipped to the alphabet.

    The noise has the density exp(-|z| / b) / (2 b), where the scale b is `laplace`.
    """

    laplace: Fraction

    name = "laplace"
    long_name = "scale of the Laplacian noise"
    example = "2.5"
    levels = "of 0 or more"
    is_binary = False

    @classmethod
    def check(cls, level: Fraction) -> None:
        if level < 0:
            raise InputError(f"laplace is a scale {cls.levels}, not {float(level):g}; try {cls.example}")

    def transmit(self, words: Words, uniform: Draws) -> Side:
        """A draw's lowest bit is the sign of the noise, and the others give its size."""
        thresholds, draw = _thresholds(self.laplace, self._alphabet), uniform[..., 0]
        size = len(thresholds) - np.searchsorted(thresholds, draw >> 1, side="right")
        return np.clip(words + np.where(draw & 1, -size, size), 0, self._alphabet - 1).astype(np.uint8)

    def llr(self, side: Side) -> Likelihoods:
        return _log_chances(self.laplace, self._alphabet)[side]

    def information(self) -> Information:
        return information_of(np.exp(_log_chances(self.laplace, self._alphabet)).T / self._alphabet)

    @property
    def _alphabet(self) -> int:
        return len(self.source.chances)


def _half_step(scale: Fraction) -> decimal.Decimal:
    """1 / (2 b), which is infinite at b = 0."""
    return _CONTEXT.divide(scale.denominator, 2 * scale.numerator)


@lru_cache(maxsize=64)
def _thresholds(scale: Fraction, alphabet: int) -> NDArray[np.uint64]:
    """2^63 times the chance that the rounded noise has at least the size k, for k from Q - 1 down to 1."""
    with decimal.localcontext(_CONTEXT):
        chances = ((-(2 * size - 1) * _half_step(scale)).exp() for size in range(alphabet - 1, 0, -1))
        return np.array([int(chance * 2**63) for chance in chances], np.uint64)


@lru_cache(maxsize=64)
def _log_chances(scale: Fraction, alphabet: int) -> NDArray[np.float64]:
    """ln P(y | x), as [y, x]. The first letter and the last take all the noise that passes them."""
    with decimal.localcontext(_CONTEXT):
        half = _half_step(scale)
        moved, ln_2 = (-half).exp(), decimal.Decimal(2).ln()  # `moved` is the chance of any change
        at_least = [-(2 * size - 1) * half - ln_2 for size in range(1, alphabet)]  # in one direction
        no_further = (1 - moved * moved).ln()
        inside = np.array([(1 - moved).ln(), *(one + no_further for one in at_least)], float)
        at_an_end = np.array([(1 - moved / 2).ln(), *at_least], float)
    letters = np.arange(alphabet)
    table: NDArray[np.float64] = inside[abs(letters[:, None] - letters)]
    table[0], table[-1] = at_an_end, at_an_end[::-1]
    return table
