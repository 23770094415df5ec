"""How far the estimate for states of many bits may be from the truth.

tests/benchmarks/register_spectrum.py holds it against exact counts; the margins below come from it.
"""

import math

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting.register.cuts import cuts_of
from oacdist.counting.transfer.atoms import Floats
from oacdist.counting.transfer.errors import about_each_d, log_ratio

_MARGIN = 4.0  # of the changes between levels
_NEARBY = 4.0  # in d: how far the change at one d counts at others
_CROWDING = 4.0  # over the cube of the period
_DEVIATIONS = 6.0  # of a count of zero patterns about its expected value
_ALIKE = 2.0**-13  # in log2: weights that are so near, but for a power of 2, count as repeated
_ENOUGH = 20  # patterns at one of the last exact d, to show that the estimate suits weights of one's own


def estimate_error(code: Code, levels: Floats, exact: Floats) -> Floats:
    """An absolute error for each value of levels[0]. `exact` is psi at the first few d."""
    d, psi = np.arange(code.n + 1), levels[0]
    changes = log_ratio(levels[1:], psi) / 2.0 ** np.arange(len(levels) - 1)[:, None]
    changes = changes[:, np.maximum(d, min(len(exact), code.n))]  # the levels differ most where none is used
    change = np.sqrt(about_each_d(changes**2, _NEARBY).max(axis=0))
    # A pattern that is back at the state 0 stays there, which a density cannot show.
    returns = (
        math.ldexp(code.n, -code.register) if code.register else sum(1 / w for w in cuts_of(code).widths)
    )
    # The weights nearly repeat, in their units, after `period` symbols. States then crowd onto a lattice.
    period = _period(code)
    copies, crowding = code.n / period, _CROWDING / period**3

    # Whether a shift is exactly 0 is as good as chance, so their number varies like a Poisson count.
    # It varies more where each comes with its copies, and as much as the exact counts show.
    pair = np.ldexp(2.0, -d)  # what a pattern and its negative add to psi
    deviation = np.sqrt(psi + pair) * np.sqrt(pair)
    seen = abs(exact - psi[: len(exact)]) / deviation[: len(exact)]
    misfit = 0.0
    if code.own_weights:
        seen[1:][np.cumsum(exact[1:]) == 0] = 0  # below the least distance, none may be there by design
        misfit = _misfit(exact / pair[: len(exact)], psi[: len(exact)] / pair[: len(exact)], copies)
    scatter = max(_DEVIATIONS * math.sqrt(copies), 2 * seen.max()) * deviation
    with np.errstate(over="ignore"):
        return np.asarray(psi * np.expm1(_MARGIN * change + returns + crowding + misfit) + scatter)


def _period(code: Code) -> int:
    """How many different weights there are, if those that are alike but for a power of 2 count as one."""
    if code.register:
        return code.n // math.gcd(code.bits - code.register + 1, code.n)
    places = np.sort(np.log2(np.array(cuts_of(code).weights, float)) % 1)
    return max(int(np.count_nonzero(np.diff(places, append=places[0] + 1) > _ALIKE)), 1)


def _misfit(counted: Floats, expected: Floats, copies: float) -> float:
    """An allowance, as a logarithm, for structure in weights of one's own, which a density cannot show.

    Structure shows most at small d. So the estimate is trusted only if it meets the last exact counts.
    """
    counted, expected = counted[1:][-2:], expected[1:][-2:]
    is_off = abs(counted - expected) > _DEVIATIONS * np.sqrt(copies * (expected + 1))
    ratios = np.log((counted + 1) / (expected + 1))
    excess = _MARGIN * max(ratios[is_off].max(initial=0), 0)
    is_untested = max(*counted, *expected) < _ENOUGH
    return float(max(excess, math.log(3) if is_untested or (is_off[-1] and ratios[-1] < 0) else 0))
