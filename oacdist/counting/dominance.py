"""The kernels that count pairs of words whose heavy halves are D apart in whole part.

A light pair is a point (row, column) of two ranks, with the gap g = j - j'. A heavy pair is a query
of two thresholds, with the gap D = M' - M. Let b and b' say that the row and the column lie below
the thresholds. The two words share a coset when g - b + b' = D, which is

    1 - b - b' + 2 b b'  for g = D,      b - b b'  for g = D + 1,      b' - b b'  for g = D - 1.

The rows are swept in order, and a tree over the columns holds the terms in b', as vectors over the
light distance. Its lowest levels are binary. Above them it has one flat level, summed anew for each row.
"""

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.counting import simd
from oacdist.counting.compiling import kernel
from oacdist.counting.words import RANK_BITS, RANK_MASK, Half

Counts = NDArray[np.int32]

_AHEAD = 12  # how many runs ahead to fetch partners
_LOW_BITS = 32
_LOW_MASK = (1 << _LOW_BITS) - 1


@kernel
def reach(half: Half, gap: int) -> Integers:
    """For each block, the first block whose whole part is at least `gap` above its own."""
    reached = np.empty(len(half.wholes), dtype=np.int64)
    other = 0
    for block in range(len(half.wholes)):
        while other < len(half.wholes) and half.wholes[other] < half.wholes[block] + gap:
            other += 1
        reached[block] = other
    return reached


@kernel
def list_runs(
    heavy: Half, stop: int, first_gap: int, last_gap: int, part: int, parts: int
) -> tuple[Integers, Integers]:
    """The heavy pairs with first_gap <= D < last_gap whose first word has M < `stop`, or one part of them.

    A run is a first word and its partners, heavy.words[start:end], as (word, start << 32 | end).
    Returns the runs in order of D and then of threshold, and where those of each D begin.
    """
    firsts, lasts = reach(heavy, first_gap), reach(heavy, last_gap)
    begins = np.zeros(last_gap - first_gap + 1, dtype=np.int64)
    for block in range(len(heavy.wholes)):
        if heavy.wholes[block] >= stop or block % parts != part:
            lasts[block] = firsts[block]
        for other in range(firsts[block], lasts[block]):
            gap = heavy.wholes[other] - heavy.wholes[block] - first_gap
            begins[gap + 1] += heavy.starts[block + 1] - heavy.starts[block]
    begins = np.cumsum(begins)
    runs = np.empty((begins[-1], 2), dtype=np.int64)
    place = begins.copy()
    for i, block in enumerate(heavy.block_by_rank):
        for other in range(firsts[block], lasts[block]):
            gap = heavy.wholes[other] - heavy.wholes[block] - first_gap
            runs[place[gap], 0] = heavy.by_rank[i]
            runs[place[gap], 1] = heavy.starts[other] << _LOW_BITS | heavy.starts[other + 1]
            place[gap] += 1
    return runs, begins


@kernel
def count_gap(
    light: Half,
    columns: Integers,
    gap: int,
    runs: Integers,
    partners: Integers,
    levels: int,
    tree: Counts,
    lanes: tuple[int, ...],
    totals: Integers,
) -> None:
    """Add the pairs of one D to totals[low or high 32 bits, heavy distance, light distance].

    Of each light block b, only light.words[columns[b, 0] : columns[b, 1]] are taken as second words.
    Binary node i starts at tree[i * width] and holds its left half. Node 0 stays zero.
    """
    width, size = len(lanes), len(light.words)
    buckets = np.zeros(((size >> levels) + 1) * width, dtype=np.int32)  # the terms without b' come first
    below = np.empty_like(buckets)
    _plant(light, columns, gap, levels, tree, buckets, lanes)

    nearest = reach(light, -gap - 1)
    run = pending = 0
    for row in range(size + 1):
        if run < len(runs) and runs[run, 0] & RANK_MASK == row:
            total = simd.load(tree, 0, lanes)
            for bucket in range(0, len(buckets), width):
                total = simd.add(total, simd.load(buckets, bucket, lanes))
                simd.store(below, bucket, total)
        while run < len(runs) and runs[run, 0] & RANK_MASK == row:
            word, span = runs[run]
            simd.prefetch(partners, runs[min(run + _AHEAD, len(runs) - 1), 1] >> _LOW_BITS)
            simd.prefetch(partners, (runs[min(run + _AHEAD, len(runs) - 1), 1] & _LOW_MASK) - 1)
            for partner in partners[span >> _LOW_BITS : span & _LOW_MASK]:
                total = simd.load(below, ((partner & RANK_MASK) >> levels) * width, lanes)
                node = size + (partner & RANK_MASK)
                for _ in range(levels):
                    total = simd.add(total, simd.load(tree, (node >> 1 & -(node & 1)) * width, lanes))
                    node >>= 1
                simd.accumulate(totals, simd.popcount((word ^ partner) >> RANK_BITS) * width, total)
            run += 1
            pending += (span & _LOW_MASK) - (span >> _LOW_BITS)
            if pending >> 30:
                _carry(totals)
                pending = 0
        if run == len(runs):
            break

        word, block = light.by_rank[row], light.block_by_rank[row]
        for other in range(nearest[block], min(nearest[block] + 3, len(light.wholes))):
            excess = light.wholes[block] - light.wholes[other] - gap
            if excess < -1:
                break
            weight, constant = (2, -1) if excess == 0 else (-1, max(excess, 0))
            for partner in light.words[columns[other, 0] : columns[other, 1]]:
                d = simd.popcount((word ^ partner) >> RANK_BITS)
                simd.increase(buckets, d, constant)
                simd.increase(buckets, (((partner & RANK_MASK) >> levels) + 1) * width + d, weight)
                node = size + (partner & RANK_MASK)
                for _ in range(levels):
                    simd.increase(tree, (node >> 1) * width + d, weight & (node & 1) - 1)
                    node >>= 1
    _carry(totals)


@kernel
def _plant(
    light: Half,
    columns: Integers,
    gap: int,
    levels: int,
    tree: Counts,
    buckets: Counts,
    lanes: tuple[int, ...],
) -> None:
    """Fill the tree as it stands before the first row, where b = 0."""
    width, size = len(lanes), len(light.words)
    leaf, blank = np.zeros(width, dtype=np.int32), simd.load(tree, 0, lanes)
    nearest = reach(light, gap - 1)
    taken = np.zeros(size, dtype=np.bool_)
    for block in range(len(columns)):
        for word in light.words[columns[block, 0] : columns[block, 1]]:
            taken[word & RANK_MASK] = True
    for column in range(size):
        word, block = light.by_rank[column], light.block_by_rank[column]
        simd.store(leaf, 0, blank)
        for other in range(nearest[block], min(nearest[block] + 2, len(light.wholes))):
            excess = light.wholes[other] - light.wholes[block] - gap
            if excess > 0 or not taken[column]:
                break
            for first in light.words[light.starts[other] : light.starts[other + 1]]:
                d = simd.popcount((word ^ first) >> RANK_BITS)
                simd.increase(leaf, d, -1 - 2 * excess)
                simd.increase(buckets, d, 1 + excess)
        # As a binary counter carries: a right half completes its node, and a left half is stored.
        total, node = simd.load(leaf, 0, lanes), size + column
        for _ in range(levels):
            if not node & 1:
                simd.store(tree, (node >> 1) * width, total)
                break
            node >>= 1
            total = simd.add(total, simd.load(tree, node * width, lanes))
        else:
            simd.store(buckets, ((column >> levels) + 1) * width, total)


@kernel
def _carry(totals: Integers) -> None:
    for heavy in range(totals.shape[1]):
        for light in range(totals.shape[2]):
            totals[1, heavy, light] += totals[0, heavy, light] >> _LOW_BITS
            totals[0, heavy, light] &= _LOW_MASK
