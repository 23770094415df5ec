"""How many sums have each ceiling t >= 1: the shift histograms, and the coset sizes.

A point y scans over one unit, and a table counts the light sums l by ceil(l - y). A light sum
moves down one cell as y passes its fraction. A heavy sum M - y adds the table, M cells along, to
the histogram. A chunk is a range of y.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.products import signed_sum
from oacdist.codes.weights import FRACTION_BITS, MAX_WHOLE_BITS, Integers, Weights, weights_of
from oacdist.counting import ordering, ordering_plan, sums
from oacdist.counting.ordering import CELL, COUNT, KEY, KIND, QUERY, Merge, kind_of
from oacdist.counting.sizing import cheapest, chunks_for
from oacdist.counting.sorting import argsort
from oacdist.counting.sums import TERNARY
from oacdist.counting.table_sizes import TableSizes
from oacdist.kernels.algorithm import Tally
from oacdist.kernels.compiling import kernel
from oacdist.kernels.sharing import shared

_BITS = 58
_MOVE = ordering.EARLY
_LAPS = (-1, 0, 1)  # copies of a big table, a unit apart, so that its sums cover 0 <= y < 2
_DISTANCE_BITS = 8  # a cell holds a whole part above a distance
_DISTANCE_MASK = (1 << _DISTANCE_BITS) - 1
_SECONDS_PER_ADDITION = 0.25e-9, 0.5e-9  # with the histogram in cache, and not
_CACHE_BYTES = 8e6, 64e6
_SECONDS_PER_OUTPUT = 8e-9  # to clear, send and add one entry of a chunk's tally


@dataclass(frozen=True)
class Alphabet:
    """The sums to count: one of `digits` times the weight of each of `symbols` (0 is the lightest)."""

    code: Code
    symbols: tuple[int, ...]
    digits: tuple[int, ...]

    def rows(self, symbols: int) -> int:
        """Return the rows of a histogram. Only shift patterns are told apart by distance."""
        return symbols + 1 if self.digits == TERNARY else 1

    def reach(self, symbols: int) -> int:
        """The ceiling of the largest sum of the lightest so many symbols."""
        chosen = set(self.symbols[:symbols])
        return math.ceil(signed_sum(self.code, [int(i in chosen) for i in range(self.code.n)]))


@dataclass(frozen=True)
class CeilingSplit:
    """Its tally, "ceilings", is indexed by [d, t - 1]."""

    alphabet: Alphabet
    k: int  # light symbols
    big_light: int  # how many symbols each list's big table has
    big_heavy: int
    chunks: int
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "split: moving table"

    def count(self, chunk: int) -> Tally:
        lists = shared(_Lists, self.alphabet, self.k, self.big_light, self.big_heavy)
        start, stop = (lists.merge.cut((edge << _BITS) // self.chunks) for edge in (chunk, chunk + 1))
        size = len(self.alphabet.symbols)
        histogram = np.zeros((self.alphabet.rows(size), self.alphabet.reach(size)), dtype=np.int64)
        table = lists.table_at(start)
        for block in lists.merge.blocks(start, stop):
            _scan(block.events, block.order, table, lists.lowest, histogram, 1)
        return Tally({"ceilings": histogram})


def plan_ceilings(alphabet: Alphabet) -> CeilingSplit | None:
    """The cheapest split that fits a thread's memory. The caller sees that the counts fit an int64."""
    size = len(alphabet.symbols)
    if alphabet.reach(size) >> MAX_WHOLE_BITS:
        return None
    weights = weights_of(alphabet.code, alphabet.symbols)
    probe = min(len(alphabet.digits) ** (size / 2) / 64, ordering_plan.PROBE_ROWS)
    sizes = TableSizes(weights, alphabet.digits, probe)
    light, heavy = sizes.light, sizes.heavy()
    reach = np.cumsum([0, *(weights.whole + weights.fraction / 2**FRACTION_BITS)]).tolist()
    entries = alphabet.rows(size) * reach[size]
    per_addition = float(np.interp(8 * entries, _CACHE_BYTES, _SECONDS_PER_ADDITION))

    def split(k: int, big_light: int, big_heavy: int) -> CeilingSplit:
        top = size - big_heavy
        small_light, small_heavy = sizes.above(big_light, k - big_light), sizes.below(top, top - k)
        moves, queries = light[big_light] * small_light, heavy[big_heavy] * small_heavy
        # Signed sums make the table twice as wide, but then half the heavy sums miss t >= 1.
        cells = alphabet.rows(k) * (reach[k] + 24)
        adding = cells * per_addition
        cost = ordering_plan.cost(
            weights, len(_LAPS) * (light[big_light] + heavy[big_heavy]), small_light + small_heavy
        )
        seconds = (moves + queries) * cost.per_event + queries * adding
        overhead = (
            entries * _SECONDS_PER_OUTPUT + 2 * small_light * adding + light[big_light] * 3 * cost.per_event
        )
        chunks = chunks_for(seconds, overhead)
        seconds += chunks * overhead + cost.setup
        return CeilingSplit(alphabet, k, big_light, big_heavy, chunks, seconds, cost.memory + int(32 * cells))

    return cheapest(split(*choice) for choice in ordering_plan.choices(light, heavy, size))


class _Lists:
    def __init__(self, alphabet: Alphabet, k: int, big_light: int, big_heavy: int) -> None:
        weights, digits = weights_of(alphabet.code, alphabet.symbols), alphabet.digits
        symbols = range(len(alphabet.symbols))
        opposite = TERNARY if digits == TERNARY else tuple(-digit for digit in digits)
        top = len(symbols) - big_heavy
        big = _folded(weights, sums.table(weights, symbols[:big_light], digits))
        small = _folded(weights, sums.table(weights, symbols[big_light:k], digits))
        heavy = _folded(weights, sums.table(weights, symbols[top:], opposite))
        middle = _folded(weights, sums.table(weights, symbols[k:top], opposite))
        laps = [np.concatenate([_lap(weights, table, lap) for lap in _LAPS]) for table in (big, heavy)]
        self.merge = Merge(weights, _BITS, [(laps[0], {_MOVE: small}), (laps[1], {QUERY: middle})])

        self.light = ordering.keyed(big, _BITS), ordering.keyed(small, _BITS)
        reach = alphabet.reach(k) + 4  # room for the carries of two tables and of y
        self.lowest = -reach if min(digits) < 0 else -4
        self.shape = (alphabet.rows(k), reach - self.lowest + 1)
        self.big_rows = alphabet.rows(big_light)

    def table_at(self, start: int) -> Integers:
        """The light sums by [d, ceil(l - y) - lowest] when y is at a cut: this algorithm again, in small."""
        big, small = self.light
        wholes = big[:, CELL] >> _DISTANCE_BITS
        lowest = int(wholes.min())
        table = np.zeros((self.big_rows, int(wholes.max()) - lowest + 2), dtype=np.int64)
        np.add.at(table, (big[:, CELL] & _DISTANCE_MASK, wholes + 1 - lowest), big[:, COUNT])

        # As a query, a small sum s stands at y - s. At a cut, no key ties with another.
        events = np.concatenate([big, small])
        moves, queries = events[: len(big)], events[len(big) :]
        moves[:, KIND], queries[:, KIND] = _MOVE, QUERY
        carry, queries[:, KEY] = np.divmod(start - small[:, KEY], 1 << _BITS)
        queries[:, CELL] += carry - 2 * (small[:, CELL] >> _DISTANCE_BITS) << _DISTANCE_BITS
        result = np.zeros(self.shape, dtype=np.int64)
        _scan(events, argsort(events[:, KEY].copy()), table, lowest, result, self.lowest)
        return result


def _folded(weights: Weights, table: Integers) -> Integers:
    """The table of fractions, in order, with each whole part moved into the cell."""
    return _lap(weights, table, -table[:, sums.WHOLE])[argsort(table[:, sums.FRACTION].copy())]


def _lap(weights: Weights, table: Integers, by: int | Integers) -> Integers:
    moved = sums.shifted(weights, table, by)
    moved[:, sums.CELL] -= by << _DISTANCE_BITS
    return moved


@kernel
def _scan(
    events: Integers, order: Integers, table: Integers, lowest: int, histogram: Integers, first: int
) -> None:
    """Column 0 is the ceiling `lowest` in the table, and the ceiling `first` in the histogram."""
    for e in order:
        whole, d, count = (
            events[e, CELL] >> _DISTANCE_BITS,
            events[e, CELL] & _DISTANCE_MASK,
            events[e, COUNT],
        )
        if kind_of(events[e, KIND]) == _MOVE:
            table[d, whole + 1 - lowest] -= count
            table[d, whole - lowest] += count
            continue
        offset = lowest - whole - first
        low, high = max(0, -offset), min(table.shape[1], histogram.shape[1] - offset)
        if low < high:
            for row in range(len(table)):
                source, target = table[row, low:high], histogram[d + row, low + offset : high + offset]
                for column in range(high - low):
                    target[column] += count * source[column]
