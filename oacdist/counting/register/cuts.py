"""A code as a trellis.

Cut c lies after the c heaviest symbols. There a zero pattern has a *state*: the size of its shift so far, in
the unit of the last of those symbols. The other symbols give the same number, since they must cancel it.
"""

import math
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights


class Cuts(NamedTuple):
    weights: list[int]  # of each symbol, heaviest first, in the unit of the cut after it
    halvings: list[int]  # how often the unit halves from the cut before each symbol to the cut after it
    largest: list[int]  # state at each cut 0..n: the smaller of the sums of the weights on its two sides
    widths: list[int]  # W at each cut, in its unit

    @property
    def scale(self) -> int:
        """Weighted counts are held times 2^scale, which keeps the least of them clear of underflow."""
        return sum(map(bool, self.halvings)) // 2


@lru_cache(maxsize=16)
def cuts_of(code: Code) -> Cuts:
    family = code.family_as(WholeWeights).without_gaps
    units, common = [family.units[0], *family.units], math.gcd(*family.integer_weights)
    weights = [weight // common for weight in family.integer_weights]  # an odd factor changes no pattern
    before = list(accumulate(weights, initial=0))
    # Only a register defines widths. Any that hold the weights to come will serve.
    widest = 1 << family.bits if family.register else before[-1] + weights[-1]
    return Cuts(
        [weight >> unit for weight, unit in zip(weights, units[1:], strict=True)],
        [upper - lower for upper, lower in pairwise(units)],
        [min(total, before[-1] - total) >> unit for total, unit in zip(before, units, strict=True)],
        [max(widest - total >> unit, 1) for total, unit in zip(before, units, strict=True)],
    )
