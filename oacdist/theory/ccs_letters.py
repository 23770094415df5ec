"""The coset cardinality spectrum of codes with a larger alphabet.

A slot that is uniform on 0..Q - 1 is the sum of log2 Q fair bits, worth 1, 2, 4 and so on. So a step of the
recursion is so many steps of the binary one.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.families.letters import Letters
from oacdist.theory.ccs_constants import TOLERANCE
from oacdist.theory.ccs_density import Density, on_two_grids
from oacdist.theory.ccs_recursion import Floats, density_of, split_masses, uniform_masses


def by_level(code: Code, cells: int, level: int) -> Density:
    """The level-i CCS. It is a step function; the grid blurs each jump."""
    family = code.family_as(Letters)
    bits = [float(one) for one in reversed(family.symbol_bits[code.tail : code.n - level])]
    f, gap = on_two_grids(partial(_by_recursion, bits, family.letter_bits), cells)
    # Where fewer than two slots overlap, f is rough at every scale, and no grid shows all of it.
    is_smooth = all(
        one <= family.letter_bits - 1 or one == family.letter_bits for one in _visible(bits, cells)
    )
    converged = gap.mean() <= TOLERANCE and (is_smooth or sum(bits) < math.log2(cells))
    return Density(np.linspace(0, 1, cells + 1), f, "recursion", float(gap.mean()), bool(converged))


def _visible(bits: Sequence[float], cells: int) -> Sequence[float]:
    """Of each symbol's log2 x, heaviest first, those that shape the CCS on this grid."""
    return bits[: int(np.searchsorted(np.cumsum(bits), math.log2(cells))) + 1]


def _by_recursion(bits: Sequence[float], letter_bits: int, cells: int) -> Floats:
    visible = _visible(bits, cells)
    widths = [cells * 2**-total for total in accumulate(visible, initial=0.0)]
    masses = uniform_masses(widths[-1])
    for own, width in zip(visible[::-1], widths[:0:-1], strict=True):
        weight = width * math.expm1(own * math.log(2)) / (2**letter_bits - 1)
        for place in range(letter_bits):
            masses = split_masses(masses, weight * 2**place / 2)
    return density_of(masses, cells)
