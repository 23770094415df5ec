"""Choosing the split point, the tree and the chunks, with the sums taken as normally distributed."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from functools import reduce

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.products import bits_of, rough_weights
from oacdist.codes.rate import Rate
from oacdist.counting.pairs import outside
from oacdist.counting.pairs.partners import MAX_RUNS
from oacdist.counting.pairs.split import WAITING, PairSplit
from oacdist.counting.pairs.tail import TailSplit
from oacdist.counting.pairs.words import MAX_HEAVY, MAX_LIGHT
from oacdist.counting.sizing import cheapest, chunks_for, fits_fixed_point
from oacdist.counting.walk import FEW_STATES
from oacdist.counting.walk.states import find_states
from oacdist.kernels.algorithm import LONGEST_CHUNK
from oacdist.kernels.simd import lanes_for

_MAX_WORDS = 1 << 23  # heavy words held at once
_MAX_PARTS = 1 << 16
_BUSIEST_GAP = 3  # at a Pisot rate, its queries beside those of the average D that has pairs
_STRIP_BYTES = 1 << 18  # of the tree, to stay in the second-level cache
_POINTS_PER_STRIP = 16  # in one row; with fewer, the loops' own cost takes over

_MAX_TAIL = 18  # symbols that G stands for; its table then has 50 MB
_MAX_ABOVE_TAIL = 14  # light symbols; with more, `Words.light` might cut its columns into pieces

# Nanoseconds, fitted to timings on one AVX2 core: a fixed cost, and a cost for each binary level.
_POINT, _QUERY = (5.6, 0.35), (5.2, 0.5)
# For a row, a row of a slice, a run, a link between two blocks, a word listed or scanned, and a D.
_ROW, _OUTSIDE_ROW, _RUN, _LINK, _WORD, _SCAN, _GAP = 70, 600, 6, 70, 110, 8, 40_000
# The same, over a tail.
_TAIL_POINT, _TAIL_QUERY, _TAIL_ROW, _TAIL_GAP = (6.0, 1.5), (5.0, 1.5), 30, 4000
_TAIL_LISTING = 0.5  # the measured share of those costs of listing, with so small a tree beside it


def plan_pairs(code: Code) -> PairSplit | TailSplit | None:
    """The cheapest split, or None if the code is beyond the kernels' integers or a thread's memory."""
    if not fits_fixed_point(code):
        return None
    least, weights = max(0, code.n - MAX_HEAVY), rough_weights(code)
    costs: list[_Cost | _TailCost] = [
        _Cost(code, weights, k) for k in range(least, min(code.n, MAX_LIGHT) + 1)
    ]
    for t in range(1, min(code.tail, _MAX_TAIL) + 1):
        lights = range(max(least, t), min(code.n, t + _MAX_ABOVE_TAIL) + 1)
        costs += [_TailCost(code, weights, k, t) for k in lights if _fits_32_bits(weights[t:k], t)]
    best = cheapest(cost for cost in costs if cost.parts <= _MAX_PARTS)
    return best.split() if best else None


class _Halves(ABC):
    """What a split at k costs in heavy words: to hold them, and to list their pairs."""

    def __init__(self, code: Code, weights: list[float], k: int) -> None:
        self.code, self.k, self.span = code, k, 2 ** bits_of(code, k)
        self.heavy_weights = weights[k:]
        self.gaps = math.ceil(self.span * (1 + 1e-9)) + 1  # no two light words are this far apart
        self.busy = min(1, _gaps_with_pairs(code.rate) / self.gaps)
        words, heavy_spread = 2 ** (code.n - k), _gap_spread(weights[k:])

        # A part also holds the partners of its last words.
        halo = words * min(1, 2 * _share(-self.gaps / 2, self.gaps / 2, heavy_spread))
        self.parts = 1 if words <= _MAX_WORDS else math.ceil(words / max(1, _MAX_WORDS - halo))
        self.held = min(words, _MAX_WORDS)

        self.queries = float(words) ** 2 * _share(-0.5, self.gaps - 0.5, heavy_spread)
        runs = min(self.queries, words * self.gaps * self.busy)
        self.listing = runs * (_RUN + _LINK * runs / self.queries) + (words + runs) * _SCAN  # nanoseconds
        self.heavy_bytes = 56 * self.held + 16 * (1 + runs / self.queries) * min(runs, MAX_RUNS)

    @abstractmethod
    def gap_seconds(self, gaps: int) -> float:
        """Estimate the time that the gaps take for one part, and every D below `gaps`."""

    def _gap_edges(self, setup: float, slices: int = 1) -> tuple[int, ...]:
        work = self.gap_seconds(self.gaps)
        chunks = chunks_for(work * self.parts, setup / 50)
        groups = min(self.gaps, math.ceil(chunks / self.parts / slices))
        edges = {
            bisect_left(range(self.gaps), work * i / groups, key=self.gap_seconds) for i in range(groups)
        }
        return tuple(sorted(edges | {self.gaps}))

    def _wholes(self) -> tuple[int, ...]:
        """Ranges of M with equally many words, judged by the heaviest symbols."""
        inner: set[int] = set()
        if self.parts > 1:
            judged = self.heavy_weights[::-1][: self.parts.bit_length() + 6]
            tops = np.array([(sum(self.heavy_weights) - sum(judged)) / 2])
            for weight in judged:
                tops = np.concatenate([tops, tops + weight])
            inner = set(map(int, np.quantile(tops, np.arange(1, self.parts) / self.parts)))
        return tuple(sorted(inner | {0, self.code.cosets + 2}))


class _Cost(_Halves):
    def __init__(self, code: Code, weights: list[float], k: int) -> None:
        super().__init__(code, weights, k)
        self.light_spread = _gap_spread(weights[:k])
        rows, width, queries, span = 2**k, len(lanes_for(k + 1)), self.queries, self.span

        points_per_row = max(1, int(rows * _share(-1.5, 1.5, self.light_spread)))
        self.levels = max(0, round(k - math.log2(points_per_row)))
        strips = min(4 * width * rows // _STRIP_BYTES, points_per_row // _POINTS_PER_STRIP)
        self.strips = 1 << max(0, strips.bit_length() - 1)

        slowdown = 1e-9 * (1 + 0.05 * math.log2(max(1, 4 * width * rows / _STRIP_BYTES)))
        self.per_point: float = (_POINT[0] + _POINT[1] * self.levels) * slowdown
        per_query = (_QUERY[0] + _QUERY[1] * self.levels) * slowdown * (1 + (width - 16) / 8)
        if self.busy < 1:
            # At a Pisot rate the thresholds crowd into one slice, so only parts can cut a long D.
            longest = _BUSIEST_GAP * queries * per_query / (self.gaps * self.busy)
            self.parts = max(self.parts, min(math.ceil(longest / LONGEST_CHUNK), _MAX_PARTS))
        # These are for one D that has pairs, of one part.
        turns = self.parts * self.gaps * self.busy
        self.query_seconds: float = queries * per_query / turns
        self.slice_seconds: float = (self.listing / turns + rows * _ROW + _GAP) * slowdown
        slices = math.ceil((self.point_seconds(1) + self.query_seconds) / LONGEST_CHUNK)
        self.strips = min(max(self.strips, 1 << (slices - 1).bit_length()), rows >> self.levels)
        self.slices = min(slices, self.strips)
        if self.slices > 1:
            block = rows / max(1, span)
            finding = span * min(outside.seconds_for(k, min(rows, 2 * block), block))
            self.slice_seconds += finding + rows * _OUTSIDE_ROW * 1e-9

        self.setup: float = (self.held + rows) * _WORD * 1e-9
        self.seconds = self.parts * (self.setup + self.gap_seconds(self.gaps))
        per_row = 4 * width * (2 if self.slices == 1 else 4) + 96
        waiting = 8 * WAITING * self.strips // self.slices
        self.memory = int(self.heavy_bytes + per_row * rows + waiting)

    def point_seconds(self, gaps: int) -> float:
        """Estimate the time that the points take for one part, and every D below `gaps`."""
        share = sum(_share(g - 0.5, g + gaps - 0.5, self.light_spread) for g in (-1, 0, 1))
        return math.ldexp(share * self.per_point, 2 * self.k)

    def gap_seconds(self, gaps: int) -> float:
        each = self.query_seconds + self.slices * self.slice_seconds
        return self.busy * (self.point_seconds(gaps) + gaps * each)

    def split(self) -> PairSplit:
        gaps = self._gap_edges(self.setup, self.slices)
        layout = (self.k, self.levels, self.strips, self._wholes(), gaps, self.slices)
        return PairSplit(self.code, *layout, self.seconds, self.memory)


class _TailCost(_Halves):
    def __init__(self, code: Code, weights: list[float], k: int, t: int) -> None:
        super().__init__(code, weights, k)
        self.t, self.light_spread = t, _gap_spread(weights[t:k])
        rows, width = 2 ** (k - t), len(lanes_for(k + 1))
        slowdown = 1e-9 * (1 + 0.2 * math.log2(max(1, 4 * width * rows / _STRIP_BYTES)))
        self.per_point: float = (_TAIL_POINT[0] + _TAIL_POINT[1] * (k - t)) * slowdown
        answering = self.queries * (_TAIL_QUERY[0] + _TAIL_QUERY[1] * (k - t)) * slowdown
        heavy_seconds = answering + self.listing * _TAIL_LISTING * 1e-9
        self.parts = max(self.parts, math.ceil(heavy_seconds / self.gaps / LONGEST_CHUNK))
        self.per_gap: float = heavy_seconds / self.parts / self.gaps + (rows * _TAIL_ROW + _TAIL_GAP) * 1e-9

        self.setup: float = (self.held + 2**t) * _WORD * 1e-9
        self.seconds = self.parts * (self.setup + self.gap_seconds(self.gaps))
        self.memory = int(self.heavy_bytes + 24 * self.gaps + 4 * width * (rows + 5 * 2**t))

    def gap_seconds(self, gaps: int) -> float:
        # A point serves every D within 2^t of its own gap. The midpoint rule sums that over D.
        middles = (gaps * (i + 0.5) / 16 for i in range(16))
        share = sum(_share(gap - 2**self.t, gap + 2**self.t, self.light_spread) for gap in middles) / 16
        return gaps * (math.ldexp(share * self.per_point, 2 * (self.k - self.t)) + self.per_gap)

    def split(self) -> TailSplit:
        layout = (self.t, self.k, self._wholes(), self._gap_edges(self.setup))
        return TailSplit(self.code, *layout, self.seconds, self.memory)


def _fits_32_bits(weights: list[float], t: int) -> bool:
    """Say whether a query's count fits 32 bits.

    Each light word meets those within 2^t of it, in at most 2^t ways.
    """
    if 2 * len(weights) + t < 32:
        return True
    sums = np.sort(reduce(lambda sums, weight: np.append(sums, sums + weight), weights, np.zeros(1)))
    near = np.searchsorted(sums, sums * (1 + 1e-9) + 2 ** (t + 1) + 3) - np.arange(len(sums))
    return int(near.max()) << len(weights) + t < 2**32


def _gaps_with_pairs(rate: Rate) -> float:
    """At a Pisot rate, near heavy sums differ by one of a few values, and each gives two D."""
    states = find_states(rate, FEW_STATES) if rate.is_pisot else None
    return 2 * len(states.overlaps) if states else math.inf


def _gap_spread(weights: list[float]) -> float:
    """The standard deviation of the difference of two words' whole parts."""
    return math.sqrt(sum(a * a for a in weights) / 2 + 1 / 6)


def _share(low: float, high: float, spread: float) -> float:
    return (math.erf(high / spread / math.sqrt(2)) - math.erf(low / spread / math.sqrt(2))) / 2
