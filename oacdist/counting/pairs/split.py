"""The chunks of the count of pairs.

A chunk is a range of the gap D, for the first words of one range of M. Where a single D would take
too long, it is cut again, into slices of the columns.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting.pairs import dominance
from oacdist.counting.pairs.outside import count_outside
from oacdist.counting.pairs.partners import list_runs
from oacdist.counting.pairs.words import Words
from oacdist.kernels import simd
from oacdist.kernels.algorithm import Tally, by_distance
from oacdist.kernels.sharing import shared

WAITING = 2**15 + 40  # queries a strip; not a power of 2, whose multiples would share cache sets


@dataclass(frozen=True)
class PairSplit:
    code: Code
    k: int  # light symbols
    levels: int  # of the tree's binary part
    strips: int  # a power of 2, up to 2^(k - levels)
    wholes: tuple[int, ...]  # the edges of the ranges of M
    gaps: tuple[int, ...]  # the edges of the ranges of D
    slices: int = 1  # at most as many as the strips
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "split: dominance count"

    @property
    def chunks(self) -> int:
        return math.prod(self._shape)

    @property
    def _shape(self) -> tuple[int, ...]:
        return (len(self.wholes) - 1, len(self.gaps) - 1, self.slices)

    def count(self, chunk: int) -> Tally:
        part, group, piece = map(int, np.unravel_index(chunk, self._shape))
        low, stop = self.wholes[part : part + 2]
        words = shared(Words, self.code, self.k, low, stop + self.gaps[-1])
        columns = [
            self.strips * edge // self.slices * 2**self.k // self.strips for edge in (piece, piece + 1)
        ]
        lights, partners = list(words.light(self.strips, *columns)), words.partners(*columns)

        lanes = simd.lanes_for(self.k + 1)
        tree = dominance.new_tree(self.k, self.levels, lanes, self.strips, WAITING)
        totals = simd.aligned_zeros((2, 2, self.code.n - self.k + 1, len(lanes)), np.int64)  # D = 0, D > 0

        for gap, runs in list_runs(words.heavy, stop, partners, range(*self.gaps[group : group + 2])):
            total = totals[min(gap, 1)]
            for light in lights:
                dominance.count_gap(light, gap, runs, partners.words, tree, lanes, total)
            if self.slices > 1:
                count_outside(lights[0], gap, runs, partners.words, total)
        exact = totals[:, 0].astype(object) + (totals[:, 1].astype(object) << 32)
        return Tally({"pairs": by_distance(exact[0] + 2 * exact[1], self.code.n)})  # -D counts as D does
