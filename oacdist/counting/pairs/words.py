"""The light and heavy halves of words, reduced exactly to whole parts and ranks.

A light sum is j + p and a heavy sum is M - y, where j and M are whole and p and y lie in one
interval of length 1. The word's coset is then j + M, plus a carry if p > y. With the light words
ranked by p, a heavy word has a threshold: the light words of that rank and above carry.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.weights import FRACTION_BITS, Integers, Weights, weights_of
from oacdist.counting.sorting import argsort
from oacdist.counting.sums import FRACTION_MASK
from oacdist.kernels.compiling import kernel

RANK_BITS = 22  # a packed word has its symbols above its rank or threshold
RANK_MASK = (1 << RANK_BITS) - 1
MAX_LIGHT, MAX_HEAVY = 20, 63 - RANK_BITS
_INDEX_BITS = 14


class Blocks(NamedTuple):
    """Packed words in blocks of one whole part. Block b is words[starts[b] : starts[b + 1]]."""

    words: Integers
    wholes: Integers  # of the blocks, ascending
    starts: Integers


class Heavy(NamedTuple):
    blocks: Blocks
    by_rank: Integers  # the words again, ascending by threshold
    block_by_rank: Integers


class Strips(NamedTuple):
    """Packed words in strips of ranks. In strip s, those with the whole part j start at starts[s, j]."""

    words: Integers
    starts: Integers


class Light(NamedTuple):
    """Every packed word as a row, and some as columns. Whole parts are counted from the least."""

    by_rank: Integers
    wholes: Integers
    first: int  # the columns come from the ranks first..last - 1, which are whole strips
    last: int
    taken: NDArray[np.bool_]  # whether a rank is a column
    rows: Strips  # in one strip
    columns: Strips  # in one strip
    strips: Strips  # the columns again


class _Sums(NamedTuple):
    """The sum of each word over some symbols."""

    wholes: Integers
    fractions: Integers


class _Ranked(NamedTuple):
    """The light words' fractions, among which a heavy word finds its threshold."""

    p: Integers  # ascending
    starts: Integers  # where each value of their top `_INDEX_BITS` starts
    origin: int  # of the interval in which they lie
    near: int  # two fractions that are nearer than this may be in the wrong order


class Words:
    """All 2^k light words, and the heavy words with `low` <= M < `high`.

    The `skipped` lightest symbols are in neither.
    """

    def __init__(self, code: Code, k: int, low: int, high: int, skipped: int = 0) -> None:
        n, weights = code.n - skipped, weights_of(code, tuple(range(skipped, code.n)))
        j, p = _sums(weights, range(k))
        origin = _widest_gap(p)  # no rounding can move a light word from one end of the interval to the other
        j, p = j - (p < origin), (p - origin) & FRACTION_MASK
        light = argsort(p)
        p = p[light]

        middle = (n + k) // 2
        lower, upper = _sums(weights, range(k, middle)), _sums(weights, range(middle, n))
        starts = np.searchsorted(p, np.arange((1 << _INDEX_BITS) + 1) << FRACTION_BITS - _INDEX_BITS)
        ranked = _Ranked(p, starts, origin, weights.error)
        heavy, m, doubtful = _list_heavy(lower, argsort(lower.wholes), upper, low, high, ranked)
        if len(doubtful):
            _settle(weights, k, light, j, p, heavy, m, doubtful)

        self._by_rank, self._wholes = light << RANK_BITS | np.arange(len(light)), j[light] - j.min()
        order = argsort(m)
        heavy = heavy[order]  # one at a time, to keep the peak of memory low
        m = m[order]
        blocks = _blocks(heavy, m)
        del order, m
        self.heavy = Heavy(blocks, *_by_rank(blocks.words, blocks.starts))

    def light(self, strips: int, first: int, last: int) -> Iterator[Light]:
        """The columns of some ranks, in pieces so small that no query's count passes 32 bits."""
        ranks = np.arange(len(self._by_rank))
        rows, columns = self._strips(ranks, 1), self._strips(ranks[first:last], 1)
        pieces = 1
        while 3 * len(ranks) * -(-int(np.diff(columns.starts).max()) // pieces) >= 2**32:
            pieces += 1
        for piece in range(pieces):
            taken = np.zeros(len(ranks), dtype=np.bool_)
            taken[columns.words[piece::pieces] & RANK_MASK] = True  # an even share of each whole part
            layouts = rows, self._strips(ranks[taken], 1), self._strips(ranks[taken], strips)
            yield Light(self._by_rank, self._wholes, first, last, taken, *layouts)

    def partners(self, first: int, last: int) -> Blocks:
        """The heavy words whose thresholds fall among those columns."""
        blocks, size = self.heavy.blocks, len(self._by_rank)
        if last - first == size:
            return blocks
        thresholds = np.minimum(blocks.words & RANK_MASK, size - 1)
        chosen = np.flatnonzero((first <= thresholds) & (thresholds < last))
        return _blocks(
            blocks.words[chosen], blocks.wholes[np.searchsorted(blocks.starts, chosen, "right") - 1]
        )

    def _strips(self, ranks: Integers, strips: int) -> Strips:
        span = int(self._wholes.max()) + 2
        keys = ranks * strips // len(self._by_rank) * span + self._wholes[ranks]
        sizes = np.bincount(keys, minlength=strips * span)
        return Strips(self._by_rank[ranks[argsort(keys)]], (sizes.cumsum() - sizes).reshape(strips, span))


def _sums(weights: Weights, symbols: range) -> _Sums:
    whole, fraction = np.zeros((2, 1), dtype=np.int64)
    for i in symbols:
        whole = np.concatenate([whole, whole + weights.whole[i]])
        fraction = np.concatenate([fraction, fraction + weights.fraction[i]])
        whole, fraction = whole + (fraction >> FRACTION_BITS), fraction & FRACTION_MASK
    return _Sums(whole, fraction)


def _widest_gap(fractions: Integers) -> int:
    """The middle of the longest stretch of the circle that has no fraction in it."""
    ordered = np.sort(fractions)
    gaps = np.diff(ordered, append=1 << FRACTION_BITS)  # the first fraction is 0
    return int(ordered[gaps.argmax()] + gaps.max() // 2)


def _settle(
    weights: Weights,
    k: int,
    light: Integers,
    j: Integers,
    p: Integers,
    heavy: Integers,
    m: Integers,
    doubtful: Integers,
) -> None:
    """Put right the thresholds that are too close to call, and the order of the light words about them."""
    run = np.cumsum(np.diff(p, prepend=p[0]) > 2 * weights.error)
    which, neighbour = doubtful.T
    suspects = np.flatnonzero(np.isin(run, run[neighbour]))

    def identities(words: Integers, first: int, wholes: Integers) -> Integers:
        total = np.multiply.outer(-wholes, weights.one)
        for i in range(first, first + int(words.max()).bit_length()):
            total += np.multiply.outer(words >> i - first & 1, weights.identity[i])
        return total

    words = light[suspects]
    symbols = heavy[which] >> RANK_BITS
    ranks = weights.ranks(np.concatenate([identities(words, 0, j[words]), -identities(symbols, k, m[which])]))
    order = np.argsort(ranks[: len(words)], kind="stable")
    light[suspects] = words[order]
    others_below = neighbour - np.searchsorted(suspects, neighbour)
    suspects_below = np.searchsorted(ranks[: len(words)][order], ranks[len(words) :], side="right")
    heavy[which] = symbols << RANK_BITS | others_below + suspects_below


def _blocks(words: Integers, wholes: Integers) -> Blocks:
    starts = np.append(np.flatnonzero(np.diff(wholes, prepend=wholes[:1] - 1)), len(words))
    return Blocks(words, wholes[starts[:-1]], starts)


@kernel
def _by_rank(words: Integers, starts: Integers) -> tuple[Integers, Integers]:
    """Order the words by threshold, with a counting sort, and return them with their blocks."""
    highest = 0
    for word in words:
        highest = max(highest, word & RANK_MASK)
    place = np.zeros(highest + 2, dtype=np.int64)
    for word in words:
        place[(word & RANK_MASK) + 1] += 1
    for rank in range(highest):
        place[rank + 1] += place[rank]
    by_rank, blocks = np.empty(len(words), dtype=np.int64), np.empty(len(words), dtype=np.int64)
    for block in range(len(starts) - 1):
        for word in words[starts[block] : starts[block + 1]]:
            rank = word & RANK_MASK
            by_rank[place[rank]], blocks[place[rank]] = word, block
            place[rank] += 1
    return by_rank, blocks


@kernel
def _list_heavy(
    lowers: _Sums, lower_order: Integers, uppers: _Sums, low: int, high: int, ranked: _Ranked
) -> tuple[Integers, Integers, Integers]:
    """List the heavy words with `low` <= M < `high`. Each joins a word of `lowers` to one of `uppers`.

    Return the packed words, their M, and (word, light rank) wherever y comes too near a p.
    """
    (lower_whole, lower_fraction), (upper_whole, upper_fraction) = lowers, uppers
    p, starts, origin, near = ranked
    ascending = lower_whole[lower_order]
    # Two fractions and the origin add at most 3 to the two whole parts.
    firsts, lasts = (
        np.searchsorted(ascending, low - 3 - upper_whole),
        np.searchsorted(ascending, high - upper_whole),
    )
    most = (lasts - firsts).sum()
    words, wholes = np.empty(most, dtype=np.int64), np.empty(most, dtype=np.int64)
    doubtful = np.empty((most, 2), dtype=np.int64)  # pages that are never written take no memory
    size = doubts = 0
    for upper in range(len(upper_whole)):
        for lower in lower_order[firsts[upper] : lasts[upper]]:
            fraction = lower_fraction[lower] + upper_fraction[upper]
            y = -(fraction & FRACTION_MASK) - origin
            m = lower_whole[lower] + upper_whole[upper] + (fraction >> FRACTION_BITS) - (y >> FRACTION_BITS)
            if not low <= m < high:
                continue
            y &= FRACTION_MASK
            bucket = y >> FRACTION_BITS - _INDEX_BITS
            threshold, above = starts[bucket], starts[bucket + 1]
            while threshold < above:
                middle = (threshold + above) // 2
                threshold, above = (middle + 1, above) if p[middle] <= y else (threshold, middle)
            for rank in range(max(threshold - 1, 0), min(threshold + 1, len(p))):
                if abs(p[rank] - y) < near:
                    doubtful[doubts, 0], doubtful[doubts, 1] = size, rank
                    doubts += 1
                    break
            words[size], wholes[size] = (upper * len(lower_whole) + lower) << RANK_BITS | threshold, m
            size += 1
    return words[:size], wholes[:size], doubtful[:doubts]
