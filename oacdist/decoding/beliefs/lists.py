"""One step of a list whose paths carry beliefs, sixteen paths at a time."""

from typing import Any, NamedTuple

import numpy as np

from oacdist.decoding.beliefs.levels import LEVEL_BITS, LEVELS, PER_PLANE
from oacdist.decoding.coder import Bits
from oacdist.decoding.lookahead import Entries
from oacdist.decoding.two_way.lists import Move, keys_of, mass_from, parents
from oacdist.decoding.two_way.steps import FORWARD, Records
from oacdist.decoding.two_way.workspace import BLOCK, NO_KEY
from oacdist.kernels.compiling import kernel
from oacdist.kernels.short_tables import pick
from oacdist.kernels.simd import item, popcount
from oacdist.kernels.wide import (
    WIDTH,
    every,
    least,
    load,
    mask_of,
    rotate_right,
    store,
    store_chosen,
    total,
    where,
)


class Lists(NamedTuple):
    """The arrays that a step reads and writes."""

    states: Records
    costs: Entries
    levels: Entries
    keys: Entries
    tables: Entries
    moves: Entries


class Slot(NamedTuple):
    """What a step adds to a `Move`, whose costs hold here only the symbols, in their places."""

    plane: int  # that holds this step's level
    shift: int  # the place of that level in its number
    zero: int  # where the moves by a 0 start
    one: int  # and those by a 1


@kernel
def slot_of(side: Bits, fold: int, direction: int, place: int) -> Slot:
    turn = int(np.int64(np.uint32(place) // np.uint32(fold)))  # a short division is the quicker
    plane, field = divmod(place - turn * fold, PER_PLANE)
    zero = (2 * turn + item(side, place if direction == FORWARD else len(side) - 1 - place)) * LEVELS
    return Slot(plane, field * LEVEL_BITS, zero, zero ^ LEVELS)


@kernel
def advance(lists: Lists, move: Move, slot: Slot, limit: int, size: int) -> tuple[int, float, int]:
    """List the children with keys below `limit`, but stop once there are more than `size`.

    It returns their number, the mass of the other children, and the least key.
    """
    states, costs, levels, planes, stride = lists.states, lists.costs, lists.levels, *lists.levels.shape
    own, by_zero, by_one = slot.plane * stride, load(lists.moves, slot.zero), load(lists.moves, slot.one)
    end, dropped, best, field = move.new, every(np.float32(0)), every(NO_KEY), LEVELS - 1 << slot.shift
    for first in range(0, move.paths, WIDTH):
        state, cost = parents(states, costs, move, first)
        held = load(levels, own + move.old + first)
        zero, one = pick(by_zero, held >> slot.shift), pick(by_one, held >> slot.shift)
        cost_zero, cost_one = cost + (zero & -1 << BLOCK), cost + (one & -1 << BLOCK) + move.cost_one
        zeros, ones = keys_of(lists.tables, move, first, state, cost_zero, cost_one)
        has_zero, has_one = zeros < limit, ones < limit
        middle = end + popcount(mask_of(has_zero))
        store_chosen(states, end, rotate_right(state + move.add_zero, move.down), has_zero)
        store_chosen(states, middle, rotate_right(state + move.add_one, move.down), has_one)
        store_chosen(costs, end, cost_zero, has_zero)
        store_chosen(costs, middle, cost_one, has_one)
        store_chosen(levels, own + end, held & ~field | zero << slot.shift & field, has_zero)
        store_chosen(levels, own + middle, held & ~field | one << slot.shift & field, has_one)
        plane = own  # the other planes go to the children as they are
        for _ in range(planes - 1):
            plane = plane - stride if plane else (planes - 1) * stride
            held = load(levels, plane + move.old + first)
            store_chosen(levels, plane + end, held, has_zero)
            store_chosen(levels, plane + middle, held, has_one)
        end = middle + popcount(mask_of(has_one))
        dropped = dropped + (mass_from(zeros, limit, move.reference) + mass_from(ones, limit, move.reference))
        best = _lesser(best, _lesser(zeros, ones))
        if end - move.new > size:
            break
    return end - move.new, float(total(dropped)), int(least(best))


@kernel
def rank(lists: Lists, move: Move, slot: Slot, limit: int, stride: int) -> tuple[int, int]:
    """Write the keys of the children of one vector of paths in each `stride` paths.

    It returns the number of those paths, and of their children with keys below `limit`.
    """
    by_zero, by_one = load(lists.moves, slot.zero) & -1 << BLOCK, load(lists.moves, slot.one) & -1 << BLOCK
    ranked = found = 0
    for first in range(0, move.paths, stride):
        state, cost = parents(lists.states, lists.costs, move, first)
        level = load(lists.levels, slot.plane * lists.levels.shape[1] + move.old + first) >> slot.shift
        cost_zero, cost_one = cost + pick(by_zero, level), cost + pick(by_one, level)
        zeros, ones = keys_of(lists.tables, move, first, state, cost_zero, cost_one)
        store(lists.keys, 2 * ranked, zeros)
        store(lists.keys, 2 * ranked + WIDTH, ones)
        ranked += min(WIDTH, move.paths - first)
        found += popcount(mask_of(zeros < limit)) + popcount(mask_of(ones < limit))
    return ranked, found


@kernel
def _lesser(one: Any, other: Any) -> Any:
    return where(one < other, one, other)
