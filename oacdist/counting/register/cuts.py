"""A code as a trellis.

Cut c lies after the c heaviest symbols. There a zero pattern has a *state*: the size of its shift so far, in
the unit of the last of those symbols. The other symbols give the same number, since they must cancel it.
"""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from oacdist.codes.code import Code
from oacdist.codes.families.register import Register


class Cuts(NamedTuple):
    weights: list[int]  # of each symbol, heaviest first, in the unit of the cut after it
    halvings: list[int]  # 1 where a symbol's unit is half that of the cut before it, and else 0
    largest: list[int]  # state at each cut 0..n: the smaller of the sums of the weights on its two sides
    widths: list[int]  # W at each cut, in its unit


@lru_cache(maxsize=16)
def cuts_of(code: Code) -> Cuts:
    family = code.family_as(Register)
    units = [family.units[0], *family.units]
    before = list(accumulate(family.integer_weights, initial=0))
    return Cuts(
        [weight >> unit for weight, unit in zip(family.integer_weights, units[1:], strict=True)],
        [upper - lower for upper, lower in pairwise(units)],
        [min(total, before[-1] - total) >> unit for total, unit in zip(before, units, strict=True)],
        [(1 << family.bits) - total >> unit for total, unit in zip(before, units, strict=True)],
    )
