"""How many rows the tables of sums have: counted while they are small, and extrapolated from there."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

from oacdist.codes.code import Code
from oacdist.codes.rate import Rate
from oacdist.codes.weights import Integers, Weights, weights_of
from oacdist.counting import sums


class TableSizes:
    """The tables of neighbouring symbols. Tables of up to `probe` rows are built, since sums may be equal."""

    def __init__(self, weights: Weights, digits: tuple[int, ...], probe: float) -> None:
        self._weights, self._digits, self._probe = weights, digits, probe
        self._known: dict[tuple[int, int], list[float]] = {}
        self._size = len(weights.symbols)
        self.light = self._grow(range(self._size))

    def heavy(self, pruned: bool = False) -> list[float]:
        """Return the rows of the 0, 1, .. heaviest symbols, as `light` gives those of the lightest."""
        return self._grow(range(self._size)[::-1], pruned)

    def above(self, first: int, count: int) -> float:
        """The rows of `count` symbols from `first` up."""
        return self._along(range(first, self._size))[count]

    def below(self, stop: int, count: int) -> float:
        """The rows of the `count` symbols under `stop`."""
        return self._along(range(stop)[::-1])[count]

    def _along(self, symbols: range) -> list[float]:
        if self._weights.code.is_plain:  # moving the symbols along only scales their sums
            return self.light
        if (key := (symbols.start, symbols.step)) not in self._known:
            self._known[key] = self._grow(symbols)
        return self._known[key]

    def _grow(self, symbols: range, pruned: bool = False) -> list[float]:
        weights = self._weights
        sizes = _counted(sums.tables(weights, symbols, self._digits, pruned), self._probe)
        if not weights.code.family.runs or len(sizes) > len(symbols):
            return _extrapolated(sizes, len(symbols))
        # Each run multiplies the rows as it would alone, and pruning keeps one sum in x.
        rates, growth = weights.code.symbol_rates, []
        for rate, run in groupby(rates[weights.symbols[i]] for i in symbols):
            count = len(list(run))
            alone = _sizes_at(rate, count, self._digits, self._probe)
            growth += [alone[i + 1] / alone[i] / (rate.x if pruned else 1) for i in range(count)]
        for factor in growth[len(sizes) - 1 :]:
            sizes.append(sizes[-1] * factor)
        return sizes


@lru_cache(maxsize=256)
def _sizes_at(rate: Rate, count: int, digits: tuple[int, ...], probe: float) -> Sequence[float]:
    built = min(count, 32)  # enough to pass any probe, and few enough for the fixed point at any rate
    tables = sums.tables(weights_of(Code(rate, built)), range(built), digits)
    return _extrapolated(_counted(tables, probe), count)


def _counted(growing: Iterator[Integers], probe: float) -> list[float]:
    sizes: list[float] = []
    for rows in growing:
        sizes.append(len(rows))
        if len(rows) > probe and len(sizes) > 2:
            break
    return sizes


def _extrapolated(sizes: list[float], symbols: int) -> list[float]:
    while len(sizes) <= symbols:
        sizes.append(sizes[-1] * math.sqrt(sizes[-1] / sizes[-3]))
    return sizes
