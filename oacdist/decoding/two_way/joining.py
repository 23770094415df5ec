"""Where a forward and a backward list hold the same state, they make a word of the coset."""

from typing import Any, NamedTuple

import numpy as np

from oacdist.decoding.coder import Bits
from oacdist.decoding.logarithms import exp2
from oacdist.decoding.lookahead import Entries, Floats
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD, Records
from oacdist.decoding.two_way.workspace import BLOCK, NO_KEY, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length, item, popcount
from oacdist.kernels.wide import WIDTH, as_integers, gather, lane_numbers, load, mask_of, store_chosen

_SCATTER = 0x9E3779B1  # 2^32 over the golden ratio: the top bits of a product with it depend on all bits


class Sifted(NamedTuple):
    """What `sieve` leaves in `hashes`: the places of the paths that may meet, and an empty hash table."""

    ones: int  # how many are left of the shorter list, from 0 on
    middle: int  # where those of the longer list start
    others: int  # and how many they are
    table: int  # where the hash table starts
    slot_bits: int  # log2 of its size


@kernel
def join(work: Workspace, low: int, high: int, word: Bits) -> bool:
    """Join the lists at the forward blocks low..high. If that gives a better word, write it, and say so."""
    frame, blocks = work.frame[0], len(work.joins) - 1
    states, costs, hashes, sums, saved = work.states, work.costs, work.hashes, work.sums, work.saved
    place, bits_per_cost = -1, exp2(float(-frame.fine))
    for number in range(low, high + 1):
        ahead, behind, met = saved[FORWARD, number], saved[BACKWARD, blocks - number], work.joins[number]
        met.least, met.likelihood = NO_KEY, 0.0
        if ahead.count and behind.count:
            _meet(states, costs, ahead, behind, bits_per_cost, hashes, sums, met)
            if met.least < frame.best:
                frame.best, place = met.least, number
    if place >= 0:
        for direction, number in ((FORWARD, place), (BACKWARD, blocks - place)):
            trace(work, direction, number, work.joins[place].paths[direction], word)
    return place >= 0


@kernel
def _meet(
    states: Records,
    costs: Entries,
    ahead: Any,
    behind: Any,
    bits_per_cost: float,
    hashes: Entries,
    sums: Floats,
    met: Any,
) -> None:
    """Fill `met` for two lists.

    What the sieve leaves of one goes into a hash table with one entry for a state, however many paths share
    it: the cheapest of them, and the sum of their likelihoods.
    """
    ones, middle, others, table, slot_bits = sieve(states, ahead, behind, hashes, len(sums))
    for place in range(ones):
        path = item(hashes, place)
        slot = slot_of_state(states, hashes, table, slot_bits, path)
        holder = item(hashes, table + slot)
        if holder < 0:
            hashes[table + slot], sums[slot] = path, 1.0
            continue
        excess = ((costs[path] >> BLOCK) - (costs[holder] >> BLOCK)) * bits_per_cost
        if excess < 0:
            hashes[table + slot], sums[slot] = path, sums[slot] * exp2(excess) + 1
        else:
            sums[slot] += exp2(-excess)
    for place in range(middle, middle + others):
        path = item(hashes, place)
        slot = slot_of_state(states, hashes, table, slot_bits, path)
        partner = item(hashes, table + slot)
        if partner >= 0:
            cost = (costs[path] >> BLOCK) + (costs[partner] >> BLOCK)
            if cost < met.least:
                met.least, met.likelihood = cost, met.likelihood * exp2((cost - met.least) * bits_per_cost)
                # The forward lists come first.
                met.paths[FORWARD], met.paths[BACKWARD] = min(path, partner), max(path, partner)
            met.likelihood += sums[slot] * exp2((met.least - cost) * bits_per_cost)


@kernel
def sieve(states: Records, ahead: Any, behind: Any, hashes: Entries, slots: int) -> Sifted:
    """Few paths meet, so each list is sifted by a table of bits that the other has marked."""
    few, many = (ahead, behind) if ahead.count <= behind.count else (behind, ahead)
    # `hashes` holds the places of what is left of `few`, then of `many`, then the table in hand.
    middle, table = few.count + WIDTH, few.count + many.count + 2 * WIDTH
    for path in range(few.count):
        hashes[path] = few.start + path
    shift = 27 - max(bit_length(few.count - 1) - 1, 4)
    _mark(states, hashes, 0, few.count, table, shift)
    others = _sift(states, many, hashes, middle, table, shift)
    if not others:
        return Sifted(0, 0, 0, 0, 0)
    _mark(states, hashes, middle, others, table, shift)
    ones = _sift(states, few, hashes, 0, table, shift)
    slot_bits = min(bit_length(ones) + 3, bit_length(slots) - 1)
    hashes[table : table + (1 << slot_bits)] = -1
    return Sifted(ones, middle, others, table, slot_bits)


@kernel
def _mark(states: Records, hashes: Entries, first: int, count: int, table: int, shift: int) -> None:
    """Make a table of 2^(32 - shift) bits, with a 1 for each of the paths whose places are listed."""
    hashes[table : table + (1 << 27 - shift)] = 0
    for place in range(first, first + count):
        bit = _hash(states, item(hashes, place)) >> shift
        hashes[np.uint64(table + (bit >> 5))] |= 1 << (bit & 31)


@kernel
def _sift(states: Records, block: Any, hashes: Entries, first: int, table: int, shift: int) -> int:
    """List the places of the block's paths whose bits are marked, and count them."""
    end, start, count = first, block.start, block.count
    for path in range(0, count, WIDTH):
        bits = as_integers(load(states, start + path)) * _SCATTER >> shift & (1 << 32 - shift) - 1
        marked = (gather(hashes, table, bits >> 5) >> (bits & 31) & 1 == 1) & (lane_numbers() < count - path)
        store_chosen(hashes, end, lane_numbers() + (start + path), marked)
        end += popcount(mask_of(marked))
    return end - first


@kernel
def _hash(states: Records, path: int) -> int:
    return int(np.int64(item(states, path)) * _SCATTER & 0xFFFFFFFF)


@kernel
def slot_of_state(states: Records, hashes: Entries, table: int, slot_bits: int, path: int) -> int:
    """The one that holds this path's state, or else the free one in which it belongs."""
    # Hashed twice, since the paths that passed the sieve by chance share the top bits of the first hash.
    slot = (_hash(states, path) * _SCATTER & 0xFFFFFFFF) >> 32 - slot_bits
    while item(hashes, table + slot) >= 0 and item(states, item(hashes, table + slot)) != item(states, path):
        slot = slot + 1 & (1 << slot_bits) - 1
    return slot


@kernel
def trace(work: Workspace, direction: int, number: int, path: int, word: Bits) -> None:
    """Write the symbols of a path in the list of block `number`.

    A path knows its symbols in the last block. Undoing them gives the state and the cost of its ancestor
    in the list before, which is then looked for.
    """
    steps, saved, states, costs = work.steps[direction], work.saved[direction], work.states, work.costs
    for block in range(number - 1, -1, -1):
        state, cost, first = np.int64(states[path]), np.int64(costs[path]), saved[block].step
        for place in range(saved[block + 1].step - 1, first - 1, -1):
            step, symbol = steps[place], cost >> place - first & 1
            state, cost = (state << step.down) - step.add[symbol] >> step.up, cost - step.cost[symbol]
            word[place if direction == FORWARD else len(word) - 1 - place] = symbol
        path, lanes = saved[block].start - WIDTH, 0
        while not lanes:
            path += WIDTH
            lanes = mask_of((load(states, path) == state) & (load(costs, path) >> BLOCK == cost >> BLOCK))
        path += bit_length(lanes & -lanes) - 1
