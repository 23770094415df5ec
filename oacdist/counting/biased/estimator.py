"""The estimator of the method sampled, for codes for a biased source."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.biased import Biased
from oacdist.codes.weights import Integers
from oacdist.counting.biased.lottery import chance_ratio, tickets
from oacdist.counting.biased.neighbours import UNIT_BITS, Tables, cells_by_symbol, count_neighbours
from oacdist.counting.biased.promise import LEVELS, columns_for
from oacdist.counting.sampled.estimator import Draws, Estimator, Floats

_RAREST = Fraction(1, 10**9)  # with a rarer symbol, floats lose where its interval starts
# Fitted on one core, by tests/benchmarks/biased.py.
_CELL_SECONDS, _TAIL_SECONDS, _SYMBOL_SECONDS, _WORD_SECONDS = 7e-9, 0.3e-9, 1e-6, 5e-5


@dataclass(frozen=True)
class BiasedEstimator(Estimator):
    """A word's first draw gives its counts of ones. Each symbol has two more: its own, and the table's."""

    @property
    def draws_per_word(self) -> int:
        return 2 * self.code.n + 1

    @property
    def seconds_per_word(self) -> float:
        code = self.code.family_as(Biased)
        cells = cells_by_symbol(code.widths, code.body) * np.arange(code.body + 1).clip(max=self.last_d)
        tail = int(cells[-1]) * code.tail * _TAIL_SECONDS
        return int(cells.sum()) * _CELL_SECONDS + tail + code.n * _SYMBOL_SECONDS + _WORD_SECONDS

    @property
    def memory(self) -> int:
        return 64 * (self.code.n + 1) ** 2 + 2**16 * (self.last_d + 1)

    @property
    def last_sound_d(self) -> int:
        return self.last_d if _RAREST <= self.code.bias <= 1 - _RAREST else 0

    def estimates(self, draws: Draws) -> Floats:
        code = self.code.family_as(Biased)
        tables, ends = _tables(code)
        found, promises = (
            np.zeros((len(draws), self.last_d + 1)),
            np.empty((LEVELS, code.body, columns_for(code.body))),
        )
        lists = np.zeros((2, (self.last_d + 1) * tables.cells.max(), 4))
        for row, own in zip(found, draws, strict=True):
            drawn = int(np.searchsorted(ends, int(own[0]) * int(ends[-1]) >> 64, side="right")) - 1
            a, b = divmod(drawn, code.tail + 1)
            word = np.concatenate(
                [_with_ones(own[1 : code.body + 1], a), _with_ones(own[code.body + 1 : code.n + 1], b)]
            )
            rise = code.rise(tuple(word.tolist()))
            count_neighbours(tables, word, rise, own[code.n + 1 :].view(np.int64), promises, lists, row)
            factor, twos = chance_ratio(
                code, a, b, Fraction(int(ends[drawn + 1] - ends[drawn]), int(ends[-1]))
            )
            np.ldexp(row * factor, twos + UNIT_BITS, out=row)
        return found


@lru_cache(maxsize=4)
def _tables(code: Biased) -> tuple[Tables, Integers]:
    """Return the tables, and where the tickets of each count of ones start and end."""
    return Tables(
        code.widths, code.lengths(), code.windows(), cells_by_symbol(code.widths, code.body)
    ), np.append(0, tickets(code).cumsum())


def _with_ones(draws: Draws, ones: int) -> NDArray[np.uint8]:
    """The symbols with the least draws are the ones."""
    symbols = np.zeros(len(draws), np.uint8)
    symbols[np.argsort(draws, kind="stable")[:ones]] = 1
    return symbols
