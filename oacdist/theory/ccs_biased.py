"""The coset cardinality spectrum of codes for a biased source.

It is the density of the coset's point u in the interval that is left after i symbols. With P(s) the chance of
a symbol and w_s its width, f_(i-1)(u) is the sum over s of P(s) / w_s f_i((u - start_s) / w_s). The final CCS
is taken as uniform, and a tail, in which w_s = P(s), leaves it so.
"""

import math
from functools import partial

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.families.biased import Biased
from oacdist.theory.ccs_constants import TOLERANCE
from oacdist.theory.ccs_density import Density, on_two_grids
from oacdist.theory.ccs_recursion import Floats

# From here up f can look settled and not be: the symbols overlap so little that it is rough at every scale.
_HIGH_EXPONENT = 0.75
_UNSEEN = 1e-3  # of a cell: steps that move the mass by less than this on average are left out


def by_level(code: Code, cells: int, level: int) -> Density:
    """The level-i CCS. It is a step function; the grid blurs each jump."""
    family = code.family_as(Biased)
    steps = max(family.body - level, 0)
    f, gap = on_two_grids(partial(_by_recursion, family, steps), cells)
    error, is_resolved = float(gap.mean()), steps * _mean(family, family.costs[0]) < math.log2(cells)
    converged = error <= TOLERANCE and (family.exponent < _HIGH_EXPONENT or is_resolved)
    return Density(np.linspace(0, 1, cells + 1), f, "recursion", error, converged)


def _by_recursion(code: Biased, steps: int, cells: int) -> Floats:
    """The recursion runs on the integral of f, and so keeps the mass."""
    (zero, one), p = code.widths[0], float(code.bias)
    u = integral = np.linspace(0, 1, cells + 1)
    by_0, by_1, moved = u / zero, 1 - (1 - u) / one, 1.0
    for _ in range(steps):
        integral = (1 - p) * np.interp(by_0, u, integral) + p * np.interp(by_1, u, integral)
        if (moved := moved * _mean(code, code.widths[0])) < _UNSEEN / cells:
            break
    return np.asarray(np.gradient(integral, 1 / cells).clip(0))


def _mean(code: Biased, by_symbol: Floats) -> float:
    return float(by_symbol @ [float(1 - code.bias), float(code.bias)])
