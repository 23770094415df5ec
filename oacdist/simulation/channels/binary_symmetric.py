"""The binary symmetric channel."""

import decimal
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.errors import InputError
from oacdist.forks import lazy_property
from oacdist.simulation.channels.channel import Information, Side, information_of
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.sources import Draws


@dataclass(frozen=True)
class BinarySymmetric(KeyedChannel):
    """The side information is the word, with each symbol flipped with the chance `crossover`."""

    crossover: Fraction

    name = "crossover"
    long_name = "crossover probability"
    levels = "from 0 to 1/2"
    example = "0.05"

    @classmethod
    def check(cls, level: Fraction) -> None:
        if not 0 <= level <= Fraction(1, 2):
            raise InputError(f"a crossover is a probability {cls.levels}, not {float(level):g}; try 0.05")

    def transmit(self, words: Words, uniform: Draws) -> Side:
        """The lowest bit of a draw is left out, since it may have been the symbol itself."""
        return words ^ (uniform[..., 0] < np.uint64(2 * int(self.crossover * 2**63)))

    def llr(self, side: Side) -> Likelihoods:
        return np.asarray((1 - 2 * np.not_equal(side, 0).view(np.int8)) * self._llr_of_0)

    def information(self) -> Information:
        e = float(self.crossover)
        return information_of(np.array(self.source.chances, float)[:, None] * [[1 - e, e], [e, 1 - e]])

    @lazy_property
    def _llr_of_0(self) -> float:
        """ln((1 - e) / e). Decimal's logarithm is correctly rounded, and so is the same everywhere."""
        if not (e := self.crossover):
            return math.inf
        context = decimal.Context(prec=40, rounding=decimal.ROUND_HALF_EVEN, traps=[])
        return float(context.ln(context.divide(e.denominator - e.numerator, e.numerator)))
