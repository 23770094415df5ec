"""Visiting huge lists of sums in exact order, one cache-sized block at a time.

A list is never held whole: it is every row of a big sorted table plus every row of a small one.
Its members are events, either queries or the updates that queries see. They are sorted by a
fixed-point key. Where a query and an update are too close for the keys to tell, identities do.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from oacdist.codes.weights import FRACTION_BITS, Integers, Weights
from oacdist.counting import sums
from oacdist.counting.sorting import argsort
from oacdist.errors import TooLargeError
from oacdist.kernels.compiling import kernel

# The columns of a keyed table. REST is what the key leaves out, in units of 2^-62 of the key's own.
KEY, CELL, COUNT, REST = range(4)
# An event has CELL and COUNT too. Its OFFSET, read as a float, is its distance from the start of its block.
OFFSET, KIND = KEY, REST
# The kinds, in the order that they take at a tie. Where a SMOOTH update comes makes no difference.
EARLY, SMOOTH, QUERY, LATE = range(4)
_KIND_BITS = 2
_ROW_BITS = 30  # above the kind, an event notes the two rows that it came from
_BLOCK, _LARGE_BLOCK = 1 << 14, 1 << 20
_EVENTS_PER_CURSOR = 6
_COARSE_BITS = 4  # left out of the sort, so that most ties have equal keys and need no sorting


class Block(NamedTuple):
    events: Integers
    order: Integers
    start: int


class _Rows(NamedTuple):
    """The rows that make a block. Small row j goes with the big rows from cursors[j] up to ends[j]."""

    big: Integers
    small: Integers
    kinds: Integers
    cursors: Integers
    ends: Integers


class Merge:
    """Lists of sums, each given as (big table, {kind: small table}). A key counts units of 2^-bits."""

    def __init__(
        self, weights: Weights, bits: int, lists: Sequence[tuple[Integers, dict[int, Integers]]]
    ) -> None:
        self.weights = weights
        self.bits = bits
        # A query's key and an update's err by the weights' rounding, and by two truncations each.
        self.slack = (weights.error >> FRACTION_BITS - bits) + 4
        self.step = 1 << (8 * self.slack).bit_length()
        self.big = np.concatenate([keyed(big, bits) for big, _ in lists])
        self.big_identity = np.concatenate([big[:, sums.IDENTITY :] for big, _ in lists])
        smalls, spans, first = [], [], 0
        for big, kinds in lists:
            for kind, small in kinds.items():
                if int(big[:, sums.COUNT].max()) * int(small[:, sums.COUNT].max()) >= 2**63:
                    raise TooLargeError("too many patterns share one sum to count them; try a smaller n")
                smalls.append(keyed(small, bits))
                spans.append(np.tile([first, first + len(big), kind], (len(small), 1)))
            first += len(big)
        self.small = np.concatenate(smalls)
        self.small_identity = np.concatenate(
            [s[:, sums.IDENTITY :] for _, kinds in lists for s in kinds.values()]
        )
        # The big rows that go with each small row, and the kind of event that they make.
        self.first, self.last, self.kinds = np.concatenate(spans).T.copy()
        self._ranks: dict[int, int] = {}

    def cut(self, key: int) -> int:
        """The first multiple of `step`, from `key` on, with no event near it: no tie spans a cut there."""
        return self._cut(key, self._cursors(key))[0]

    def quantile(self, part: int, parts: int, stop: int) -> int:
        """Find a key below which lie about part / parts of the events between 0 and `stop`.

        It never falls as `part` rises, and is found in integers, so that all workers agree on it.
        """
        if part in (0, parts):
            return stop * part // parts
        events = self._rank(stop) - self._rank(0)
        wanted, tolerance = self._rank(0) + events * part // parts, events // (8 * parts)
        low, high = 0, stop
        while high - low > self.step:
            middle = (low + high) // 2
            excess = self._rank(middle) - wanted
            if abs(excess) <= tolerance:
                return middle
            low, high = (low, middle) if excess > 0 else (middle, high)
        return low

    def blocks(self, start: int, stop: int) -> Iterator[Block]:
        """The events between two cuts."""
        cursors = self._cursors(start)
        size = block_size(len(self.small))
        width = stop - start
        while start < stop:
            ends = cursors.copy()
            end = min(start + width, stop)
            if not _advance(self.big, self.small, self.last, ends, end, 2 * size) and width > self.step:
                width //= 4
                continue
            end, ends = self._cut(end, ends)
            events = int((ends - cursors).sum())
            if events:
                yield self._block(cursors, ends, events, start)
            width = max(1, min(4 * width, width * size // max(events, 1)))
            start, cursors = end, ends

    def _cursors(self, key: int) -> Integers:
        return _bisect(self.big, self.small, self.first, self.last, key)

    def _rank(self, key: int) -> int:
        """Count how many events lie below a key. Every quantile begins by asking for the same few."""
        if key not in self._ranks:
            self._ranks[key] = int((self._cursors(key) - self.first).sum())
        return self._ranks[key]

    def _cut(self, key: int, cursors: Integers) -> tuple[int, Integers]:
        key += -key % self.step
        while True:
            _advance(self.big, self.small, self.last, cursors, key, 2**62)
            if _clearance(self.big, self.small, self.first, self.last, cursors, key) > 4 * self.slack:
                return key, cursors
            key += self.step

    def _block(self, cursors: Integers, ends: Integers, size: int, start: int) -> Block:
        events, keys = np.empty((size, 4), dtype=np.int64), np.empty(size, dtype=np.int64)
        rows = _Rows(self.big, self.small, self.kinds, cursors, ends)
        _generate(rows, start, 2.0**-self.bits, events, keys)
        order = argsort(keys)
        near = (self.slack >> _COARSE_BITS) + 1
        for low, high in _order_ties(events, keys, order, near, self.big_identity, self.small_identity):
            run = order[low:high]
            origin = events[run, KIND]
            identities = self.big_identity[_big_row(origin)] + self.small_identity[_small_row(origin)]
            order[low:high] = run[np.lexsort((kind_of(origin), self.weights.ranks(identities)))]
        return Block(events, order, start)


def keyed(table: Integers, bits: int) -> Integers:
    keys = (table[:, sums.WHOLE] << bits) + (table[:, sums.FRACTION] >> FRACTION_BITS - bits)
    rests = table[:, sums.FRACTION] % (1 << FRACTION_BITS - bits) << bits
    return np.column_stack([keys, table[:, sums.CELL], table[:, sums.COUNT], rests])


def block_size(cursors: float) -> int:
    return int(max(_BLOCK, min(_EVENTS_PER_CURSOR * cursors, _LARGE_BLOCK), cursors))


@register_jitable
def distance(keys: int, rests: int) -> float:
    """Return a difference of keys, put right by the difference of their rests."""
    return keys + rests * 2.0**-FRACTION_BITS


@register_jitable
def kind_of(origin: Any) -> Any:
    return origin & (1 << _KIND_BITS) - 1


@register_jitable
def _small_row(origin: Any) -> Any:
    return origin >> _KIND_BITS & (1 << _ROW_BITS) - 1


@register_jitable
def _big_row(origin: Any) -> Any:
    return origin >> _KIND_BITS + _ROW_BITS


@kernel
def _bisect(big: Integers, small: Integers, first: Integers, last: Integers, key: int) -> Integers:
    """For each small row, find the first big row with which it reaches `key`."""
    cursors = first.copy()
    for j in range(len(small)):
        high = last[j]
        while cursors[j] < high:
            middle = (cursors[j] + high) // 2
            if big[middle, KEY] + small[j, KEY] < key:
                cursors[j] = middle + 1
            else:
                high = middle
    return cursors


@kernel
def _advance(big: Integers, small: Integers, last: Integers, cursors: Integers, key: int, most: int) -> bool:
    """Move the cursors on to `key`, unless that passes more than `most` events."""
    for j in range(len(small)):
        i, bound = cursors[j], key - small[j, KEY]
        while i < last[j] and big[i, KEY] < bound:
            i += 1
        most -= i - cursors[j]
        cursors[j] = i
        if most < 0:
            return False
    return True


@kernel
def _clearance(
    big: Integers, small: Integers, first: Integers, last: Integers, cursors: Integers, key: int
) -> int:
    """The distance from `key` to the nearest event."""
    nearest = 2**62
    for j in range(len(small)):
        for i in range(max(first[j], cursors[j] - 1), min(last[j], cursors[j] + 1)):
            nearest = min(nearest, abs(big[i, KEY] + small[j, KEY] - key))
    return nearest


@kernel
def _generate(rows: _Rows, start: int, scale: float, events: Integers, keys: Integers) -> None:
    """Write an event and its coarse key for each pair of a small row and a big one."""
    big, small, kinds, cursors, ends = rows
    offsets = events.view(np.float64)
    e = 0
    for j in range(len(small)):
        key, cell, count, rest = small[j, KEY], small[j, CELL], small[j, COUNT], small[j, REST]
        origin = j << _KIND_BITS | kinds[j]
        for i in range(cursors[j], ends[j]):
            keys[e] = big[i, KEY] + key >> _COARSE_BITS
            offsets[e, OFFSET] = distance(big[i, KEY] + key - start, big[i, REST] + rest) * scale
            events[e, CELL] = big[i, CELL] + cell
            events[e, COUNT] = big[i, COUNT] * count
            events[e, KIND] = i << _KIND_BITS + _ROW_BITS | origin
            e += 1


@kernel
def _order_ties(
    events: Integers,
    keys: Integers,
    order: Integers,
    near: int,
    big_identity: Integers,
    small_identity: Integers,
) -> list[tuple[int, int]]:
    """Put ties in order of kind. Returns the runs whose events are near but not tied."""
    doubtful = []
    low = 0
    for high in range(1, len(order) + 1):
        if high < len(order) and keys[order[high]] - keys[order[high - 1]] <= near:
            continue
        if high - low > 1:
            kinds = 0
            for i in range(low, high):
                kinds |= 1 << kind_of(events[order[i], KIND])
            matters = kinds & 1 << QUERY and kinds & (1 << EARLY | 1 << LATE)
            if matters and not _order_tie(events, order[low:high], big_identity, small_identity):
                doubtful.append((low, high))
        low = high
    return doubtful


@kernel
def _order_tie(events: Integers, run: Integers, big_identity: Integers, small_identity: Integers) -> bool:
    """Sort a run by kind, if all its events are one number."""
    for lane in range(big_identity.shape[1]):
        number = 0
        for i in range(len(run)):
            origin = events[run[i], KIND]
            identity = big_identity[_big_row(origin), lane] + small_identity[_small_row(origin), lane]
            if i and identity != number:
                return False
            number = identity
    unsorted = run.copy()
    i = 0
    for kind in range(1 << _KIND_BITS):
        for e in unsorted:
            if kind_of(events[e, KIND]) == kind:
                run[i] = e
                i += 1
    return True
