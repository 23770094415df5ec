"""pairs[d] over all 2^n words, by splitting each into light and heavy symbols: the plan and its chunks.

A chunk is a range of the gap D, for the first words of one range of M. Where a single D would take
too long, it is cut again, into slices of the light pairs and slices of the heavy ones.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting import dominance
from oacdist.counting.algorithm import Tally, by_distance
from oacdist.counting.sharing import shared
from oacdist.counting.sizing import LONGEST_CHUNK, chunks_for, fits_fixed_point
from oacdist.counting.words import MAX_HEAVY, MAX_LIGHT, Half, Words

_MAX_WORDS = 1 << 23  # heavy words held at once
_MAX_RUNS = 1 << 22  # runs listed at once, unless one D has more
_MAX_PARTS = 1 << 16
_ALIGNMENT = 64  # bytes; a vector that straddles two cache lines costs two loads


@dataclass(frozen=True)
class PairSplit:
    code: Code
    k: int  # light symbols
    levels: int  # of the tree's binary part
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
        light, heavy, lanes = words.light, words.heavy, (0,) * _width(self.k)
        tree = _aligned_zeros(len(lanes) << self.k)
        totals = np.zeros((2, 2, self.code.n - self.k + 1, len(lanes)), dtype=np.int64)  # D = 0, and D > 0
        pieces = _columns(light, light_slice, self.slices[0])

        # Listing runs passes over all the heavy words, so sparse ones are listed for many D at once.
        sparseness = (np.ptp(heavy.wholes) + 1) / len(heavy.wholes) if len(heavy.wholes) else 1
        batch = max(1, int(_MAX_RUNS * sparseness / max(1, len(heavy.words))))
        for first in range(self.gaps[group], self.gaps[group + 1], batch):
            last = min(first + batch, self.gaps[group + 1])
            runs, begins = dominance.list_runs(heavy, stop, first, last, heavy_slice, self.slices[1])
            for i in np.flatnonzero(np.diff(begins)).tolist():
                for columns in pieces:
                    queries, total = runs[begins[i] : begins[i + 1]], totals[min(first + i, 1)]
                    dominance.count_gap(
                        light, columns, first + i, queries, heavy.words, self.levels, tree, lanes, total
                    )
        exact = totals[:, 0].astype(object) + (totals[:, 1].astype(object) << 32)
        return Tally({"pairs": by_distance(exact[0] + 2 * exact[1], self.code.n)})  # -D counts as D does


def plan_pairs(code: Code) -> PairSplit | None:
    """The cheapest split, or None if the code is beyond the kernels' integers."""
    splits = range(max(0, code.n - MAX_HEAVY), min(code.n, MAX_LIGHT) + 1) if fits_fixed_point(code) else ()
    costs = [cost for k in splits if (cost := _Cost(code, k)).fits]
    return min(costs, key=lambda cost: cost.seconds).split() if costs else None


class _Cost:
    """What a split takes, with the sums taken as normally distributed."""

    def __init__(self, code: Code, k: int) -> None:
        self.code, self.k, x = code, k, code.rate.x
        weights = [(x - 1) * x**i for i in range(code.n)]
        self.heavy_weights = weights[k:]
        # Gaps are differences of two sums, blurred by taking whole parts.
        self.light_spread, heavy_spread = (
            math.sqrt(sum(a * a for a in half) / 2 + 1 / 6) for half in (weights[:k], weights[k:])
        )
        self.gaps = math.ceil(x**k * (1 + 1e-9)) + 1
        rows, words = 2.0**k, 2.0 ** (code.n - k)

        halo = words * min(1, 1.5 * _share(-self.gaps / 2, self.gaps / 2, heavy_spread / math.sqrt(2)))
        self.parts = 1 if words <= _MAX_WORDS else math.ceil(words / max(1, _MAX_WORDS - halo))
        self.fits = self.parts <= _MAX_PARTS
        self.words = min(words, _MAX_WORDS)

        points_per_row = rows * _share(-1.5, 1.5, self.light_spread)
        self.levels = k - min(k, max(0, round(math.log2(max(points_per_row, 1)))))
        tree_bytes = 4 * _width(k) * rows
        self.per_point, per_query, per_row = _unit_seconds(self.levels, _width(k), tree_bytes)
        queries = words**2 * _share(-0.5, self.gaps - 0.5, heavy_spread)
        runs = min(queries, words * self.gaps)
        self.query_seconds = (queries * per_query + runs * _SECONDS_PER_RUN) / self.parts / self.gaps
        self.row_seconds = rows * per_row + 30e-6

        busiest = self.point_seconds(-0.5, 0.5)
        self.slices = (math.ceil(busiest / LONGEST_CHUNK), math.ceil(self.query_seconds / LONGEST_CHUNK))
        self.setup = (self.words + rows) * _SECONDS_PER_WORD
        self.seconds = self.parts * (self.setup + self.gap_seconds(self.gaps))
        self.memory = int(56 * self.words + 80 * rows + 16 * min(runs, _MAX_RUNS) + 2 * tree_bytes)

    def point_seconds(self, low: float, high: float) -> float:
        return (
            4.0**self.k
            * self.per_point
            * sum(_share(low + g, high + g, self.light_spread) for g in (-1, 0, 1))
        )

    def gap_seconds(self, gaps: int) -> float:
        """For one part, and D < `gaps`."""
        light, heavy = self.slices
        each = light * self.query_seconds + light * heavy * self.row_seconds
        return heavy * self.point_seconds(-0.5, gaps - 0.5) + gaps * each

    def split(self) -> PairSplit:
        work = self.gap_seconds(self.gaps)
        groups = chunks_for(work * self.parts, self.setup / 10) / self.parts / math.prod(self.slices)
        groups = min(
            self.gaps, max(math.ceil(groups), math.ceil(work / math.prod(self.slices) / LONGEST_CHUNK))
        )
        edges = {
            bisect_left(range(self.gaps), work * i / groups, key=self.gap_seconds) for i in range(groups)
        }
        gaps = tuple(sorted(edges | {self.gaps}))
        return PairSplit(
            self.code, self.k, self.levels, self._wholes(), gaps, self.slices, self.seconds, self.memory
        )

    def _wholes(self) -> tuple[int, ...]:
        """Ranges of M with equally many words, judged by the heaviest symbols."""
        judged = self.heavy_weights[::-1][: (self.parts - 1).bit_length() + 6 if self.parts > 1 else 0]
        tops = np.array([(sum(self.heavy_weights) - sum(judged)) / 2])
        for weight in judged:
            tops = np.concatenate([tops, tops + weight])
        inner = np.quantile(tops, np.arange(1, self.parts) / self.parts).astype(np.int64) if judged else []
        return (0, *sorted(set(map(int, inner)) - {0}), self.code.cosets + 2)


_SECONDS_PER_WORD = 150e-9
_SECONDS_PER_RUN = 12e-9


def _unit_seconds(levels: int, width: int, tree_bytes: float) -> tuple[float, float, float]:
    """Seconds for a point, a query and a row. A tree that outgrows the cache slows them."""
    slowdown = 1 + 0.15 * max(0, math.log2(tree_bytes / 2**19))
    point = (1.6 + 0.45 * levels) * slowdown
    query = (1.0 + 0.45 * levels) * slowdown * (1 + (width - 16) / 20)
    return point * 1e-9, query * 1e-9, 40e-9


def _share(low: float, high: float, spread: float) -> float:
    return (math.erf(high / spread / math.sqrt(2)) - math.erf(low / spread / math.sqrt(2))) / 2


def _width(k: int) -> int:
    return 16 if k < 16 else 24


def _aligned_zeros(size: int) -> dominance.Counts:
    spare = np.zeros(size + _ALIGNMENT, dtype=np.int32)
    return spare[-spare.ctypes.data % _ALIGNMENT // spare.itemsize :][:size]


def _columns(light: Half, part: int, parts: int) -> list[Integers]:
    """One slice of every light block, in pieces so small that no query's count passes 32 bits."""
    sizes = np.diff(light.starts)
    pieces = 1
    while 3 * len(light.words) * math.ceil(sizes.max() / (parts * pieces)) >= 2**32:
        pieces += 1
    edges = np.arange(part * pieces, (part + 1) * pieces + 1)
    cuts = light.starts[:-1, None] + np.outer(sizes, edges) // (parts * pieces)
    return [cuts[:, i : i + 2].copy() for i in range(pieces)]
