"""The count of pairs where the lightest symbols have the rate 1, and so need not be listed.

Those t symbols add a whole number T to the coset. G(delta) counts their pairs with T - T' = delta, by
distance. A pair of light words over the symbols above them is then a point as in `dominance`, but worth
G(D + j' - j + c' - c), where c and c' are the carries. That stands for 4^t points, at 2^t values of D.

A query is a pair of heavy words. The first one's threshold says which rows carry, and the second one's which
columns do. The rows are scanned in order. `common` holds the worth of all the points if every column carries,
and a Fenwick tree holds what each column adds to that if it does not.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting.pairs.dominance import Counts, Lanes, carry, distance
from oacdist.counting.pairs.partners import END_BITS, END_MASK, list_runs
from oacdist.counting.pairs.words import RANK_MASK, Words
from oacdist.kernels import simd
from oacdist.kernels.algorithm import Tally, by_distance
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel
from oacdist.kernels.sharing import shared

_AHEAD = 16  # how many runs ahead to fetch partners
_BORDER = 2  # rows of zeros beyond |delta| = 2^t: one for a carry, and one for a load to start early
_CARRY_AFTER = 1 << 30  # queries, each under 2^32
_inlined = register_jitable(inline="always")  # as calls, the kernel's steps would be slower


class _Points(NamedTuple):
    """The light words above the tail, each of which is both a row and a column, and what a pair is worth."""

    by_rank: Integers  # the packed words
    wholes: Integers  # their whole parts j, by rank
    by_whole: Integers  # the packed words again, by ascending j
    starts: Integers  # where each j starts in `by_whole`
    g: Counts  # as `tail_pairs` gives it
    tree: Counts  # the Fenwick tree over the columns


@dataclass(frozen=True)
class TailSplit:
    code: Code
    t: int  # symbols of the tail that G stands for
    k: int  # light symbols, those t included
    wholes: tuple[int, ...]  # the edges of the ranges of M
    gaps: tuple[int, ...]  # the edges of the ranges of D
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "split: dominance count over a tail"

    @property
    def chunks(self) -> int:
        return (len(self.wholes) - 1) * (len(self.gaps) - 1)

    def count(self, chunk: int) -> Tally:
        part, group = divmod(chunk, len(self.gaps) - 1)
        low, stop = self.wholes[part : part + 2]
        words = shared(Words, self.code, self.k - self.t, low, stop + self.gaps[-1], self.t)
        rows, lanes = 2 ** (self.k - self.t), simd.lanes_for(self.k + 1)
        (light,), partners = words.light(1, 0, rows), words.heavy.blocks
        g, tree = tail_pairs(self.t, len(lanes)), simd.aligned_zeros((rows + 1, len(lanes)), np.int32)
        points = _Points(light.by_rank, light.wholes, light.rows.words, light.rows.starts[0], g, tree)
        assert self._largest_count(points) < 2**32

        totals = simd.aligned_zeros((2, 2, self.code.n - self.k + 1, len(lanes)), np.int64)  # D = 0, D > 0
        for gap, runs in list_runs(words.heavy, stop, partners, range(*self.gaps[group : group + 2])):
            _count_gap(points, gap, runs, partners.words, lanes, totals[min(gap, 1)])
        exact = totals[:, 0].astype(object) + (totals[:, 1].astype(object) << 32)
        return Tally({"pairs": by_distance(exact[0] + 2 * exact[1], self.code.n)})  # -D counts as D does

    def _largest_count(self, points: _Points) -> int:
        """Bound a query's count. A light word meets those within a tail of it, each in at most 2^t ways."""
        ends = np.minimum(points.wholes + 2 ** (self.t + 1) + 1, len(points.starts) - 1)
        most_met = int((points.starts[ends] - points.starts[points.wholes]).max())
        return len(points.by_rank) * most_met << self.t


@lru_cache(maxsize=2)
def tail_pairs(t: int, width: int) -> Counts:
    """Return G, by [delta, d], with delta = 0 in the middle row.

    >>> tail_pairs(2, 3)[6:9].tolist()
    [[4, 0, 0], [0, 2, 1], [0, 2, 0]]
    """
    table = np.zeros((1, width), np.int32)
    table[0, 0] = 1
    for _ in range(t):  # a new lightest symbol doubles delta, and adds 0 in two ways, or 1, or -1
        longer = np.zeros((2 * len(table) + 1, width), np.int32)
        longer[1::2] = 2 * table
        longer[:-1:2, 1:] += table[:, :-1]
        longer[2::2, 1:] += table[:, :-1]
        table = longer
    return np.pad(table, ((_BORDER + 1, _BORDER + 1), (0, 0)))


@kernel
def _count_gap(
    points: _Points, gap: int, runs: Integers, partners: Integers, lanes: Lanes, totals: Integers
) -> None:
    """Add the pairs of one D to totals[low or high 32 bits, heavy distance, light distance]."""
    points, width = borrowed(points), len(lanes)
    common = _plant(points, gap, lanes)
    row = asked = 0
    for run in range(len(runs)):
        word, span = runs[run, 0], runs[run, 1]
        simd.prefetch(partners, runs[min(run + _AHEAD, len(runs) - 1), 1] >> END_BITS)
        while row < word & RANK_MASK:
            common = simd.add(common, _stop_carrying(points, gap, row, lanes))
            row += 1
        for i in range(span >> END_BITS, span & END_MASK):
            partner = partners[np.uint64(i)]
            total, node = common, partner & RANK_MASK
            while node:  # add the columns below the partner's threshold
                total = simd.add(total, simd.load(points.tree, node * width, lanes))
                node &= node - 1
            simd.accumulate(totals, distance(word, partner) * width, simd.widen(total))
        asked += (span & END_MASK) - (span >> END_BITS)
        if asked > _CARRY_AFTER:
            carry(totals)
            asked = 0
    carry(totals)


@_inlined
def _plant(points: _Points, gap: int, lanes: Lanes) -> Any:
    """Fill the tree as it stands before the first row, where every row carries, and return `common`."""
    width, size = len(lanes), len(points.by_rank)
    common = zero = simd.load(points.g, 0, lanes)
    points.tree[:] = 0
    for column in range(size):
        j, change = points.wholes[column] + gap, zero
        first, stop = _within_reach(points, j)
        for i in range(first, stop):
            word = points.by_whole[np.uint64(i)]
            delta, d = j - points.wholes[np.uint64(word & RANK_MASK)], distance(word, points.by_rank[column])
            only_row, both, _ = _worths(points, delta, d, lanes)
            common, change = simd.add(common, both), simd.add(change, _minus(only_row, both))
        node = column + 1
        simd.accumulate(points.tree, node * width, change)
        parent = node + (node & -node)
        if parent <= size:
            simd.accumulate(points.tree, parent * width, simd.load(points.tree, node * width, lanes))
    return common


@_inlined
def _stop_carrying(points: _Points, gap: int, row: int, lanes: Lanes) -> Any:
    """Take the carry from one row. Bring the tree up to date, and return what `common` gains."""
    j, gain = points.wholes[row] - gap, simd.load(points.g, 0, lanes)
    first, stop = _within_reach(points, j)
    for i in range(first, stop):
        word = points.by_whole[np.uint64(i)]
        column = word & RANK_MASK
        delta, d = points.wholes[np.uint64(column)] - j, distance(points.by_rank[row], word)
        only_row, alike, only_column = _worths(points, delta, d, lanes)
        if_column_carries, if_it_does_not = _minus(only_column, alike), _minus(alike, only_row)
        gain = simd.add(gain, if_column_carries)
        change, node = _minus(if_it_does_not, if_column_carries), column + 1
        while node <= len(points.by_rank):
            simd.accumulate(points.tree, node * len(lanes), change)
            node += node & -node
    return gain


@register_jitable
def _within_reach(points: _Points, j: int) -> tuple[int, int]:
    """Return the stretch of `by_whole` whose whole parts are so near j that G may not be zero."""
    reach, last = len(points.g) // 2 - _BORDER, len(points.starts) - 1
    return points.starts[min(max(j - reach, 0), last)], points.starts[min(max(j + reach + 1, 0), last)]


@register_jitable
def _worths(points: _Points, delta: int, d: int, lanes: Lanes) -> tuple[Any, Any, Any]:
    """Return a point's worth if only its row carries, if both or neither do, and if only its column does.

    These are G at delta - 1, delta and delta + 1. Loading a row of G from d lanes early adds the point's own
    distance d, since the row before it ends in zeros.
    """
    g, width = points.g, len(lanes)
    at = (len(g) // 2 + delta) * width - d
    return simd.load(g, at - width, lanes), simd.load(g, at, lanes), simd.load(g, at + width, lanes)


@register_jitable
def _minus(left: Any, right: Any) -> Any:
    return simd.add(left, simd.times(right, -1))
