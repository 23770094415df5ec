"""The M-algorithm for a code whose paths each have a width of their own, sixteen paths at a time.

A child's key is its cost, which is the evidence that its symbols go against, plus two penalties: one for
where the point lies in its interval, and one for its count of ones. The key is then -log2 of the expected
likelihood of the coset's words that begin with the child. Keys and masks are laid out as in
`oacdist.decoding.search`, in blocks of the children of eight paths.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.biased.coder import WIDTH_BITS, Coder, part_of
from oacdist.decoding.biased.lengths import OFFSET, columns_for
from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.logarithms import NOTHING, log_add
from oacdist.decoding.lookahead import PENALTY_BITS, PENALTY_OF_ONE, Entries, Floats
from oacdist.decoding.outcome import Masks, dropped_mass
from oacdist.decoding.search import DEAD, survivors, threshold
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import aligned_zeros, popcount
from oacdist.kernels.wide import (
    WIDTH,
    as_integers,
    as_long,
    every,
    gather,
    high_halves,
    lane_numbers,
    leading_zeros,
    load,
    look_up,
    low_halves,
    mask_of,
    quotient,
    store,
    store_chosen,
    where,
)

Longs = NDArray[np.uint64]

# The fields of a path, each of which is a stretch of an array. In 64 bits: the point's offset in the path's
# interval, the interval's width, and the parts of it that a 0 and a 1 take.
_POINT, _WIDTH, _PART_OF_0, _PART_OF_1 = range(4)
# In 32 bits: its cost, its ones (2^16 for each in the tail), and how many bits of the index it has read.
_COST, _ONES, _PLACE = range(3)
_FIELDS, _IN_TAIL, _LOW = 4, 16, 0xFFFF
_AHEAD_BITS = 31  # of the index, in one entry. No symbol takes more
_SHORT_TABLE = 64  # what `look_up` reads
_KEY_OF_ONE = OFFSET + 2 * PENALTY_OF_ONE


class Workspace(NamedTuple):
    tables: Entries  # of the lookahead, by [symbol, cell]
    penalties: Entries  # by [symbol, count of ones less the row's first]
    firsts: Integers
    longs: Longs  # the fields of two lists of paths, the old and the new by turns
    shorts: Entries
    keys: Entries
    masks: Masks


def workspace(n: int, body: int, paths: int, cells: int) -> Workspace:
    room = (-(-paths // WIDTH) + 2) * WIDTH  # a store may spoil a vector past the last path
    return Workspace(
        tables=np.empty((n + _SHORT_TABLE // cells, cells), np.int32),
        penalties=np.empty((body + 2, max(columns_for(body / 4), _SHORT_TABLE)), np.int32),
        firsts=np.empty(body + 1, np.int64),
        longs=aligned_zeros((2 * _FIELDS * room,), np.uint64),
        shorts=aligned_zeros((2 * _FIELDS * room,), np.int32),
        keys=aligned_zeros((2 * room,), np.int32),
        masks=np.empty((n, 2 * room // WIDTH), np.uint16),
    )


@kernel
def follow(
    coder: Coder, index: Bits, m: int, costs: Integers, fine: int, paths: int, columns: int, work: Workspace
) -> tuple[Floats, NDArray[np.bool_], float]:
    """Each last survivor's cost in bits, and whether it lies in the coset; and log2 of what was dropped."""
    ahead, point = np.empty(m + 1, np.int32), 0  # the bits of the index from each place on
    ahead[m] = 0
    for place in range(m - 1, -1, -1):
        point = int(np.int64(index[place])) << WIDTH_BITS - 2 | point >> 1
        ahead[place] = point >> WIDTH_BITS - 1 - _AHEAD_BITS
    longs, shorts, keys, masks = work.longs, work.shorts, work.keys, work.masks
    tables, penalties = work.tables.ravel(), work.penalties.ravel()
    cells, room = work.tables.shape[1], len(keys) // 2
    # As plain numbers these would be constants to Numba, which would compile each callee twice.
    old, count, limit = int(np.int64(0)), int(np.int64(1)), int(np.int64(_KEY_OF_ONE))
    new, dropped = _FIELDS * room, NOTHING
    _start_paths(longs, shorts, old, room)
    longs[old + _POINT * room] = point
    for i in range(len(costs)):
        in_tail, row, children = int(i >= coder.body), min(i, coder.body), 0
        cost_0, cost_1, row_start = costs[i, 0], costs[i, 1], row * work.penalties.shape[1]
        for first in range(0, count, WIDTH):
            at = old + first
            offset, width = _in_new_unit(longs, shorts, at, room, ahead)
            part_0, part_1 = (
                part_of(width, coder.shares[in_tail, 0]),
                part_of(width, coder.shares[in_tail, 1]),
            )
            store(longs, at + _PART_OF_0 * room, part_0)
            store(longs, at + _PART_OF_1 * room, part_1)
            cell = quotient(
                as_integers(offset >> 32), as_integers(width >> 32), np.float32(cells - cells / 2**20)
            )
            column = _clip((load(shorts, at + _ONES * room) & _LOW) - work.firsts[row], columns - 2)
            both, cost = _entries(tables, i * cells, cell, cells), load(shorts, at + _COST * room)
            key_0 = (cost + cost_0 >> fine) + (both & _LOW) + _entries(penalties, row_start, column, columns)
            key_1 = (
                (cost + cost_1 >> fine) + (both >> 16) + _entries(penalties, row_start + 1, column, columns)
            )
            is_path = lane_numbers() < count - first
            key_0 = where(is_path & (offset < part_0), key_0, DEAD)
            key_1 = where(is_path & (offset - (width - part_1) < part_1), key_1, DEAD)
            children += popcount(mask_of(key_0 < DEAD)) + popcount(mask_of(key_1 < DEAD))
            store(keys, 2 * first, low_halves(key_0, key_1))
            store(keys, 2 * first + WIDTH, high_halves(key_0, key_1))
        bound, spare = int(np.int64(DEAD)), int(np.int64(0))
        if children > paths:
            limit, spare = threshold(keys, count, paths, limit)
            bound, dropped = limit, log_add(dropped, dropped_mass(keys, count, limit, spare))
        count = _keep(longs, shorts, keys, masks, i, old, new, count, bound, spare, cost_0, cost_1, in_tail)
        old, new = new, old

    bits, is_member = np.empty(count), np.empty(count, np.bool_)
    for first in range(0, count, WIDTH):
        _in_new_unit(longs, shorts, old + first, room, ahead)
    for path in range(count):
        ones, place = shorts[old + _ONES * room + path], shorts[old + _PLACE * room + path]
        bits[path] = shorts[old + _COST * room + path] / (1 << fine + PENALTY_BITS)
        # Its interval holds the point. It must also have the length m, and start within 2^-m of the point.
        is_member[path] = (
            coder.lengths[ones & _LOW, ones >> _IN_TAIL] == m
            and np.int64(longs[old + _POINT * room + path]) >> place - m == 0
        )
    return bits, is_member, dropped + _KEY_OF_ONE / (1 << PENALTY_BITS)


@kernel
def _start_paths(longs: Longs, shorts: Entries, at: int, room: int) -> None:
    """Sixteen paths with no symbols. They also fill the lanes past the last path, which are read too."""
    store(longs, at + _POINT * room, as_long(every(0)))
    store(longs, at + _WIDTH * room, as_long(every(1)) << WIDTH_BITS - 1)
    store(shorts, at + _COST * room, every(0))
    store(shorts, at + _ONES * room, every(0))
    store(shorts, at + _PLACE * room, every(WIDTH_BITS - 1))


@kernel
def _in_new_unit(longs: Longs, shorts: Entries, at: int, room: int, ahead: Entries) -> tuple[Any, Any]:
    """Halve sixteen paths' units until their widths have all their bits. Return their points and widths."""
    point, width = load(longs, at + _POINT * room), load(longs, at + _WIDTH * room)
    shift, place = leading_zeros(as_integers(width >> WIDTH_BITS - 32)), load(shorts, at + _PLACE * room)
    incoming = gather(ahead, 0, _clip(place, len(ahead) - 1)) >> every(_AHEAD_BITS) - shift
    point, width = point << as_long(shift) | as_long(incoming), width << as_long(shift)
    store(longs, at + _POINT * room, point)
    store(longs, at + _WIDTH * room, width)
    store(shorts, at + _PLACE * room, place + shift)
    return point, width


@kernel
def _clip(numbers: Any, most: int) -> Any:
    return where(numbers < most, where(every(0) < numbers, numbers, 0), most)


@kernel
def _entries(table: Entries, start: int, places: Any, size: int) -> Any:
    return look_up(table, start, places) if size <= _SHORT_TABLE else gather(table, start, places)


@kernel
def _keep(
    longs: Longs,
    shorts: Entries,
    keys: Entries,
    masks: Masks,
    i: int,
    old: int,
    new: int,
    count: int,
    limit: int,
    spare: int,
    cost_0: int,
    cost_1: int,
    in_tail: int,
) -> int:
    """List the children with keys below `limit` and the first `spare` at it. Return their number."""
    room, to, is_one = len(keys) // 2, new, every(WIDTH // 2 - 1) < lane_numbers()
    more_cost, more_ones = (
        where(is_one, every(cost_1), cost_0),
        where(is_one, every(1 << in_tail * _IN_TAIL), 0),
    )
    for block in range(-(-2 * count // WIDTH)):
        mask, spare = survivors(keys, block, limit, spare)
        masks[i, block] = mask
        at, chosen = old + block * WIDTH // 2, every(mask) >> lane_numbers() & 1 == 1
        point, part_1 = load(longs, at + _POINT * room), load(longs, at + _PART_OF_1 * room)
        start_1 = load(longs, at + _WIDTH * room) - part_1
        cost, ones = load(shorts, at + _COST * room), load(shorts, at + _ONES * room)
        place = load(shorts, at + _PLACE * room)
        store_chosen(longs, to + _POINT * room, low_halves(point, point - start_1), chosen)
        store_chosen(
            longs, to + _WIDTH * room, low_halves(load(longs, at + _PART_OF_0 * room), part_1), chosen
        )
        store_chosen(shorts, to + _COST * room, low_halves(cost, cost) + more_cost, chosen)
        store_chosen(shorts, to + _ONES * room, low_halves(ones, ones) + more_ones, chosen)
        store_chosen(shorts, to + _PLACE * room, low_halves(place, place), chosen)
        to += popcount(mask)
    _start_paths(longs, shorts, to, room)
    return to - new
