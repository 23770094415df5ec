"""One step of a list search, sixteen paths at a time. A list is a run of places in `states` and `costs`."""

from typing import Any

from oacdist.decoding.lookahead import Entries
from oacdist.decoding.two_way.steps import Records
from oacdist.decoding.two_way.workspace import KEY_BITS, NO_KEY, PER_BIT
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


@kernel
def rank(
    states: Records,
    costs: Entries,
    old: int,
    count: int,
    step: Any,
    kept_bits: int,
    coarse: int,
    tables: Entries,
    table: int,
    unseen: int,
    keys: Entries,
    limit: int,
) -> int:
    """Give the children keys, those by a 0 and by a 1 in turns of sixteen. Count those below `limit`."""
    up, down, end = step.up, step.down, step.end
    add_zero, add_one, zero, one = step.add[0], step.add[1], step.cost[0], step.cost[1]
    found = 0
    for first in range(0, count, WIDTH):
        state, cost = load(states, old + first) << up, load(costs, old + first) & kept_bits
        penalties = look_up(tables, table, as_integers(state >> unseen))
        real = lane_numbers() < count - first
        has_zero = real & (rotate_right(state + add_zero, down) < end)
        has_one = real & (rotate_right(state + add_one, down) < end)
        zeros = where(has_zero, (cost + zero >> coarse) + (penalties & 0xFFFF), NO_KEY)
        ones = where(has_one, (cost + one >> coarse) + (penalties >> 16), NO_KEY)
        store(keys, 2 * first, zeros)
        store(keys, 2 * first + WIDTH, ones)
        found += popcount(mask_of(zeros < limit)) + popcount(mask_of(ones < limit))
    return found


@kernel
def tighten(keys: Entries, count: int, size: int, high: int, guess: int) -> int:
    """A limit below `high` that leaves from 7/8 of `size` to all of it. Ties that do not fit are raised."""
    low, kept, stride = 0, 0, PER_BIT // 4
    while high - low > 1:
        if not low < guess < high:
            guess = (low + high) // 2
        found = 0
        for first in range(0, 2 * count, 2 * WIDTH):
            found += popcount(mask_of(load(keys, first) < guess))
            found += popcount(mask_of(load(keys, first + WIDTH) < guess))
        if size - size // 8 <= found <= size:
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
def keep(
    states: Records,
    costs: Entries,
    old: int,
    count: int,
    step: Any,
    kept_bits: int,
    keys: Entries,
    limit: int,
    new: int,
    reference: int,
    dropped: Any,
) -> tuple[int, Any]:
    """List the children with keys below `limit`, and count them.

    The masses of the others are added to the lanes of `dropped`, in which the key `reference` counts 1.
    """
    up, down = step.up, step.down
    add_zero, add_one, zero, one = step.add[0], step.add[1], step.cost[0], step.cost[1]
    kept = new
    for first in range(0, count, WIDTH):
        state, cost = load(states, old + first) << up, load(costs, old + first) & kept_bits
        zeros, ones = load(keys, 2 * first), load(keys, 2 * first + WIDTH)
        store_chosen(states, kept, rotate_right(state + add_zero, down), zeros < limit)
        store_chosen(costs, kept, cost + zero, zeros < limit)
        kept += popcount(mask_of(zeros < limit))
        store_chosen(states, kept, rotate_right(state + add_one, down), ones < limit)
        store_chosen(costs, kept, cost + one, ones < limit)
        kept += popcount(mask_of(ones < limit))
        dropped = dropped + (_dropped(zeros, limit, reference) + _dropped(ones, limit, reference))
    return kept - new, dropped


@kernel
def _dropped(keys: Any, limit: int, reference: int) -> Any:
    """A key is written into a float's exponent and the top of its mantissa, which undoes a penalty."""
    exponent = every(reference + 127 * PER_BIT) - keys
    exponent = where(exponent < 220 * PER_BIT, exponent, 220 * PER_BIT)
    counts = (every(limit - 1) < keys) & (keys < reference + 126 * PER_BIT)
    return where(counts, as_floats(exponent << 23 - KEY_BITS), 0)


@kernel
def least_key(keys: Entries, count: int) -> int:
    best = every(NO_KEY)
    for first in range(0, -(-count // WIDTH) * 2 * WIDTH, WIDTH):
        key = load(keys, first)
        best = where(key < best, key, best)
    return int(least(best))
