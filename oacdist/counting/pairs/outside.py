"""The pairs of a chunk that has only some of the columns, with second light words from all the others.

Those columns lie to one side of all its queries, so whether they carry is known. What they add then
depends on the row alone, and needs no tree.
"""

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.counting.pairs.dominance import Counts, carry, distance
from oacdist.counting.pairs.partners import END_BITS, END_MASK
from oacdist.counting.pairs.words import RANK_BITS, RANK_MASK, Light
from oacdist.kernels import simd
from oacdist.kernels.compiling import kernel

_SECONDS_PER_PAIR = 0.7e-9
_SECONDS_PER_BUTTERFLY = 1.0e-9


def seconds_for(k: int, rows: float, columns: float) -> tuple[float, float]:
    """Estimate the time to find the distances from some words to some others.

    There are two ways, and a time for each: pair by pair, and by a transform of all words.
    """
    return rows * columns * _SECONDS_PER_PAIR, k * k * 2**k * _SECONDS_PER_BUTTERFLY


def count_outside(light: Light, gap: int, runs: Integers, partners: Integers, totals: Integers) -> None:
    """Add to the totals of `dominance.count_gap`."""
    size = len(light.by_rank)
    k, ranks = size.bit_length() - 1, np.arange(size)
    others = np.flatnonzero((ranks < light.first) | (ranks >= light.last))
    carried = light.wholes[others] + (others >= light.last)
    # A row meets the words that carry to j - D once it is passed, and those that carry to j - D + 1 before.
    change, ahead = np.zeros((size, k + 1), dtype=np.int32), np.zeros(k + 1, dtype=np.int64)
    starts = light.rows.starts[0]
    for whole in np.unique(carried).tolist():
        first, middle, last = starts[np.clip(np.arange(-1, 2) + whole + gap, 0, len(starts) - 1)]
        rows = light.rows.words[first:last]
        if len(rows):
            met = _distances(k, rows, light.by_rank[others[carried == whole]])
            ahead += met[: middle - first].sum(axis=0)
            met[: middle - first] *= -1
            change[rows & RANK_MASK] += met
    _scan(change, ahead, runs, partners, totals)


def _distances(k: int, rows: Integers, columns: Integers) -> Counts:
    """Count, by [i, d], how many of the columns' words lie at distance d from the word of row i."""
    by_pairs, by_transform = seconds_for(k, len(rows), len(columns))
    if by_pairs < by_transform:
        met = np.zeros((len(rows), k + 1), dtype=np.int32)
        _pair_by_pair(rows, columns, met)
        return met
    every = np.zeros((k + 1, 2**k), dtype=np.int32)
    every[0, columns >> RANK_BITS] = 1
    for bit in range(k):
        for d in range(bit, -1, -1):  # flipping this bit takes a word from distance d to d + 1
            every[d + 1].reshape(-1, 2, 2**bit)[:] += every[d].reshape(-1, 2, 2**bit)[:, ::-1]
    return every[:, rows >> RANK_BITS].T


@kernel
def _pair_by_pair(rows: Integers, columns: Integers, met: Counts) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            simd.increase(met, i * met.shape[1] + distance(rows[i], columns[j]), 1)


@kernel
def _scan(change: Counts, state: Integers, runs: Integers, partners: Integers, totals: Integers) -> None:
    asked = np.zeros(totals.shape[1], dtype=np.int32)  # queries not yet answered, by heavy distance
    row = pending = 0
    for run in range(len(runs)):
        word, start, end = runs[run, 0], runs[run, 1] >> END_BITS, runs[run, 1] & END_MASK
        while row < word & RANK_MASK:
            for d in range(len(state)):
                state[d] += change[row, d]
            row += 1
        for i in range(start, end):
            simd.increase(asked, distance(word, partners[np.uint64(i)]), 1)
        pending += end - start
        if pending >> 29 or run + 1 == len(runs) or runs[run + 1, 0] & RANK_MASK != row:
            for heavy in range(len(asked)):
                for d in range(len(state)):
                    totals[0, heavy, d] += asked[heavy] * (state[d] & (1 << 32) - 1)
                    totals[1, heavy, d] += asked[heavy] * (state[d] >> 32)
                asked[heavy] = pending = 0
            carry(totals)
