"""What the length of its index says of a word: nearly how many ones it has.

The length depends on x = k (ones in the body) + (ones in the tail). A beginning of a word is worth only as
much as the endings that bring x into the right range. Their likelihood depends on the beginning's ones alone,
and a backward recursion gives it.

So that the recursion's floats stay in range for any word, the odds of each 1 are first *tilted*: multiplied
by 2^(tilt k) in the body and 2^tilt in the tail, until the mean of x is in that range. That changes the
likelihood of a word by 2^(tilt x), which is taken out again.
"""

import math

import numpy as np

from oacdist.decoding.biased.coder import Coder
from oacdist.decoding.coder import Integers
from oacdist.decoding.logarithms import exp2, log2
from oacdist.decoding.lookahead import PENALTY_BITS, Entries, Floats, penalty
from oacdist.decoding.survivors import DEAD
from oacdist.kernels.compiling import kernel

U = np.uint64  # as an index, it spares Numba's test for a negative one
OFFSET = 1 << 26  # is added to every penalty, so that none is negative

_EDGE = 2  # columns at each end of a row, for the counts of ones that lie beyond it
_FLOOR = np.float32(2.0**-90)
_LEAST_CHANCE = 2.0**-24
_LARGEST_TILT = 32.0


@kernel
def columns_for(variance: float) -> int:
    """Return the columns of a row of penalties.

    A row covers five deviations of the count of ones on each side of its mean.
    """
    return 2 * (int(5 * math.sqrt(variance)) + 4 + _EDGE)


@kernel
def fill_penalties(
    coder: Coder, evidence: Floats, m: int, chances: Floats, firsts: Integers, penalties: Entries
) -> int:
    """Fill a row for each symbol of the body, and one for the tail. Return how many columns are used.

    `penalties[i, a - firsts[i]]` is -log2 of the likelihood of the endings of length m, times 2^-m over the
    beginning's width, where the symbols 0..i have a ones. It is `DEAD` if there is no such ending.
    `evidence` is log2 of the odds of each 0, and `chances` gets the tilted chance of each 1.
    """
    body, k, n = coder.body, coder.exponent, len(evidence)
    fitting = _fitting_ones(coder, m)
    fewest, most, low, high = body, 0, float(n), 0.0
    for b in range(len(fitting)):
        if fitting[b, 0] < fitting[b, 1]:
            fewest, most = min(fewest, fitting[b, 0]), max(most, fitting[b, 1] - 1)
            low, high = min(low, k * fitting[b, 0] + b), max(high, k * (fitting[b, 1] - 1) + b)
    tilt, x = _tilt(coder, evidence, low, high, chances)

    mean = variance = 0.0
    for i in range(body):
        mean, variance = mean + chances[i], variance + chances[i] * (1 - chances[i])
        firsts[i] = int(mean + 0.5)
    columns = min(columns_for(variance), penalties.shape[1])
    for i in range(body):
        firsts[i] -= columns // 2
    firsts[body] = 0

    later, now = np.empty(columns, np.float32), np.empty(columns, np.float32)
    for column in range(columns):
        later[column] = now[column] = _FLOOR
        penalties[body, column] = 2 * OFFSET  # paths do not fork in the tail, so none is dropped there
    in_tail = _chances_of_counts(chances[body:])
    for b in range(len(fitting)):
        first = firsts[body - 1]
        for a in range(max(fitting[b, 0], first + _EDGE), min(fitting[b, 1], first + columns - _EDGE)):
            now[a - first] += in_tail[b] * exp2(min(tilt * (x - k * a - b), 20.0))

    to_come = 0.0  # log2 of the sum of the tilted likelihoods of all endings
    per_one = (tilt * k + coder.costs[0, 1] - coder.costs[0, 0]) * (1 << PENALTY_BITS)
    for i in range(n - 1, -1, -1):
        if i < body:
            at_none = (to_come - tilt * x + (i + 1) * coder.costs[0, 0] - m) * (1 << PENALTY_BITS)
            at_first = OFFSET + 0.5 - at_none - per_one * firsts[i]
            for column in range(columns):
                penalties[i, column] = penalty(now[column]) + np.int32(at_first - per_one * column)
            for column in range(_EDGE, min(fewest - (body - 1 - i) - firsts[i], columns - _EDGE)):
                penalties[i, column] = DEAD
            for column in range(max(most + 1 - firsts[i], _EDGE), columns - _EDGE):
                penalties[i, column] = DEAD
            if i:
                later, now = now, later
                zero, one, moved = (
                    np.float32(1 - chances[i]),
                    np.float32(chances[i]),
                    firsts[i] - firsts[i - 1],
                )
                for column in range(_EDGE, columns - _EDGE):
                    now[column] = (
                        zero * later[U(column - moved)] + one * later[U(column - moved + 1)] + _FLOOR
                    )
        tilted = evidence[i] - tilt * (k if i < body else 1.0)
        to_come += min(evidence[i], 0.0) + max(-tilted, 0.0) + log2(1 + exp2(-abs(tilted)))
    return columns


@kernel
def _fitting_ones(coder: Coder, m: int) -> Integers:
    """For each count of ones in the tail, return the start and stop of the body's counts that give m."""
    sign = 1 if coder.lengths[-1, -1] >= coder.lengths[0, 0] else -1
    fitting = np.empty((coder.lengths.shape[1], 2), np.int64)
    for b in range(len(fitting)):
        for end in range(2):
            low, high = 0, coder.body + 1
            while low < high:
                middle = (low + high) // 2
                if sign * coder.lengths[middle, b] < sign * m + end:
                    low = middle + 1
                else:
                    high = middle
            fitting[b, end] = low
    return fitting


@kernel
def _tilt(coder: Coder, evidence: Floats, low: float, high: float, chances: Floats) -> tuple[float, float]:
    """The least tilt that brings the mean of x between low and high, by bisection; and that mean."""
    odds = np.empty(len(evidence))
    for i in range(len(odds)):
        odds[i] = exp2(-min(max(evidence[i], -100.0), 100.0))
    tilt, stride, target = 0.0, _LARGEST_TILT / 2, -1.0
    while True:
        mean, in_body, in_tail = 0.0, exp2(tilt * coder.exponent), exp2(tilt)
        for i in range(len(odds)):
            chance = 1 - 1 / (1 + odds[i] * (in_body if i < coder.body else in_tail))
            chances[i] = min(max(chance, _LEAST_CHANCE), 1 - _LEAST_CHANCE)
            mean += chance * (coder.exponent if i < coder.body else 1.0)
        if target < 0:
            target = min(max(mean, low), high)
        if abs(mean - target) < 0.25 or stride < 2.0**-10:
            return tilt, target
        tilt, stride = tilt + (stride if mean < target else -stride), stride / 2


@kernel
def _chances_of_counts(chances: Floats) -> Floats:
    """Return the chance of each count of ones, among symbols with these chances of a 1."""
    counts = np.empty(len(chances) + 1)
    counts[0] = 1.0
    for i in range(len(chances)):
        counts[i + 1] = 0.0
        for count in range(i + 1, 0, -1):  # the last term keeps products from becoming subnormal
            counts[count] = (1 - chances[i]) * counts[count] + chances[i] * counts[count - 1] + 1e-200
        counts[0] = (1 - chances[i]) * counts[0] + 1e-200
    return counts
