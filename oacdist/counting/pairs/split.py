"""The chunks of the count of pairs.

A chunk is a range of the gap D, for the first words of one range of M. Where a single D would take
too long, it is cut again, into slices of the light pairs and slices of the heavy ones.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting import simd
from oacdist.counting.algorithm import Tally, by_distance
from oacdist.counting.pairs import dominance
from oacdist.counting.pairs.runs import list_runs
from oacdist.counting.pairs.words import Words
from oacdist.counting.sharing import shared

MAX_RUNS = 1 << 22  # runs listed at once, unless one D has more
WAITING = 2**15 + 40  # queries a strip; not a power of 2, whose multiples would share cache sets


@dataclass(frozen=True)
class PairSplit:
    code: Code
    k: int  # light symbols
    levels: int  # of the tree's binary part
    strips: int  # a power of 2, up to 2^(k - levels)
    wholes: tuple[int, ...]  # the edges of the ranges of M
    gaps: tuple[int, ...]  # the edges of the ranges of D
    slices: tuple[int, int] = (1, 1)  # of the light pairs, and of the heavy ones
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "split: dominance count"

    @property
    def chunks(self) -> int:
        return math.prod(self._shape)

    @property
    def _shape(self) -> tuple[int, ...]:
        return (len(self.wholes) - 1, len(self.gaps) - 1, *self.slices)

    def count(self, chunk: int) -> Tally:
        part, group, light_slice, heavy_slice = map(int, np.unravel_index(chunk, self._shape))
        low, stop = self.wholes[part : part + 2]
        words = shared(Words, self.code, self.k, low, stop + self.gaps[-1])
        heavy, lanes = words.heavy, simd.lanes_for(self.k + 1)
        pieces = list(words.light(self.strips, light_slice, self.slices[0]))
        tree = dominance.new_tree(self.k, self.levels, lanes)
        waiting = np.empty((self.strips, WAITING + 1), dtype=np.int64)
        totals = simd.aligned_zeros((2, 2, self.code.n - self.k + 1, len(lanes)), np.int64)  # D = 0, D > 0

        # Listing runs passes over all the heavy words, so sparse ones are listed for many D at once.
        sparseness = (np.ptp(heavy.wholes) + 1) / len(heavy.wholes) if len(heavy.wholes) else 1
        batch = max(1, int(MAX_RUNS * sparseness / max(1, len(heavy.words))))
        gaps = range(*self.gaps[group : group + 2])
        for first in range(0, len(gaps), batch):
            for gap, runs in list_runs(heavy, stop, gaps[first : first + batch], heavy_slice, self.slices[1]):
                for light in pieces:
                    dominance.count_gap(
                        light, gap, runs, heavy.words, tree, waiting, lanes, totals[min(gap, 1)]
                    )
        exact = totals[:, 0].astype(object) + (totals[:, 1].astype(object) << 32)
        return Tally({"pairs": by_distance(exact[0] + 2 * exact[1], self.code.n)})  # -D counts as D does
