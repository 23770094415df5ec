"""The pairs of words in one coset, by Manhattan distance, from pairs of heavy halves and pairs of light ones.

Two words (h, g) and (h', g') share a coset when ceil(H) - ceil(H') = floor(L') - floor(L) + carry' - carry.
Call the left side the *difference* K of the heavy pair. For one K, take the heavy words h by ascending rank,
so that the carry of each g falls to 0 once. A light pair then fits if carry' has one certain value, which is
a range of the ranks of h'. A Fenwick tree over those ranks holds the light pairs that fit, by their distance.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.letters import Letters
from oacdist.codes.weights import Integers
from oacdist.counting.letters.halves import (
    BYTES_PER_WORD,
    SECONDS_PER_WORD,
    Half,
    halves_of,
    light_wholes,
    listed_words,
    possible_splits,
)
from oacdist.counting.sizing import cheapest, chunks_for
from oacdist.kernels import simd
from oacdist.kernels.algorithm import Tally, by_distance
from oacdist.kernels.compiling import kernel
from oacdist.kernels.sharing import shared
from oacdist.kernels.wide import HALF, load_eight, store

Counts = NDArray[np.int32]

# Fitted by tests/benchmarks/letters.py.
_SECONDS_PER_HEAVY_PAIR, _SECONDS_PER_DISTANCE = 30e-9, 2e-9
_SECONDS_PER_LIGHT_PAIR = 90e-9
_SECONDS_PER_VISIT = 10e-9  # of a word, for one difference
# So twice the light pairs at one distance fit 32 bits, and with a chunk's heavy pairs (under 2^30) fit 64.
_MOST_LIGHT_BITS = 15


class Groups(NamedTuple):
    """A half's words again, by ascending whole part."""

    words: Half
    levels: Integers  # the distinct whole parts
    starts: Integers  # where each one's words start, and where the last end


@dataclass(frozen=True)
class _Tables:
    heavy: Half
    light: Half
    heavy_groups: Groups
    light_groups: Groups


@dataclass(frozen=True)
class PairSplit:
    """A task is one difference K >= 0, for one piece of the words h and one of the words g.

    The pairs with K < 0 are those with K > 0, in the other order. A chunk takes every so many tasks.
    """

    code: Letters
    light_symbols: int

    name = "split: heavy pairs and light pairs"

    @property
    def chunks(self) -> int:
        return min(chunks_for(self._counting_seconds, self._listing_seconds / 20), self._tasks)

    @property
    def seconds(self) -> float:
        return self._listing_seconds + self._counting_seconds

    @property
    def memory(self) -> int:
        heavy, light = listed_words(self.code, self.light_symbols)
        return BYTES_PER_WORD * (heavy + light) + 4 * light * self._light_distances

    def count(self, chunk: int) -> Tally:
        tables, pieces = shared(_tables, self.code, self.light_symbols), self._pieces
        heavy_distances = (self.code.n - self.light_symbols) * (self.code.alphabet - 1) + 1
        total = np.zeros((heavy_distances, self._light_distances), np.int64)
        tree = np.empty((tables.light.ranks[-1] + 2) * self._light_distances, np.int32)
        for task in range(chunk, self._tasks, self.chunks):
            difference, heavy_piece, light_piece = np.unravel_index(task, (self._differences, *pieces))
            heavy, light = _piece(tables.heavy, heavy_piece, pieces[0]), tables.light
            light = _piece(light, light_piece, pieces[1])
            _count(heavy, light, tables.heavy_groups, tables.light_groups, int(difference), tree, total)
        return Tally({"pairs": by_distance(total, self.code.largest_distance)})

    @property
    def _differences(self) -> int:
        return light_wholes(self.code, self.light_symbols) + 1

    @property
    def _light_distances(self) -> int:
        """Rounded up to whole vectors."""
        return self.light_symbols * (self.code.alphabet - 1) // HALF * HALF + HALF

    @property
    def _tasks(self) -> int:
        return self._differences * math.prod(self._pieces)

    @property
    def _pieces(self) -> tuple[int, int]:
        """The number of pieces of the words h, and of the words g.

        Each piece repeats the other half's work, so a task is cut only if it is long.
        """
        heavy, light = (1 + int(seconds / self._differences / 3) for seconds in self._seconds_by_half)
        return heavy, light

    @property
    def _seconds_by_half(self) -> tuple[float, float]:
        heavy, light = listed_words(self.code, self.light_symbols)
        # The mean of the squared density of H is 1.3 at r = 1/2, and grows as the rate falls.
        crowding = 1 + 0.3 * math.sqrt(self.code.letter_bits / self.code.symbol_bits[-1])
        heavy_pairs = heavy**2 * min(0.5, crowding * self._differences / self.code.cosets)
        per_pair = _SECONDS_PER_HEAVY_PAIR + _SECONDS_PER_DISTANCE * self._light_distances
        visits = _SECONDS_PER_VISIT * self._differences
        return (
            heavy_pairs * per_pair + visits * heavy,
            light**2 / 2 * _SECONDS_PER_LIGHT_PAIR + visits * light,
        )

    @property
    def _counting_seconds(self) -> float:
        (heavy, light), (heavy_pieces, light_pieces) = self._seconds_by_half, self._pieces
        return heavy * light_pieces + light * heavy_pieces

    @property
    def _listing_seconds(self) -> float:
        return SECONDS_PER_WORD * sum(listed_words(self.code, self.light_symbols))


def plan_pairs(code: Letters) -> PairSplit | None:
    splits = [light for light in possible_splits(code) if light * code.letter_bits <= _MOST_LIGHT_BITS]
    return cheapest(PairSplit(code, light_symbols) for light_symbols in splits)


def _tables(code: Letters, light_symbols: int) -> _Tables:
    halves = halves_of(code, light_symbols)
    return _Tables(halves.heavy, halves.light, _grouped(halves.heavy), _grouped(halves.light))


def _grouped(half: Half) -> Groups:
    order = np.argsort(half.wholes, kind="stable")
    levels, starts = np.unique(half.wholes[order], return_index=True)
    return Groups(_chosen(half, order), levels, np.append(starts, len(order)))


def _piece(half: Half, piece: np.intp, pieces: int) -> Half:
    return _chosen(half, np.arange(piece, len(half.ranks), pieces))


def _chosen(half: Half, words: Integers) -> Half:
    return Half(half.letters[words], half.wholes[words], half.ranks[words])


@kernel
def _count(
    heavy: Half, light: Half, partners: Groups, light_partners: Groups, difference: int, tree: Counts,
    total: Integers,
) -> None:  # fmt: skip
    """Add the pairs with this difference to total[heavy distance, light distance]."""
    width = total.shape[1]
    tree[:] = 0
    fitting = np.empty(width, np.int32)
    for g in range(len(light.ranks)):  # with a carry, at first
        _change(light, g, light_partners, difference + 1, 1, tree, width)
    passed = 0
    for h in range(len(heavy.ranks)):
        first, stop = _group(partners, heavy.wholes[h] - difference)
        while first < stop and passed < len(light.ranks) and light.ranks[passed] < heavy.ranks[h]:
            _change(light, passed, light_partners, difference + 1, -1, tree, width)
            _change(light, passed, light_partners, difference, 1, tree, width)
            passed += 1
        for other in range(first, stop):
            for lane in range(0, width, HALF):
                counts, node = load_eight(tree, lane), partners.words.ranks[other]
                while node:
                    counts = counts + load_eight(tree, node * width + lane)
                    node &= node - 1
                store(fitting, lane, counts + counts if difference else counts)
            row = total[_distance(heavy.letters, h, partners.words.letters, other)]
            for d in range(width):
                row[d] += fitting[d]


@kernel
def _change(light: Half, g: int, partners: Groups, offset: int, sign: int, tree: Counts, width: int) -> None:
    """Add or take away the light pairs (g, g') that can fit. `offset` is the difference plus the carry of g.

    Row 0 of the tree counts for every h'. Its other rows count for the h' from a certain rank on.
    """
    rows = len(tree) // width
    for other_carry in range(2):
        first, stop = _group(partners, light.wholes[g] + offset - other_carry)
        beyond = -sign if other_carry else sign  # g' has no carry once the rank of h' passes its own
        for other in range(first, stop):
            d = _distance(light.letters, g, partners.words.letters, other)
            simd.increase(tree, d, sign * other_carry)
            node = partners.words.ranks[other] + 1
            while node < rows:
                simd.increase(tree, node * width + d, beyond)
                node += node & -node


@kernel
def _group(groups: Groups, whole: int) -> tuple[int, int]:
    """Return where the words with this whole part start and end."""
    low, high = 0, len(groups.levels) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if groups.levels[middle] < whole else (low, middle)
    return groups.starts[low], groups.starts[low + (groups.levels[low] == whole)]


@kernel
def _distance(words: NDArray[np.uint8], word: int, others: NDArray[np.uint8], other: int) -> int:
    symbols, distance = words.shape[1], np.int64(0)
    for i in range(symbols):
        letter = np.int64(simd.item(words, word * symbols + i))
        distance += abs(letter - np.int64(simd.item(others, other * symbols + i)))
    return int(distance)
