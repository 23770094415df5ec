"""Whole patterns from excursions. A pattern is zeros and excursions that end at u = 0, then one more."""

import numpy as np

from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.compiling import kernel


def with_returns(returns: dict[tuple[int, int], float], overlaps: Floats) -> Floats:
    """The sums by d over whole patterns, from those of excursions and of returns, each by (length, d)."""
    n = len(overlaps) - 1
    at_zero = np.zeros((n + 1, n + 1))  # [length, d]: the weight of the patterns with u = 0
    at_zero[0, 0] = 1
    for m in range(1, n + 1):
        at_zero[m] = at_zero[m - 1]
        for (length, d), weight in returns.items():
            if length <= m:
                at_zero[m, d : m + 1] += weight * at_zero[m - length, : m + 1 - d]
    return np.asarray(at_zero[n] + _joined(at_zero, overlaps))


@kernel
def _joined(heads: Floats, ends: Floats) -> Floats:
    """For each d, sum the products of a head and an end whose lengths add up to n."""
    n = len(heads) - 1
    totals = np.zeros(n + 1)
    for m in range(1, n + 1):
        end = ends[m, : m + 1]
        for d in range(n - m + 1):
            weight = heads[n - m, d]
            if weight > 0:
                part = totals[d : d + m + 1]
                for e in range(m + 1):
                    part[e] += weight * end[e]
    return totals
