"""One step of a list search, sixteen paths at a time. A list is a run of places in `states` and `costs`."""

from typing import Any, NamedTuple

from oacdist.decoding.lookahead import Entries
from oacdist.decoding.two_way.steps import Records
from oacdist.decoding.two_way.workspace import BLOCK, CELLS, FEWEST_PATHS, KEY_BITS, NO_KEY, PER_BIT
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import popcount
from oacdist.kernels.wide import (
    WIDTH,
    as_floats,
    as_integers,
    every,
    lane_numbers,
    least,
    load,
    look_up,
    mask_of,
    rotate_right,
    store,
    store_chosen,
    where,
)


class Move(NamedTuple):
    """One step of one list. The first seven fields copy the step's, so that they stay in registers."""

    up: int
    down: int
    end: int
    add_zero: int
    add_one: int
    cost_zero: int
    cost_one: int
    kept_bits: int  # of a cost: a block starts with no symbols in it
    coarse: int  # a cost shifted by this is in the units of a key
    table: int  # where this step's lookahead starts
    unseen: int  # the lowest bits of a state that the lookahead does not see
    old: int  # where the list starts
    paths: int  # how many it has
    new: int  # where its children go
    reference: int  # the key of a mass of 1, among the dropped children


@kernel
def move_of(step: Any, place: int, block: Any, coarse: int, old: int, paths: int, new: int) -> Move:
    """The move by a step, which is at this place of its direction and lies in this block."""
    return Move(
        up=step.up,
        down=step.down,
        end=step.end,
        add_zero=step.add[0],
        add_one=step.add[1],
        cost_zero=step.cost[0],
        cost_one=step.cost[1],
        kept_bits=-1 << BLOCK if place == block.step else -1,
        coarse=coarse,
        table=place * CELLS,
        unseen=step.unseen,
        old=old,
        paths=paths,
        new=new,
        reference=block.leader - step.offset,
    )


@kernel
def advance(
    states: Records, costs: Entries, tables: Entries, move: Move, limit: int, dropped: Any
) -> tuple[int, Any]:
    """List the children with keys below `limit`, and count them. The others' masses go into `dropped`."""
    end = move.new
    for first in range(0, move.paths, WIDTH):
        state, cost = parents(states, costs, move, first)
        zeros, ones = keys_of(tables, move, first, state, cost + move.cost_zero, cost + move.cost_one)
        end = _append(states, costs, move, end, state, cost, zeros < limit, ones < limit)
        dropped = dropped + (mass_from(zeros, limit, move.reference) + mass_from(ones, limit, move.reference))
    return end - move.new, dropped


@kernel
def rank(states: Records, costs: Entries, tables: Entries, move: Move, limit: int, keys: Entries) -> int:
    """The first half of `advance`, for when the children may not fit: write their keys, and count."""
    found = 0
    for first in range(0, move.paths, WIDTH):
        state, cost = parents(states, costs, move, first)
        zeros, ones = keys_of(tables, move, first, state, cost + move.cost_zero, cost + move.cost_one)
        store(keys, 2 * first, zeros)
        store(keys, 2 * first + WIDTH, ones)
        found += popcount(mask_of(zeros < limit)) + popcount(mask_of(ones < limit))
    return found


@kernel
def keep(
    states: Records, costs: Entries, keys: Entries, move: Move, limit: int, dropped: Any
) -> tuple[int, Any]:
    """The second half of `advance`."""
    end = move.new
    for first in range(0, move.paths, WIDTH):
        state, cost = parents(states, costs, move, first)
        zeros, ones = load(keys, 2 * first), load(keys, 2 * first + WIDTH)
        end = _append(states, costs, move, end, state, cost, zeros < limit, ones < limit)
        dropped = dropped + (mass_from(zeros, limit, move.reference) + mass_from(ones, limit, move.reference))
    return end - move.new, dropped


@kernel
def tighten(keys: Entries, count: int, size: int, high: int, guess: int) -> int:
    """A limit below `high` that leaves `size` children or a few less. Ties that do not fit are raised."""
    enough = size - size // (4 if size <= FEWEST_PATHS else 8)
    low, kept, stride = 0, 0, PER_BIT // (2 if size <= FEWEST_PATHS else 4)
    while high - low > 1:
        if not low < guess < high:
            guess = (low + high) // 2
        found = 0
        for first in range(0, 2 * count, 2 * WIDTH):
            found += popcount(mask_of(load(keys, first) < guess))
            found += popcount(mask_of(load(keys, first + WIDTH) < guess))
        if enough <= found <= size:
            return guess
        if found < size:
            low, kept, guess = guess, found, guess + stride
        else:
            high, guess = guess, guess - stride
        stride = min(2 * stride, NO_KEY)
    for first in range(0, -(-count // WIDTH) * 2 * WIDTH, WIDTH):
        key = load(keys, first)
        ties = mask_of(key < high) ^ mask_of(key < low)
        while ties and kept < size:
            ties, kept = ties & ties - 1, kept + 1
        store(keys, first, key + (every(ties) >> lane_numbers() & 1))
    return high


@kernel
def least_key(keys: Entries, count: int) -> int:
    best = every(NO_KEY)
    for first in range(0, -(-count // WIDTH) * 2 * WIDTH, WIDTH):
        key = load(keys, first)
        best = where(key < best, key, best)
    return int(least(best))


@kernel
def parents(states: Records, costs: Entries, move: Move, first: int) -> tuple[Any, Any]:
    return load(states, move.old + first) << move.up, load(costs, move.old + first) & move.kept_bits


@kernel
def keys_of(tables: Entries, move: Move, first: int, state: Any, zero: Any, one: Any) -> tuple[Any, Any]:
    """The keys of the children by a 0 and by a 1, whose costs are `zero` and `one`."""
    penalties = look_up(tables, move.table, as_integers(state >> move.unseen))
    is_path = lane_numbers() < move.paths - first
    has_zero = is_path & (rotate_right(state + move.add_zero, move.down) < move.end)
    has_one = is_path & (rotate_right(state + move.add_one, move.down) < move.end)
    zeros = (zero >> move.coarse) + (penalties & 0xFFFF)
    ones = (one >> move.coarse) + (penalties >> 16)
    return where(has_zero, zeros, NO_KEY), where(has_one, ones, NO_KEY)


@kernel
def _append(
    states: Records, costs: Entries, move: Move, end: int, state: Any, cost: Any, zeros: Any, ones: Any
) -> int:
    store_chosen(states, end, rotate_right(state + move.add_zero, move.down), zeros)
    store_chosen(costs, end, cost + move.cost_zero, zeros)
    end += popcount(mask_of(zeros))
    store_chosen(states, end, rotate_right(state + move.add_one, move.down), ones)
    store_chosen(costs, end, cost + move.cost_one, ones)
    return int(end + popcount(mask_of(ones)))


@kernel
def mass_from(keys: Any, limit: int, reference: int) -> Any:
    """Of the children from `limit` on. A key is written into a float's top bits, which undoes a penalty."""
    exponent = every(reference + 127 * PER_BIT) - keys
    exponent = where(exponent < 220 * PER_BIT, exponent, 220 * PER_BIT)
    counts = (every(limit - 1) < keys) & (keys < reference + 126 * PER_BIT)
    return where(counts, as_floats(exponent << 23 - KEY_BITS), 0)
