"""The estimator for plain, tailed and profiled binary codes."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.products import scaled_products
from oacdist.counting.sampled.binary_kernel import CELLS, LIMB_BITS, LIMBS, Tables, estimate
from oacdist.counting.sampled.estimator import Draws, Estimator, Floats
from oacdist.counting.sampled.two_floats import in_two_floats
from oacdist.counting.walk import MOST_STATES
from oacdist.counting.walk.excursions import may_vanish
from oacdist.counting.walk.states import find_states
from oacdist.kernels.algorithm import OVERLAP_BITS

_BITS = LIMBS * LIMB_BITS
_GOOD_BITS = 92  # of a point's 106, after the rounding of up to 1024 symbols
_WIDEST_TIE_BITS = 32
_CORRECTED_BITS = 16  # errors grow by so many bits between two corrections
_RETURN_BITS = 48  # an excursion that is no longer than this is seen to come back to the word
_FINEST_RATE = 2**80  # with a larger denominator, a rate may lie too near to one that has ties
_CELL_SECONDS, _ROW_SECONDS = 1.2e-9, 1.5e-8  # one symbol and one cell: for each d, and besides


@dataclass(frozen=True)
class BinaryEstimator(Estimator):
    @property
    def draws_per_word(self) -> int:
        return self.code.n

    @property
    def seconds_per_word(self) -> float:
        n, d = self.code.n, self.last_d
        return CELLS * (d * (n - d / 2) * _CELL_SECONDS + n * _ROW_SECONDS)

    @property
    def last_sound_d(self) -> int:
        code = self.code
        if any(rate.fraction and rate.fraction.denominator > _FINEST_RATE for _, rate in code.runs):
            return 0
        if code.bits > _GOOD_BITS and len(_lattice(code)) == 1:
            # An excursion has a symbol that is not zero about once in x / (x - 1).
            return int(_RETURN_BITS / code.rate.r * (1 - 1 / code.rate.x))
        return self.last_d

    def estimates(self, draws: Draws) -> Floats:
        return estimate(draws, _tables(self.code), self.last_d)


@lru_cache(maxsize=16)
def _tables(code: Code) -> Tables:
    products = scaled_products(code, 2 * _BITS)
    ratios = [Fraction(upper, lower) for lower, upper in pairwise(products)][::-1]
    # The coset's point is moved up a little, so that rounding cannot put a tie on the wrong side.
    nudge = 1 << _BITS - max(_GOOD_BITS - code.bits, _WIDEST_TIE_BITS)
    weights = [lower - upper >> _BITS for lower, upper in pairwise(products)][::-1]
    limbs = [[(one >> k * LIMB_BITS) % 2**LIMB_BITS for k in range(LIMBS)] for one in [*weights, nudge]]
    lattice = _lattice(code)
    return Tables(
        in_two_floats(ratios),
        in_two_floats([x - 1 for x in ratios]),
        in_two_floats([1 / x for x in ratios]),
        np.array(limbs, np.int64),
        in_two_floats(lattice).T.copy(),
        math.ceil(_CORRECTED_BITS / code.rate.r) if lattice else code.n + 1,
    )


def _lattice(code: Code) -> list[Fraction]:
    """The offsets from the word's own point at which others gather: all of them at a Pisot rate, else 0."""
    if not code.is_plain or not may_vanish(code.rate):
        return []
    states = find_states(code.rate, MOST_STATES) if code.rate.is_pisot else None
    offsets = [1 - Fraction(room, 2**OVERLAP_BITS) for room in states.overlaps] if states else [Fraction(0)]
    return sorted({*offsets, *(-offset for offset in offsets)})
