"""The soft approximation of a long code at any rate, with an estimate of its error.

The walk follows the patterns that matter most to their end. It pours the rest into cells of |u|, which go on
as a density. That is done at several levels of detail, and the error comes from how the levels differ, and
from how few patterns the density stands for.
"""

import math
from dataclasses import dataclass

import numpy as np

from oacdist.codes.families.letters import Letters
from oacdist.counting.letters import walk
from oacdist.counting.letters.moves import moves_of, runs, tilt_of, x_of
from oacdist.counting.letters.soft import check_finite
from oacdist.counting.letters.tables import SECONDS_PER_TERM, advance, terms_per_cell
from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.algorithm import Tally

LEVELS = 3
_POWERS = 1, 2  # of the weights that the density carries: their squares give its variance
_SECONDS_PER_MOVE = 55e-9  # most are poured, far apart in memory
MOVES = 400_000_000  # that the finest level's walk may try
_MOVE_RATIO, _CELL_RATIO = 8, 2  # from one level to the next
_TERMS = 75_000  # of one symbol and distance, at the finest level
_LEAST_CELLS, _MOST_CELLS = 512, 4096
_SHORT_TAIL, _ALLOWANCE_BITS = 4, 5  # a pattern is finished through such a tail as quickly as it is poured
_POURED_BYTES = 160 * 2**20  # of one set of the tables that the walk pours into

# tests/benchmarks/letters.py holds the error against exact values; these margins come from it.
_DEVIATIONS, _GRAINS, _MARGIN = 4.0, 2.0, 3.0
_EXPLAINED = 2.0  # deviations
_NEARBY = 0.15  # the changes at so large a share of the distances below d count at d too


@dataclass(frozen=True)
class Level:
    """A level's values at a distance do not depend on `last_d`."""

    code: Letters
    last_d: int
    cells: int
    moves: int

    @property
    def seconds(self) -> float:
        terms = sum(
            (top - bottom) * terms_per_cell(self.code.alphabet, bits) for bits, top, bottom in runs(self.code)
        )
        density = SECONDS_PER_TERM * terms * self.cells * (self.last_d + 1) * len(_POWERS)
        return density + _SECONDS_PER_MOVE * self.moves

    @property
    def memory(self) -> int:
        return 3 * _POURED_BYTES + 8 * (self.cells + self.code.alphabet) * (self.last_d + 1) * (
            2 + len(_POWERS)
        )

    def count(self) -> Floats:
        """Rows over d: what the walk found, its share near u = 0, and the density's sum for each power."""
        code, width = self.code, self._poured_distances
        span = min(max(_POURED_BYTES // (16 * self.cells * width), 2), code.n + 1)
        symbols, kept = walk.symbols_of(code, span), min(width, self.last_d + 1)
        found, near_zero = np.zeros(self.last_d + 1), 0.0
        found[0] = 1
        tables = [np.zeros((self.cells, self.last_d + 1)) for _ in _POWERS]
        waiting: dict[int, Floats] = {}  # what earlier runs poured, by level
        for bits, top, bottom in runs(code):
            depths = min(span, top - bottom)
            places = np.zeros((depths + min(span, bottom) + 1, self.cells, width, 2))
            floating, pinned, twice = places[:depths], places[depths:-1][::-1], places[-1]
            allowance = _ALLOWANCE_BITS * walk.SCORE_PER_BIT if bottom <= min(code.tail, _SHORT_TAIL) else 0
            rules = walk.Rules(top, bottom, width, self._threshold, allowance, 0, 0, self.moves // 2)
            outcome = walk.walk(symbols, rules, places)
            found[:kept] += outcome.overlaps[:kept]
            near_zero += outcome.share_near_zero * (top - bottom)
            poured = np.zeros((self.cells, kept, 2))  # a floating pattern has a copy at every later level
            for depth, level in enumerate(range(top - 1, bottom - 1, -1)):
                if depth < len(floating):
                    poured += floating[depth, :, :kept]
                if level == bottom:
                    poured = np.maximum(poured - twice[:, :kept], 0)
                arriving = poured + waiting.pop(level, 0)
                for i, power in enumerate(_POWERS):
                    tables[i] = advance(tables[i], code.alphabet, bits, power)
                    tables[i][:, :kept] += arriving[..., power - 1]
            for place, table in enumerate(pinned):
                waiting[bottom - 1 - place] = waiting.get(bottom - 1 - place, 0) + table[:, :kept]
        overlap = 1 - (np.arange(self.cells)[:, None] + 0.5) / self.cells
        with np.errstate(over="ignore"):
            sums = [
                (table * overlap**power).sum(axis=0) for table, power in zip(tables, _POWERS, strict=True)
            ]
        return np.array([found, np.full_like(found, near_zero), *sums])

    @property
    def _patterns(self) -> int:
        """The number of patterns that the walk of one run should follow."""
        each = (
            len(moves_of(self.code.alphabet, bits).changes) / x_of(bits) + 12
            for bits, _, _ in runs(self.code)
        )
        return int(self.moves / sum(each))

    @property
    def _threshold(self) -> int:
        """The shares at each depth add up to about 1, so this leaves about `_patterns`."""
        return round(walk.SCORE_PER_BIT * math.log2(max(self._patterns, 1)))

    @property
    def _poured_distances(self) -> int:
        followed = self._threshold / walk.SCORE_PER_BIT * math.log(2) / tilt_of(self.code)
        return (
            min(int(1.2 * followed), 2 * self.code.alphabet + 64, self.code.largest_distance)
            + self.code.alphabet
        )


@dataclass(frozen=True)
class Ladder:
    """A chunk is one level."""

    levels: tuple[Level, ...]  # the finest first

    name = "transfer: patterns and a density"

    @property
    def chunks(self) -> int:
        return len(self.levels)

    @property
    def seconds(self) -> float:
        return sum(level.seconds for level in self.levels)

    @property
    def memory(self) -> int:
        return self.levels[0].memory

    def count(self, chunk: int) -> Tally:
        """Floats travel as their bits. No two chunks give one name, and so nothing is added to them."""
        return Tally({f"level_{chunk}": self.levels[chunk].count().view(np.int64)})


def plan_ladder(code: Letters, last_d: int, moves: int = MOVES) -> Ladder:
    terms = (
        sum((top - bottom) * terms_per_cell(code.alphabet, bits) for bits, top, bottom in runs(code)) / code.n
    )
    cells = min(max(1 << int(_TERMS / terms).bit_length() - 1, _LEAST_CELLS), _MOST_CELLS)
    return Ladder(
        tuple(Level(code, last_d, cells // _CELL_RATIO**k, moves // _MOVE_RATIO**k) for k in range(LEVELS))
    )


def estimate(tally: Tally) -> tuple[Floats, Floats]:
    """Return psi, and an absolute error for each value. The error at d depends on nothing beyond d."""
    levels = [tally[f"level_{k}"].view(np.float64) for k in range(LEVELS)]
    spectra = np.array([level[0] + level[2] for level in levels])
    check_finite(spectra.max(axis=0))
    _, near_zero, density, variance = levels[0]
    with np.errstate(all="ignore"):
        # Were the poured patterns to end at random, they would scatter by so much, and by one more or less.
        scatter = _DEVIATIONS * np.sqrt(variance) + _GRAINS * np.nan_to_num(variance / density)
        # What the scatter of the coarser levels explains says nothing more about the finest.
        explained = _EXPLAINED * np.sqrt([level[3] for level in levels[1:]])
        changes = np.nan_to_num((abs(np.diff(spectra, axis=0)) - explained).clip(0) / spectra.max(axis=0))
        drift = _MARGIN * _below_each_d(np.maximum(changes[0], changes[1] / _CELL_RATIO))
        # A pattern that returns to u = 0 can stay there for any number of symbols, and no cell shows that.
        unseen = np.expm1(np.minimum(near_zero, 700))
        error = np.hypot(scatter, density * (drift + unseen))
    return spectra[0], np.minimum(error, np.finfo(float).max)


def _below_each_d(values: Floats) -> Floats:
    """The root mean square over d and the distances just below it."""
    d = np.arange(len(values))
    first = (d * (1 - _NEARBY)).astype(int)
    totals = np.concatenate([[0], np.cumsum(values**2)])
    return np.asarray(np.sqrt((totals[d + 1] - totals[first]) / (d + 1 - first)))
