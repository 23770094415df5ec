"""How far the finest level may be from the truth, judged by how the coarser ones approach it.

Everything is in logarithms of psi, in which the error of a rate near a Pisot rate grows evenly with depth.
tests/benchmarks/transfer.py holds the estimate against exact counts; the margins below come from it.
"""

import math

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting.transfer.atoms import Floats
from oacdist.counting.transfer.levels import BITS_PER_LEVEL, RESOLVED_BITS
from oacdist.counting.walk.excursions import may_vanish

_MARGIN = 5.5  # 4.2 just covered every error in the survey
_JUDGED_CHANGES = 3  # coarser levels say little of how the finest converge
_FASTEST_FALL = 0.25  # from one level to the next; an error of second order in the cells falls by 0.44
# A tail magnifies the noise of pouring, which falls only as the root of the atoms, however the levels agree.
_FASTEST_FALL_WITH_RUNS = 0.8  # 0.6 just covered every gap to a far finer level, in 22 tailed codes
_NEARBY = 6.5  # in d: how far the change at one d counts at others
# Near a Pisot rate, patterns crowd onto a lattice that no level may be fine enough to show. The changes
# then miss the error at some d, so those at every d count too: by hidden bits, with this margin.
_LATTICE_MARGIN = (28, 44), (0, 20)
_CHANCE_BITS = 8  # how far below the finest cells some pattern comes back to 0 by chance alone
_RETURN = 25.0  # over the number of atoms made: the share of psi that an unseen return adds, for each symbol
_GRAIN = 1.0  # pairs of patterns


def estimate(code: Code, levels: Floats, nodes: int) -> Floats:
    """An absolute error for each value of levels[0], which made `nodes` atoms. `levels` is [level, d]."""
    n, r, d = code.n, code.rate.r, np.arange(code.n + 1)
    # In bits. An excursion has a symbol that is not zero about once in x / (x - 1).
    depth = np.minimum(n * r, d * r / -math.expm1(-r * math.log(2)) + code.tail)
    hidden = np.minimum(depth, _written_bits(code))
    finer_levels = hidden.clip(4 * BITS_PER_LEVEL) / BITS_PER_LEVEL
    changes = log_ratio(levels[:-1], levels[1:])[:_JUDGED_CHANGES]

    fastest = _FASTEST_FALL if code.is_plain else _FASTEST_FALL_WITH_RUNS
    logarithm = _MARGIN * _still_to_come(changes, finer_levels, _NEARBY, fastest)
    logarithm += np.interp(hidden, *_LATTICE_MARGIN) * _still_to_come(changes, finer_levels, n / 6, fastest)
    if n * r > 2 * RESOLVED_BITS:  # in a shorter code, the atoms meet every return that matters
        logarithm += _RETURN / nodes * _stay(code)
    with np.errstate(over="ignore"):
        error = levels[0] * np.expm1(logarithm.clip(max=700)) + np.ldexp(2 * _GRAIN, -d)
    most = np.array([float(math.comb(n, k)) for k in range(n + 1)])
    return np.asarray(np.minimum(error, np.maximum(levels[0], most - levels[0])))


def _still_to_come(changes: Floats, finer_levels: Floats, reach: float, fastest: float) -> Floats:
    """Estimate how much so many finer levels would change, if the changes went on falling as they have."""
    squares, means = about_each_d(changes**2, reach), about_each_d(changes, reach)
    k = np.arange(len(changes))[:, None]
    slope = (np.log(squares + 1e-300) / 2 * (k - k.mean())).sum(axis=0) / ((k - k.mean()) ** 2).sum()
    fall = np.exp(-slope).clip(fastest, 1 - 1e-6)

    def total(ratio: Floats) -> Floats:
        return np.asarray(ratio * np.expm1(finer_levels * np.log(ratio)) / (ratio - 1))

    # Changes whose sign varies with d add like noise. Those of one sign may all point one way.
    noise = np.sqrt((squares * fall ** (2 * k)).mean(axis=0) * total(fall**2))
    trend = np.sqrt((means**2 * fall ** (2 * k)).mean(axis=0)) * total(fall)
    return np.asarray(noise + trend)


def _stay(code: Code) -> Floats:
    """Estimate for how many symbols a pattern may stay at u = 0 unseen, as far as that counts at each d."""
    n, r = code.n, min(rate.r for _, rate in code.runs)
    is_unit = code.is_plain and may_vanish(code.rate)
    closeness = math.inf if is_unit else max(_written_bits(code), RESOLVED_BITS) + _CHANCE_BITS
    longest = max(0.0, min(closeness, n * code.rate.r - RESOLVED_BITS) - RESOLVED_BITS / 2) / r
    # Past d / n = 1 - 1/x, each zero spent there is missed elsewhere, and long stays weigh little.
    lost = 1 - 2**r * (1 - np.arange(n + 1) / n)
    return np.asarray(np.minimum(min(longest, n), 1 / lost.clip(1 / n)))


def _written_bits(code: Code) -> float:
    """Bound how near to a Pisot rate this one can be. A fraction p/q comes no nearer than about 1/q^2."""
    fractions = (rate.fraction for _, rate in code.runs)
    return max(2 * math.log2(r.denominator) if r else math.inf for r in fractions)


def log_ratio(a: Floats, b: Floats) -> Floats:
    """Return ln(a / b), kept within about ln 1000 where one of them is 0."""
    smaller = np.maximum(np.minimum(a, b), 1e-3 * np.maximum(a, b)).clip(np.finfo(float).smallest_subnormal)
    return np.asarray(np.sign(a - b) * np.log1p(np.abs(a - b) / smaller))


def about_each_d(values: Floats, reach: float) -> Floats:
    """Take a mean along each row, in which nearer d weigh more.

    It is summed in one order on every machine.
    """
    total, weights = values.copy(), np.ones(values.shape[1])
    for step in range(1, min(int(4 * reach), len(weights) - 1) + 1):
        weight = math.exp(-step / reach)
        for near, far in ((slice(step, None), slice(-step)), (slice(-step), slice(step, None))):
            total[:, near] += weight * values[:, far]
            weights[near] += weight
    return total / weights
