"""The M-algorithm for a code whose paths each have a width of their own, sixteen paths at a time.

A child's key is its cost, which is the evidence that its symbols go against, plus two penalties: one for
where the point lies in its interval, and one for its count of ones. The key is then -log2 of the expected
likelihood of the coset's words that begin with the child. Keys and masks are laid out as in
`oacdist.decoding.survivors`, in blocks of the children of eight paths.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.biased.coder import WIDTH_BITS, Coder, part_of
from oacdist.decoding.biased.lengths import OFFSET, columns_for
from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.logarithms import NOTHING, log_add
from oacdist.decoding.lookahead import PENALTY_BITS, PENALTY_OF_ONE, Entries, Floats
from oacdist.decoding.outcome import dropped_mass
from oacdist.decoding.survivors import DEAD, LANES, Cut, Masks, survivors, threshold
from oacdist.kernels.borrowing import borrowed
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

_IN_TAIL, _LOW = 16, 0xFFFF  # a count of ones has those of the body in its low bits, and the tail's above
_AHEAD_BITS = 31  # of the index, in one entry. No symbol takes more
_SHORT_TABLE = 64  # what `look_up` reads
_KEY_OF_ONE = OFFSET + 2 * PENALTY_OF_ONE


class _Paths(NamedTuple):
    """A list of paths, with an array for each of their fields."""

    offsets: Longs  # of the point in the path's interval
    widths: Longs  # of that interval
    parts_0: Longs  # the part of the width that a 0 takes, from the bottom
    parts_1: Longs  # and that a 1 takes, from the top
    costs: Entries
    ones: Entries
    places: Entries  # how many bits of the index the path has read


class _Step(NamedTuple):
    """What one symbol adds to a path."""

    cost_0: int
    cost_1: int
    one: int  # to its count of ones, if the symbol is a 1


class Workspace(NamedTuple):
    tables: Entries  # of the lookahead, by [symbol, cell]
    penalties: Entries  # by [symbol, count of ones less the row's first]
    firsts: Integers
    longs: Longs  # the 64-bit fields of two `_Paths`, which are the old and the new by turns
    shorts: Entries  # their 32-bit fields
    keys: Entries
    masks: Masks


def workspace(n: int, body: int, paths: int, cells: int) -> Workspace:
    room = (-(-paths // WIDTH) + 2) * WIDTH  # a store may spoil a vector past the last path
    return Workspace(
        tables=np.empty((n + _SHORT_TABLE // cells, cells), np.int32),
        penalties=np.empty((body + 2, max(columns_for(body / 4), _SHORT_TABLE)), np.int32),
        firsts=np.empty(body + 1, np.int64),
        longs=aligned_zeros((2, 4, room), np.uint64),
        shorts=aligned_zeros((2, 3, room), np.int32),
        keys=aligned_zeros((2 * room,), np.int32),
        masks=np.empty((n, 2 * room // WIDTH), np.uint16),
    )


@kernel
def follow(
    coder: Coder, index: Bits, costs: Integers, fine: int, paths: int, columns: int, work: Workspace
) -> tuple[Floats, NDArray[np.bool_], float]:
    """Search the coset of one index.

    Return each last survivor's cost in bits, whether it lies in the coset, and log2 of the likelihood that
    was dropped.
    """
    m, work = len(index), borrowed(work)
    ahead, point = np.empty(m + 1, np.int32), 0  # the bits of the index from each place on
    ahead[m] = 0
    for place in range(m - 1, -1, -1):
        point = int(np.int64(index[place])) << WIDTH_BITS - 2 | point >> 1
        ahead[place] = point >> WIDTH_BITS - 1 - _AHEAD_BITS
    tables, penalties = work.tables.ravel(), work.penalties.ravel()
    cells, keys = work.tables.shape[1], work.keys
    old, new = _paths_in(work.longs[0], work.shorts[0]), _paths_in(work.longs[1], work.shorts[1])
    # As plain numbers these would be constants to Numba, which would compile each callee twice.
    count, guess, dropped = int(np.int64(1)), int(np.int64(_KEY_OF_ONE)), NOTHING
    _start_paths(old, count - 1)
    old.offsets[0] = point
    for i in range(len(costs)):
        in_tail, row, children = int(i >= coder.body), min(i, coder.body), 0
        step = _Step(costs[i, 0], costs[i, 1], 1 << in_tail * _IN_TAIL)
        row_start = row * work.penalties.shape[1]
        for first in range(0, count, WIDTH):
            offset, width = _in_new_unit(old, first, ahead)
            part_0 = part_of(width, coder.shares[in_tail, 0])
            part_1 = part_of(width, coder.shares[in_tail, 1])
            store(old.parts_0, first, part_0)
            store(old.parts_1, first, part_1)
            cell = quotient(
                as_integers(offset >> 32), as_integers(width >> 32), np.float32(cells - cells / 2**20)
            )
            column = _clip((load(old.ones, first) & _LOW) - work.firsts[row], columns - 2)
            of_cell, cost = _entries(tables, i * cells, cell, cells), load(old.costs, first)
            penalty_0 = (of_cell & _LOW) + _entries(penalties, row_start, column, columns)
            penalty_1 = (of_cell >> 16) + _entries(penalties, row_start + 1, column, columns)
            is_path = lane_numbers() < count - first
            has_0, has_1 = is_path & (offset < part_0), is_path & (offset - (width - part_1) < part_1)
            key_0 = where(has_0, (cost + step.cost_0 >> fine) + penalty_0, DEAD)
            key_1 = where(has_1, (cost + step.cost_1 >> fine) + penalty_1, DEAD)
            children += popcount(mask_of(key_0 < DEAD)) + popcount(mask_of(key_1 < DEAD))
            store(keys, 2 * first, low_halves(key_0, key_1))
            store(keys, 2 * first + WIDTH, high_halves(key_0, key_1))
        cut = Cut(DEAD, 0)
        if children > paths:
            cut = threshold(keys, count, paths, guess)
            guess, dropped = cut.limit, log_add(dropped, dropped_mass(keys, count, cut))
        count = _keep(old, count, step, keys, cut, new, work.masks[i])
        old, new = new, old

    bits, is_member = np.empty(count), np.empty(count, np.bool_)
    for first in range(0, count, WIDTH):
        _in_new_unit(old, first, ahead)
    for path in range(count):
        ones, bits[path] = old.ones[path], old.costs[path] / (1 << fine + PENALTY_BITS)
        # Its interval holds the point. It must also have the length m, and start within 2^-m of the point.
        is_member[path] = (
            coder.lengths[ones & _LOW, ones >> _IN_TAIL] == m
            and np.int64(old.offsets[path]) >> old.places[path] - m == 0
        )
    return bits, is_member, dropped + _KEY_OF_ONE / (1 << PENALTY_BITS)


@kernel
def _paths_in(longs: Longs, shorts: Entries) -> _Paths:
    return _Paths(longs[0], longs[1], longs[2], longs[3], shorts[0], shorts[1], shorts[2])


@kernel
def _start_paths(paths: _Paths, first: int) -> None:
    """Write sixteen paths with no symbols. They also fill the lanes past the last path, which are read."""
    store(paths.offsets, first, as_long(every(0)))
    store(paths.widths, first, as_long(every(1)) << WIDTH_BITS - 1)
    store(paths.costs, first, every(0))
    store(paths.ones, first, every(0))
    store(paths.places, first, every(WIDTH_BITS - 1))


@kernel
def _in_new_unit(paths: _Paths, first: int, ahead: Entries) -> tuple[Any, Any]:
    """Halve sixteen paths' units until their widths have all their bits. Return their offsets and widths."""
    offset, width, place = load(paths.offsets, first), load(paths.widths, first), load(paths.places, first)
    shift = leading_zeros(as_integers(width >> WIDTH_BITS - 32))
    incoming = gather(ahead, 0, _clip(place, len(ahead) - 1)) >> every(_AHEAD_BITS) - shift
    offset, width = offset << as_long(shift) | as_long(incoming), width << as_long(shift)
    store(paths.offsets, first, offset)
    store(paths.widths, first, width)
    store(paths.places, first, place + shift)
    return offset, width


@kernel
def _clip(numbers: Any, most: int) -> Any:
    return where(numbers < most, where(every(0) < numbers, numbers, 0), most)


@kernel
def _entries(table: Entries, start: int, places: Any, size: int) -> Any:
    return look_up(table, start, places) if size <= _SHORT_TABLE else gather(table, start, places)


@kernel
def _keep(old: _Paths, count: int, step: _Step, keys: Entries, cut: Cut, new: _Paths, masks: Masks) -> int:
    """List the children that survive the cut in `new`, and return their number.

    A vector holds a block of children: `low_halves` puts those of eight paths by a 0 before those by a 1.
    """
    kept, is_one = 0, lane_numbers() >= LANES
    more_cost, more_ones = where(is_one, every(step.cost_1), step.cost_0), where(is_one, every(step.one), 0)
    for block in range(-(-count // LANES)):
        mask, cut = survivors(keys, block, cut)
        masks[block], first = mask, block * LANES
        chosen = (every(mask) >> lane_numbers() & 1) == 1
        offset, part_0, part_1 = load(old.offsets, first), load(old.parts_0, first), load(old.parts_1, first)
        start_1 = load(old.widths, first) - part_1
        cost, ones, place = load(old.costs, first), load(old.ones, first), load(old.places, first)
        store_chosen(new.offsets, kept, low_halves(offset, offset - start_1), chosen)
        store_chosen(new.widths, kept, low_halves(part_0, part_1), chosen)
        store_chosen(new.costs, kept, low_halves(cost, cost) + more_cost, chosen)
        store_chosen(new.ones, kept, low_halves(ones, ones) + more_ones, chosen)
        store_chosen(new.places, kept, low_halves(place, place), chosen)
        kept += popcount(mask)
    _start_paths(new, kept)
    return kept
