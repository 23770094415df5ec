"""The kernels that count the pairs of words whose heavy halves are D apart in whole part.

A light pair is a point (row, column) of two ranks, with the gap g = j - j'. A heavy pair is a query
of two thresholds, with the gap D = M' - M. Let b and b' say that the row and the column lie below
the thresholds. The two words share a coset when g - b + b' = D, which is

    (1 - b) + (2 b - 1) b'  for g = D,      b - b b'  for g = D + 1,      (1 - b) b'  for g = D - 1.

The rows are scanned in order, and a tree over the columns holds the terms in b', as vectors over the
light distance. Its lowest levels are binary; above them is one flat level, summed anew for each row.
Queries wait in a buffer for each strip of columns, so that one strip of the tree is in cache at a time.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.counting.pairs.partners import END_BITS, END_MASK
from oacdist.counting.pairs.words import RANK_BITS, RANK_MASK, Light
from oacdist.kernels import simd
from oacdist.kernels.compiling import kernel

Counts = NDArray[np.int32]
Lanes = tuple[int, ...]

_AHEAD = 16  # how many runs ahead to fetch partners
_DISTANCE_BITS = 6  # a waiting query holds its row, its column and its heavy distance


class Tree(NamedTuple):
    levels: int
    nodes: Counts  # as in a heap; each holds the sum of its left half, and node 0 stays zero
    flat: Counts
    below: Counts  # the running sums of one strip of the flat level
    constant: Counts  # the terms without b', as they stand at the row that the scan has reached
    left: Counts  # for each row of a batch: those terms, and then the strips to the left
    waiting: Integers  # by [strip, query]: the queries that are not yet answered
    filled: Integers  # how many wait in each strip


def new_tree(k: int, levels: int, lanes: Lanes, strips: int, capacity: int) -> Tree:
    """Make a tree over 2^k columns, in each of whose strips `capacity` queries can wait."""
    sizes = (2**k, 2 ** (k - levels), 2 ** (k - levels) + 1, 1, 2**k + 1)
    nodes, flat, below, constant, left = (simd.aligned_zeros((size, len(lanes)), np.int32) for size in sizes)
    waiting, filled = np.empty((strips, capacity + 1), np.int64), np.zeros(strips, np.int64)
    return Tree(levels, nodes, flat, below, constant, left, waiting, filled)


@kernel
def count_gap(
    light: Light, gap: int, runs: Integers, partners: Integers, tree: Tree, lanes: Lanes, totals: Integers
) -> None:
    """Add the pairs of one D to totals[low or high 32 bits, heavy distance, light distance]."""
    waiting, filled = tree.waiting, tree.filled
    strips, capacity = waiting.shape
    strip_bits = simd.bit_length(len(light.by_rank) // strips) - 1
    _plant(light, gap, tree, lanes)
    filled[:] = 0
    scanned, row = runs[0, 0] * 0, 0  # were it a literal 0, Numba would compile _answer a second time
    for run in range(len(runs)):
        word, span = runs[run, 0], runs[run, 1]
        row = word & RANK_MASK
        ahead = runs[min(run + _AHEAD, len(runs) - 1), 1]
        simd.prefetch(partners, ahead >> END_BITS)
        simd.prefetch(partners, (ahead & END_MASK) - 1)
        for i in range(span >> END_BITS, span & END_MASK):
            partner = partners[np.uint64(i)]
            strip = np.uint64(min((partner & RANK_MASK) >> strip_bits, strips - 1))
            place = row << RANK_BITS | partner & RANK_MASK
            waiting[strip, np.uint64(filled[strip])] = place << _DISTANCE_BITS | distance(word, partner)
            filled[strip] += 1
            if filled[strip] == capacity - 1:
                _answer(light, gap, scanned, row, tree, lanes, totals)
                scanned = row
    _answer(light, gap, scanned, row, tree, lanes, totals)


@kernel
def _answer(
    light: Light, gap: int, first: int, last: int, tree: Tree, lanes: Lanes, totals: Integers
) -> None:
    """Scan from row `first` up to row `last`, and answer the waiting queries on the way."""
    _constants(light, gap, first, last, tree, lanes)
    levels, nodes, flat, below, _, left, waiting, filled = tree
    by_rank, wholes, words, starts = light.by_rank, light.wholes, light.strips.words, light.strips.starts
    width, size, buckets = len(lanes), len(by_rank), len(flat) // len(filled)
    for strip in range(light.first * len(filled) // size, light.last * len(filled) // size):
        waiting[strip, filled[strip]] = -1  # matches no row
        query, origin = 0, strip * buckets
        for row in range(first, last + 1):
            total = simd.load(left, (row - first) * width, lanes)
            simd.store(below, 0, total)
            for bucket in range(buckets):
                total = simd.add(total, simd.load(flat, (origin + bucket) * width, lanes))
                simd.store(below, (bucket + 1) * width, total)
            simd.store(left, (row - first) * width, total)

            while waiting[strip, np.uint64(query)] >> _DISTANCE_BITS + RANK_BITS == row:
                record = waiting[strip, np.uint64(query)]
                column = record >> _DISTANCE_BITS & RANK_MASK
                total, node = simd.load(below, ((column >> levels) - origin) * width, lanes), size + column
                for _level in range(levels):
                    total = simd.add(total, simd.load(nodes, (node >> 1 & -(node & 1)) * width, lanes))
                    node >>= 1
                simd.accumulate(totals, (record & (1 << _DISTANCE_BITS) - 1) * width, simd.widen(total))
                query += 1
            if row == last:
                break

            word, j = by_rank[row], wholes[row] - gap
            level, past = _start(starts, strip, j), _start(starts, strip, j + 1)  # where g = D
            for i in range(_start(starts, strip, j - 1), _start(starts, strip, j + 2)):
                partner = words[np.uint64(i)]
                d, weight = distance(word, partner), 3 * ((level <= i) & (i < past)) - 1
                simd.increase(flat, ((partner & RANK_MASK) >> levels) * width + d, weight)
                node = size + (partner & RANK_MASK)
                for _level in range(levels):
                    simd.increase(nodes, (node >> 1) * width + d, weight & (node & 1) - 1)
                    node >>= 1
        filled[strip] = 0
    carry(totals)  # a batch has far fewer than 2^31 queries, each under 2^32


@kernel
def carry(totals: Integers) -> None:
    for heavy in range(totals.shape[1]):
        for d in range(totals.shape[2]):
            totals[1, heavy, d] += totals[0, heavy, d] >> 32
            totals[0, heavy, d] &= (1 << 32) - 1


@kernel
def _constants(light: Light, gap: int, first: int, last: int, tree: Tree, lanes: Lanes) -> None:
    by_rank, wholes, words, starts = light.by_rank, light.wholes, light.columns.words, light.columns.starts
    constant, left = tree.constant, tree.left
    for row in range(first, last + 1):
        simd.store(left, (row - first) * len(lanes), simd.load(constant, 0, lanes))
        if row < last:
            j = wholes[row] - gap
            level = _start(starts, 0, j)
            for i in range(_start(starts, 0, j - 1), _start(starts, 0, j + 1)):
                simd.increase(constant, distance(by_rank[row], words[np.uint64(i)]), 2 * (i < level) - 1)


@kernel
def _plant(light: Light, gap: int, tree: Tree, lanes: Lanes) -> None:
    """Fill the tree as it stands before the first row, where b = 0."""
    by_rank, wholes, first, last, taken, (words, starts), _, _ = light
    levels, nodes, flat, constant = tree.levels, tree.nodes, tree.flat, tree.constant
    width, size = len(lanes), len(by_rank)
    leaf, zero = np.zeros(2 * width, dtype=np.int32), simd.load(nodes, 0, lanes)
    simd.store(constant, 0, zero)
    for column in range(first, last):
        simd.store(leaf, 0, zero)
        simd.store(leaf, width, zero)
        if taken[column]:
            j = wholes[column] + gap
            level = _start(starts, 0, j)
            for i in range(_start(starts, 0, j - 1), _start(starts, 0, j + 1)):
                simd.increase(leaf, distance(by_rank[column], words[np.uint64(i)]) + width * (i < level), 1)
        at_gap, under_gap = simd.load(leaf, 0, lanes), simd.load(leaf, width, lanes)
        simd.accumulate(constant, 0, at_gap)
        # As a binary counter carries: a right half completes its node, and a left half is stored.
        total, node = simd.add(under_gap, simd.times(at_gap, -1)), size + column
        for _level in range(levels):
            if not node & 1:
                simd.store(nodes, (node >> 1) * width, total)
                break
            node >>= 1
            total = simd.add(total, simd.load(nodes, node * width, lanes))
        else:
            simd.store(flat, (column >> levels) * width, total)


@register_jitable
def _start(starts: Integers, strip: int, whole: int) -> int:
    return int(starts[strip, np.uint64(min(max(whole, 0), starts.shape[1] - 1))])


@register_jitable
def distance(word: int, other: int) -> int:
    return int(simd.popcount((word ^ other) >> RANK_BITS))
