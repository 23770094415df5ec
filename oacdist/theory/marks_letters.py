"""Where the soft approximation of a code with a larger alphabet can be trusted to within a factor of 2.

It takes the fractional part of l to be spread evenly over the pairs at a distance. That fails where the pairs
are few, and where the weights leave l near certain values. tests/benchmarks/letters.py holds the limits below
to exact spectra.
"""

import numpy as np

from oacdist.codes.families.letters import Letters
from oacdist.theory.ccs_recursion import Floats
from oacdist.theory.marks import Flags

_FEWEST_PAIRS = 150
_FEWEST_COSETS = 32
_FINEST = 8  # two values of l count as different if they are 1 / 8 apart, modulo 1


def soft_in_range(code: Letters, soft: Floats) -> Flags:
    """For values from d = 0 on, however they were computed."""
    unit = code.alphabet - 1 << 32
    parts = np.array([step % unit / unit for step in code.scaled_steps(32)])
    # How many different fractional parts each symbol gives: a whole weight gives one.
    choices = (1 + _FINEST * code.alphabet * np.minimum(parts, 1 - parts)).clip(max=code.alphabet)
    with np.errstate(divide="ignore"):
        are_many = np.log(soft) + np.log(choices).sum() >= np.log(_FEWEST_PAIRS)
    has_no_pair = (soft == 0) & (not code.may_nearly_tie)  # for no pattern is active
    return np.asarray(are_many & (code.cosets >= _FEWEST_COSETS) | has_no_pair | (np.arange(len(soft)) == 0))
