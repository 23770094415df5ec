"""The M-algorithm, eight paths at a time.

A path is the point's offset in its interval, in two lanes of 31 bits, and its cost: the evidence that
its symbols go against. Each symbol gives a path one or two children. A child's key is its cost plus the
lookahead's penalty, in eighths of a bit. The `paths` least keys survive, and ties go to the earlier child.

Children are ordered by blocks: those of eight paths by a 0, then those of the same paths by a 1. All
that is kept of a step is a 16-bit mask of the survivors of each block, which is enough to trace one back.
"""

import math

import numpy as np

from oacdist.decoding.coder import PRECISION, Bits, Coder, Integers, encode_word, point_bit
from oacdist.decoding.logarithms import BITS_PER_NAT, NOTHING, log_add
from oacdist.decoding.lookahead import PENALTY_BITS, Entries, Floats, fill_tables, table_starts
from oacdist.decoding.outcome import (
    Masks,
    cheapest,
    dropped_mass,
    exact_costs,
    found_over_best,
    missing_likelihood,
    needs_exact_costs,
)
from oacdist.decoding.widening import chances
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length, popcount
from oacdist.kernels.vectors import LANES, below, every, load, look_up, negatives, store, store_chosen, total

_LOW = (1 << 31) - 1
_COST_BITS = 29  # of the sum of a frame's costs
DEAD = 1 << 30  # is set in the key of a child that does not exist
_SUREST = 1024.0  # bits: the odds of 2^1024 are past every float


@kernel
def decode(coder: Coder, indices: Bits, llr: Floats, paths: int, cell_bits: int, risks: Floats) -> Bits:
    """The likeliest word that the search finds in each frame's coset.

    If `risks` has rows, each gets the `chances` of its frame. That takes longer, and changes no word.
    """
    frames, n = llr.shape
    starts = table_starts(coder, cell_bits)
    tables = np.empty(starts[-1], dtype=np.int32)
    blocks = -(-paths // LANES)
    masks = np.empty((n, blocks), dtype=np.uint16)
    lists = np.empty((2, 3, (blocks + 1) * LANES), dtype=np.int32)
    keys = np.empty((blocks + 1) * 2 * LANES, dtype=np.int32)
    words = np.empty((frames, n), dtype=np.uint8)
    index = np.empty(coder.bits, dtype=np.uint8)
    dropped = np.empty(n if len(risks) else 0)
    for frame in range(frames):
        evidence, costs, fine = weigh(llr[frame], words[frame])
        encode_word(coder, words[frame], index)
        is_likeliest = _equal(index, indices[frame])  # no word is likelier than the side information
        if is_likeliest and not len(risks):
            continue
        fill_tables(coder, evidence, cell_bits, starts, tables)
        rounded = _search(
            coder, indices[frame], costs, fine, paths, cell_bits, starts, tables, lists, keys, masks, dropped
        )
        best, per_bit = int(rounded.argmin()), 1 << fine + PENALTY_BITS
        nats = np.empty(len(rounded))
        for path in range(len(rounded)):
            nats[path] = rounded[path] / (per_bit * BITS_PER_NAT)
        if needs_exact_costs(llr[frame], rounded, best, int(_SUREST) * per_bit):
            nats = exact_costs(llr[frame], masks)
            best = cheapest(nats, best)
        if not is_likeliest:
            trace_back(masks, best, words[frame])
        if len(risks):
            chosen, rivals = max(-nats[best] * BITS_PER_NAT, NOTHING / 4), found_over_best(nats, best)
            if is_likeliest and rounded.min():  # the search lost it
                chosen, rivals = 0.0, log_add(chosen + rivals, 0.0)
            missing = missing_likelihood(coder, evidence, cell_bits, dropped)
            risks[frame, 0], risks[frame, 1] = chances(0.0, rivals, missing - chosen)
    return words


@kernel
def weigh(llr: Floats, likeliest: Bits) -> tuple[Floats, Integers, int]:
    """The ratios in bits, and the cost of a 0 and of a 1 at each symbol, in 2^-fine of a key's unit.

    The costs are as fine as their sum allows. `likeliest` gets the symbols that cost nothing.
    """
    evidence = np.empty(len(llr))
    whole = 0.0
    for step in range(len(llr)):
        evidence[step] = min(max(llr[step] * BITS_PER_NAT, -_SUREST), _SUREST)
        whole += abs(evidence[step])
    fraction_bits = _COST_BITS - math.frexp(max(whole, 1.0))[1]
    costs = np.zeros((len(llr), 2), dtype=np.int64)
    for step in range(len(llr)):
        likeliest[step] = math.copysign(1.0, llr[step]) < 0
        cost = int(abs(evidence[step]) * (1 << fraction_bits) + 0.5)
        costs[step, 1 - int(likeliest[step])] = max(cost, 1)
    return evidence, costs, fraction_bits - PENALTY_BITS


@kernel
def _equal(left: Bits, right: Bits) -> bool:
    differences = 0
    for place in range(len(left)):
        differences += left[place] != right[place]
    return differences == 0


@kernel
def _search(
    coder: Coder,
    index: Bits,
    costs: Integers,
    fine: int,
    paths: int,
    cell_bits: int,
    starts: Integers,
    tables: Entries,
    lists: Entries,
    keys: Entries,
    masks: Masks,
    dropped: Floats,
) -> Entries:
    """Fill `masks`, and `dropped` unless it is empty. Return the costs of the last survivors."""
    place = coder.shifts.sum() - (PRECISION - 1)
    point = 0
    for bit in range(PRECISION):
        point |= point_bit(coder, index, place + bit) << bit
    old, new = lists[0], lists[1]
    old[:, :LANES] = 0
    old[0, 0], old[1, 0] = point >> 31, point & _LOW
    count, limit = 1, 0
    for step in range(len(costs)):
        shift, weight = coder.shifts[step], coder.weights[step]
        zero, one = costs[step, 0], costs[step, 1]
        place -= shift
        bit = point_bit(coder, index, place) & shift
        table = tables[starts[step] :]
        children = _rank(
            old, count, shift, bit, coder.widths[step], weight, zero, one, fine, table, cell_bits, keys
        )
        if len(dropped):
            dropped[step] = NOTHING
        if children > paths:
            limit, spare = threshold(keys, count, paths, limit)
            if len(dropped):
                dropped[step] = dropped_mass(keys, count, limit, spare)
            count = _keep(old, count, weight, zero, one, keys, limit, spare, new, masks[step])
        else:
            count = _keep(old, count, weight, zero, one, keys, DEAD, 0, new, masks[step])
        old, new = new, old
    last: Entries = old[2, :count]
    return last


@kernel
def _rank(
    old: Entries,
    count: int,
    shift: int,
    bit: int,
    width: int,
    weight: int,
    zero: int,
    one: int,
    fine: int,
    table: Entries,
    cell_bits: int,
    keys: Entries,
) -> int:
    """Move the paths to this symbol's unit, give their children keys, and count the children."""
    highs, lows, costs = old[0], old[1], old[2]
    lost = every(0)
    for first in range(0, count, LANES):
        penalties = look_up(table, highs, first, PRECISION - 31 - cell_bits - shift)
        high, low, cost = load(highs, first), load(lows, first), load(costs, first)
        if shift:
            high, low = high << 1 | low >> 30, (low << 1 | bit) & _LOW
            store(highs, first, high)
            store(lows, first, low)
        no_zero = every(width - 1 >> 31) - high + (every(width - 1 & _LOW) - low >> 31) >> 31
        no_one = high - (weight >> 31) + (low - (weight & _LOW) >> 31) >> 31
        store(keys, 2 * first, (cost + zero >> fine) + (penalties & 0xFFFF) | no_zero & DEAD)
        store(keys, 2 * first + LANES, (cost + one >> fine) + (penalties >> 16) | no_one & DEAD)
        lost = lost + no_zero + no_one
    last = (count - 1) // LANES * LANES
    children = 2 * (last + LANES) + total(lost)
    for lane in range(count - last, LANES):  # these hold no path
        for child in (2 * last + lane, 2 * last + LANES + lane):
            children -= keys[child] < DEAD
            keys[child] = DEAD
    return int(children)


@kernel
def threshold(keys: Entries, count: int, paths: int, guess: int) -> tuple[int, int]:
    """The greatest limit with at most `paths` keys below it, and how much room that leaves for ties.

    The limit moves little from one symbol to the next, so a few counts beat a histogram.
    """
    low, high, kept, stride = 0, DEAD, 0, 2
    while high - low > 1:
        if not low < guess < high:
            guess = (low + high) // 2
        zeros = ones = every(0)
        for first in range(0, 2 * count, 2 * LANES):
            zeros = zeros - below(load(keys, first), guess)
            ones = ones - below(load(keys, first + LANES), guess)
        found = total(zeros + ones)
        if found <= paths:
            low, kept, guess = guess, found, guess + stride
        else:
            high, guess = guess, guess - stride
        stride = min(2 * stride, DEAD)
    return low, paths - kept


@kernel
def survivors(keys: Entries, block: int, limit: int, spare: int) -> tuple[int, int]:
    """The mask of a block's children with keys below `limit`, or among the first `spare` at it.

    It also returns what is left of `spare`.
    """
    zeros, ones = load(keys, 2 * block * LANES) - limit, load(keys, (2 * block + 1) * LANES) - limit
    mask = negatives(zeros) | negatives(ones) << LANES
    if spare:
        ties = (negatives(zeros - 1) | negatives(ones - 1) << LANES) ^ mask
        while popcount(ties) > spare:
            ties ^= 1 << bit_length(ties) - 1
        spare -= popcount(ties)
        mask |= ties
    return mask, spare


@kernel
def _keep(
    old: Entries,
    count: int,
    weight: int,
    zero: int,
    one: int,
    keys: Entries,
    limit: int,
    spare: int,
    new: Entries,
    masks: Masks,
) -> int:
    """List the children with keys below `limit` and the first `spare` at it. Return their number."""
    highs, lows, costs = old[0], old[1], old[2]
    new_highs, new_lows, new_costs = new[0], new[1], new[2]
    kept = 0
    for block in range(-(-count // LANES)):
        first = block * LANES
        mask, spare = survivors(keys, block, limit, spare)
        masks[block] = mask
        high, low, cost = load(highs, first), load(lows, first), load(costs, first)
        chosen = mask & (1 << LANES) - 1
        store_chosen(new_highs, kept, high, chosen)
        store_chosen(new_lows, kept, low, chosen)
        store_chosen(new_costs, kept, cost + zero, chosen)
        kept += popcount(chosen)
        low, chosen = low - (weight & _LOW), mask >> LANES
        store_chosen(new_highs, kept, high - (weight >> 31) + (low >> 31), chosen)
        store_chosen(new_lows, kept, low & _LOW, chosen)
        store_chosen(new_costs, kept, cost + one, chosen)
        kept += popcount(chosen)
    store(new_highs, kept, every(0))  # the lanes past the last path are read too
    store(new_costs, kept, every(0))
    return kept


@kernel
def trace_back(masks: Masks, survivor: int, word: Bits) -> None:
    """Write the word of the path at this place among the last survivors."""
    for step in range(len(word) - 1, -1, -1):
        block = 0
        while survivor >= popcount(masks[step, block]):
            survivor -= popcount(masks[step, block])
            block += 1
        mask = np.int64(masks[step, block])
        for _ in range(survivor):
            mask &= mask - 1
        word[step], lane = divmod(bit_length(mask & -mask) - 1, LANES)
        survivor = block * LANES + lane
