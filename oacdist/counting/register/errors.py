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
_CROWDING = 4.0  # over the cube of the period
_DEVIATIONS = 6.0  # of a count of zero patterns about its expected value


def estimate_error(code: Code, levels: Floats, exact: Floats) -> Floats:
    """An absolute error for each value of levels[0]. `exact` is psi at the first few d."""
    d, psi = np.arange(code.n + 1), levels[0]
    changes = log_ratio(levels[1:], psi) / 2.0 ** np.arange(len(levels) - 1)[:, None]
    changes = changes[:, np.maximum(d, min(len(exact), code.n))]  # the levels differ most where none is used
    change = np.sqrt(about_each_d(changes**2, _NEARBY).max(axis=0))
    # A pattern that is back at the state 0 stays there, which a density cannot show.
    returns = math.ldexp(code.n, -code.register)
    # The weights nearly repeat, in their units, after `period` symbols. States then crowd onto a lattice.
    copies = math.gcd(code.bits - code.register + 1, code.n)
    crowding = _CROWDING / (code.n // copies) ** 3

    # Whether a shift is exactly 0 is as good as chance, so their number varies like a Poisson count.
    # It varies more where each comes with its copies, and as much as the exact counts show.
    pair = np.ldexp(2.0, -d)  # what a pattern and its negative add to psi
    deviation = np.sqrt(psi + pair) * np.sqrt(pair)
    seen = abs(exact - psi[: len(exact)]) / deviation[: len(exact)]
    scatter = max(_DEVIATIONS * math.sqrt(copies), 2 * seen.max()) * deviation
    with np.errstate(over="ignore"):
        return np.asarray(psi * np.expm1(_MARGIN * change + returns + crowding) + scatter)
