"""The baselines: compiled enumeration of every pair in a coset, and of all 3^n patterns from two tables.

Sums are fixed point, and two within a few units are taken as tied. That is enough at these lengths.
"""

import numba
import numpy as np

from oacdist.kernels.simd import popcount
from tests import oracle

BITS = 46
ONE, TIE = 1 << BITS, 64
TABLE_SYMBOLS = 7  # the inner table stays in the first-level cache


def table(weights, digits):
    sums, distances = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.uint8)
    for weight in weights:
        sums = np.concatenate([sums + digit * (weight >> oracle.BITS - BITS) for digit in digits])
        distances = np.concatenate([distances + abs(digit) for digit in digits])
    return sums, distances


def halves(rate, n):
    weights = oracle.weights(rate, n)
    return *table(weights[:TABLE_SYMBOLS], (-1, 0, 1)), *table(weights[TABLE_SYMBOLS:], (-1, 0, 1))


def exact(rate, n):
    cosets = (table(oracle.weights(rate, n), (0, 1))[0] + ONE - TIE) >> BITS
    starts = np.concatenate([[0], np.bincount(cosets).cumsum()])
    counts = 2 * _pairs(np.argsort(cosets, kind="stable").astype(np.uint32), starts, n)
    counts[0] = 2**n
    return counts


def soft(rate, n):
    return _active(*halves(rate, n), n)[0]


def histogram(rate, n):
    return _histogram(*halves(rate, n), n, oracle.ceiling(sum(oracle.weights(rate, n))))


@numba.njit
def _pairs(words, starts, n):
    counts = np.zeros((4, n + 1), dtype=np.int64)  # four copies, so that increments do not wait on each other
    for m in range(len(starts) - 1):
        coset = words[starts[m] : starts[m + 1]]
        for i in range(len(coset)):
            for j in range(i):
                counts[j & 3, np.uint64(popcount(coset[i] ^ coset[j]))] += 1
    return counts.sum(axis=0)


@numba.njit
def _active(light, light_d, heavy, heavy_d, n):
    active, overlap = np.zeros(n + 1, dtype=np.int64), np.zeros(n + 1)
    for i in range(len(heavy)):
        h, d = heavy[i], heavy_d[i]
        for j in range(len(light)):
            size = abs(h + light[j])
            if size < ONE - TIE:
                active[d + light_d[j]] += 1
                overlap[d + light_d[j]] += 1 - size / ONE
    return active, overlap


@numba.njit
def _histogram(light, light_d, heavy, heavy_d, n, reach):
    counts = np.zeros((n + 1, 2 * reach + 1), dtype=np.int64)
    for i in range(len(heavy)):
        h, rows = heavy[i], counts[heavy_d[i] :]
        for j in range(len(light)):
            tau = h + light[j]
            t = (abs(tau) + ONE - TIE) >> BITS
            rows[light_d[j], np.uint64(reach + (t if tau > 0 else -t))] += 1
    return counts
