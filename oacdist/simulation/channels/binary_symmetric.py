"""The binary symmetric channel."""

import decimal
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.errors import InputError
from oacdist.forks import lazy_property
from oacdist.simulation.channels.channel import Channel, Information, Side, information_of
from oacdist.simulation.sources import Draws, Uniform


@dataclass(frozen=True)
class BinarySymmetric(Channel):
    """The side information is the word, with each symbol flipped with the chance `crossover`."""

    name = "crossover"
    long_name = "crossover probability"
    levels = "from 0 to 1/2"
    example = "0.05"

    @classmethod
    def check(cls, level: Fraction) -> None:
        if not 0 <= level <= Fraction(1, 2):
            raise InputError(f"a crossover is a probability {cls.levels}, not {float(level):g}; try 0.05")

    def transmit(self, words: Words, draws: Draws) -> Side:
        """The lowest bit of a draw is left out, since it may have been the symbol itself."""
        return words ^ (draws[..., 0] >> 1 < int(self.level * 2**63))

    def likelihoods(self, side: Side) -> Likelihoods:
        return np.where(side, -self.llr, self.llr)

    def information(self) -> Information:
        e = float(self.level)
        return information_of(np.array(self.source.chances, float)[:, None] * [[1 - e, e], [e, 1 - e]])

    def is_likelier(self, words: Words, others: Words, side: Side) -> NDArray[np.bool_]:
        """For a uniform source, the nearer word counts as the likelier, at any crossover."""
        if isinstance(self.source, Uniform):
            return np.asarray((words != side).sum(axis=1) < (others != side).sum(axis=1))
        return super().is_likelier(words, others, side)

    @lazy_property
    def llr(self) -> float:
        """ln((1 - e) / e). Decimal's logarithm is correctly rounded, and so is the same everywhere."""
        if not (e := self.level):
            return math.inf
        context = decimal.Context(prec=40, rounding=decimal.ROUND_HALF_EVEN, traps=[])
        return float(context.ln(context.divide(e.denominator - e.numerator, e.numerator)))
