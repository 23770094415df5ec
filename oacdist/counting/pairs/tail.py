"""The count of pairs where the lightest symbols have the rate 1, and so need not be listed.

Those t symbols add a whole number T to the coset. G(delta) counts their pairs with T - T' = delta, by
distance. A pair of light words over the symbols above them is then a point as in `dominance`, but worth
G(D + j' - j + c' - c), where c and c' are the carries. That stands for 4^t points, at 2^t values of D.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting.pairs.dominance import Counts, Lanes, carry, distance
from oacdist.counting.pairs.partners import END_BITS, END_MASK, list_runs
from oacdist.counting.pairs.words import RANK_MASK, Words
from oacdist.kernels import simd
from oacdist.kernels.algorithm import Tally, by_distance
from oacdist.kernels.compiling import kernel
from oacdist.kernels.sharing import shared

_AHEAD = 16  # how many runs ahead to fetch partners
_BORDER = 2  # rows of zeros beyond |delta| = 2^t: one for a carry, and one for a load to start early
_CARRY_AFTER = 1 << 30  # queries, each under 2^32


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
        by_whole, starts = light.rows.words, light.rows.starts[0]
        # A light word meets those within a tail of it, each in at most 2^t ways.
        near = (
            starts[np.minimum(light.wholes + 2 ** (self.t + 1) + 1, len(starts) - 1)] - starts[light.wholes]
        )
        assert rows * int(near.max()) << self.t < 2**32

        tree = simd.aligned_zeros((rows + 1, len(lanes)), np.int32)
        totals = simd.aligned_zeros((2, 2, self.code.n - self.k + 1, len(lanes)), np.int64)  # D = 0, D > 0
        fixed = light.by_rank, light.wholes, by_whole, starts, tail_pairs(self.t, len(lanes)), partners.words
        for gap, runs in list_runs(words.heavy, stop, partners, range(*self.gaps[group : group + 2])):
            _count_gap(gap, runs, *fixed, tree, lanes, totals[min(gap, 1)])
        exact = totals[:, 0].astype(object) + (totals[:, 1].astype(object) << 32)
        return Tally({"pairs": by_distance(exact[0] + 2 * exact[1], self.code.n)})  # -D counts as D does


@lru_cache(maxsize=2)
def tail_pairs(t: int, width: int) -> Counts:
    """G, as [delta, d], with delta = 0 in the middle row.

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
    gap: int,
    runs: Integers,
    by_rank: Integers,
    wholes: Integers,
    by_whole: Integers,
    starts: Integers,
    g: Counts,
    partners: Integers,
    tree: Counts,
    lanes: Lanes,
    totals: Integers,
) -> None:
    """Scan the rows. A query gets `common`, and what a Fenwick tree holds for the columns below its own.

    Loading a row of G from d lanes early adds d to its distances, since the row before ends in zeros.
    """
    width, size, middle, last = len(lanes), len(by_rank), len(g) // 2, len(starts) - 1
    reach, zero = middle - _BORDER, simd.load(g, 0, lanes)
    tree[:] = 0
    common = zero
    for column in range(size):  # before the first row, every first word carries
        j, change = wholes[column] + gap, zero
        for i in range(starts[min(max(j - reach, 0), last)], starts[min(j + reach + 1, last)]):
            word = by_whole[np.uint64(i)]
            at = (middle + j - wholes[np.uint64(word & RANK_MASK)]) * width - distance(word, by_rank[column])
            both = simd.load(g, at, lanes)
            common = simd.add(common, both)
            change = simd.add(change, simd.add(simd.load(g, at - width, lanes), simd.times(both, -1)))
        node = column + 1
        simd.accumulate(tree, node * width, change)
        parent = node + (node & -node)
        if parent <= size:
            simd.accumulate(tree, parent * width, simd.load(tree, node * width, lanes))

    row = asked = 0
    for run in range(len(runs)):
        word, span = runs[run, 0], runs[run, 1]
        simd.prefetch(partners, runs[min(run + _AHEAD, len(runs) - 1), 1] >> END_BITS)
        while row < word & RANK_MASK:  # this row's word stops carrying
            j = wholes[row] - gap
            for i in range(starts[min(max(j - reach, 0), last)], starts[min(max(j + reach + 1, 0), last)]):
                other = by_whole[np.uint64(i)]
                column = other & RANK_MASK
                at = (middle + wholes[np.uint64(column)] - j) * width - distance(by_rank[row], other)
                less = simd.times(simd.load(g, at, lanes), -1)
                rise = simd.add(simd.load(g, at + width, lanes), less)
                common = simd.add(common, rise)
                change = simd.times(simd.add(rise, simd.add(simd.load(g, at - width, lanes), less)), -1)
                node = column + 1
                while node <= size:
                    simd.accumulate(tree, node * width, change)
                    node += node & -node
            row += 1
        for i in range(span >> END_BITS, span & END_MASK):
            partner = partners[np.uint64(i)]
            total, node = common, partner & RANK_MASK
            while node:
                total = simd.add(total, simd.load(tree, node * width, lanes))
                node &= node - 1
            simd.accumulate(totals, distance(word, partner) * width, simd.widen(total))
        asked += (span & END_MASK) - (span >> END_BITS)
        if asked > _CARRY_AFTER:
            carry(totals)
            asked = 0
    carry(totals)
