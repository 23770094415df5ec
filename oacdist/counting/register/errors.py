"""How far the estimate for a long register may be from the truth.

tests/benchmarks/register_spectrum.py holds it against exact counts; the margins below come from it.
"""

import math

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting.transfer.atoms import Floats
from oacdist.counting.transfer.errors import about_each_d, log_ratio

_MARGIN = 4.0  # of the changes between levels
_NEARBY = 4.0  # in d: how far the change at one d counts at others
_DEVIATIONS = 6.0  # of a count of zero patterns about its expected value


def estimate_error(code: Code, levels: Floats, exact: Floats) -> Floats:
    """An absolute error for each value of levels[0]. `exact` is psi at the first few d."""
    d, psi = np.arange(code.n + 1), levels[0]
    changes = log_ratio(levels[1:], psi) / 2.0 ** np.arange(len(levels) - 1)[:, None]
    change = np.sqrt(about_each_d(changes**2, _NEARBY).max(axis=0))
    # A pattern that is back at the state 0 stays there, which a density cannot show.
    returns = math.ldexp(code.n, -code.register)

    # Whether a shift is exactly 0 is as good as chance, so their number varies like a Poisson count.
    pair = np.ldexp(2.0, -d)  # what a pattern and its negative add to psi
    deviation = np.sqrt(psi + pair) * np.sqrt(pair)
    seen = abs(exact - psi[: len(exact)]) / deviation[: len(exact)]
    # Where the weights repeat, a zero pattern comes with its copies.
    copies = math.gcd(code.bits - code.register + 1, code.n)
    scatter = max(_DEVIATIONS * math.sqrt(copies), 2 * seen.max()) * deviation
    return np.asarray(psi * np.expm1(_MARGIN * (change + returns)) + scatter)
