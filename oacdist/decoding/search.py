"""The M-algorithm, eight paths at a time.

A path is the point's offset in its interval, and its cost: the evidence that its symbols go against. Each
symbol gives a path one or two children. A child's key is its cost plus the lookahead's penalty, in eighths of
a bit. `survivors.py` says which children go on.
"""

from typing import Any, NamedTuple

import numpy as np

from oacdist.decoding.coder import PRECISION, Bits, Coder, Integers, encode_word, point_bit
from oacdist.decoding.costs import SUREST, weigh
from oacdist.decoding.logarithms import BITS_PER_NAT, NOTHING, log_add
from oacdist.decoding.lookahead import PENALTY_BITS, Entries, Floats, fill_tables, table_starts
from oacdist.decoding.outcome import (
    cheapest,
    dropped_mass,
    exact_costs,
    found_over_best,
    missing_likelihood,
    needs_exact_costs,
)
from oacdist.decoding.survivors import DEAD, LANES, Cut, Masks, survivors, threshold, trace_back
from oacdist.decoding.widening import chances
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import popcount
from oacdist.kernels.wide import (
    every_of_eight,
    gather_eight,
    load_eight,
    store,
    store_chosen_of_eight,
    total,
    where,
)

# An offset has 62 bits, so it takes two lanes: it is high * 2^31 + low.
_LOW_BITS = 31
_LOW = (1 << _LOW_BITS) - 1


class _Workspace(NamedTuple):
    starts: Integers  # where each symbol's table starts
    tables: Entries  # the lookahead's penalties
    lists: Entries  # two `_Paths`, which are the old and the new by turns
    keys: Entries
    masks: Masks  # by [symbol, block]
    dropped: Floats  # each step's `dropped_mass`; it is empty if no risk is wanted


class _Paths(NamedTuple):
    highs: Entries
    lows: Entries
    costs: Entries


class _Step(NamedTuple):
    """What one symbol does to every path. `Coder` defines the shift, the width and the weight."""

    shift: int
    bit: int  # of the point, which the shift brings into each offset
    width: int
    weight: int
    cost_0: int
    cost_1: int


@kernel
def decode(coder: Coder, indices: Bits, llr: Floats, paths: int, cell_bits: int, risks: Floats) -> Bits:
    """Return the likeliest word that the search finds in each frame's coset.

    If `risks` has rows, each gets the `chances` of its frame. That takes longer, and changes no word.
    """
    frames, n = llr.shape
    starts = table_starts(coder, cell_bits)
    blocks = -(-paths // LANES)
    work = _Workspace(
        starts,
        np.empty(starts[-1], dtype=np.int32),
        np.empty((2, 3, (blocks + 1) * LANES), dtype=np.int32),
        np.empty((blocks + 1) * 2 * LANES, dtype=np.int32),
        np.empty((n, blocks), dtype=np.uint16),
        np.empty(n if len(risks) else 0),
    )
    words = np.empty((frames, n), dtype=np.uint8)
    index = np.empty(coder.bits, dtype=np.uint8)
    for frame in range(frames):
        evidence, costs, fine = weigh(llr[frame], words[frame])
        encode_word(coder, words[frame], index)
        is_likeliest = _equal(index, indices[frame])  # no word is likelier than the side information
        if is_likeliest and not len(risks):
            continue
        fill_tables(coder, evidence, cell_bits, starts, work.tables)
        rounded = _search(coder, indices[frame], costs, fine, paths, cell_bits, work)
        best, per_bit = int(rounded.argmin()), 1 << fine + PENALTY_BITS
        nats = np.empty(len(rounded))
        for path in range(len(rounded)):
            nats[path] = rounded[path] / (per_bit * BITS_PER_NAT)
        if needs_exact_costs(llr[frame], rounded, best, int(SUREST) * per_bit):
            nats = exact_costs(llr[frame], work.masks)
            best = cheapest(nats, best)
        if not is_likeliest:
            trace_back(work.masks, best, words[frame])
        if len(risks):
            # These are log2 of likelihoods: the chosen word's, and all the found words' over that.
            chosen, found = max(-nats[best] * BITS_PER_NAT, NOTHING / 4), found_over_best(nats, best)
            if is_likeliest and rounded.min():  # the search lost it
                chosen, found = 0.0, log_add(chosen + found, 0.0)
            missing = missing_likelihood(coder, evidence, cell_bits, work.dropped)
            risks[frame, 0], risks[frame, 1] = chances(0.0, found, missing - chosen)
    return words


@kernel
def _equal(left: Bits, right: Bits) -> bool:
    differences = 0
    for place in range(len(left)):
        differences += left[place] != right[place]
    return differences == 0


@kernel
def _search(
    coder: Coder, index: Bits, costs: Integers, fine: int, paths: int, cell_bits: int, work: _Workspace
) -> Entries:
    """Fill the workspace's `masks` and `dropped`, and return the costs of the last survivors."""
    starts, tables, lists, keys, masks, dropped = borrowed(work)
    old, new = _Paths(lists[0, 0], lists[0, 1], lists[0, 2]), _Paths(lists[1, 0], lists[1, 1], lists[1, 2])
    place, point = coder.shifts.sum() - (PRECISION - 1), 0
    for bit in range(PRECISION):
        point |= point_bit(coder, index, place + bit) << bit
    lists[0, :, :LANES] = 0
    old.highs[0], old.lows[0] = point >> _LOW_BITS, point & _LOW
    count, guess = 1, 0
    for i in range(len(costs)):
        shift = coder.shifts[i]
        place -= shift
        bit = point_bit(coder, index, place) & shift
        step = _Step(shift, bit, coder.widths[i], coder.weights[i], costs[i, 0], costs[i, 1])
        children = _rank(old, count, step, fine, tables[starts[i] :], cell_bits, keys)
        cut = Cut(DEAD, 0)
        if children > paths:
            cut = threshold(keys, count, paths, guess)
            guess = cut.limit
        if len(dropped):
            dropped[i] = dropped_mass(keys, count, cut) if children > paths else NOTHING
        count = _keep(old, count, step, keys, cut, new, masks[i])
        old, new = new, old
    return old.costs[:count]


@kernel
def _rank(
    old: _Paths, count: int, step: _Step, fine: int, table: Entries, cell_bits: int, keys: Entries
) -> int:
    """Move the paths to this symbol's unit, give their children keys, and return the number of children."""
    high_to_cell = PRECISION - cell_bits - _LOW_BITS - step.shift
    counts, one = every_of_eight(0), every_of_eight(1)
    for first in range(0, count, LANES):
        penalties = gather_eight(table, old.highs, first, high_to_cell)
        penalty_0, penalty_1 = penalties & 0xFFFF, penalties >> 16
        high, low = load_eight(old.highs, first), load_eight(old.lows, first)
        cost = load_eight(old.costs, first)
        if step.shift:
            high, low = high << 1 | low >> _LOW_BITS - 1, (low << 1 | step.bit) & _LOW
            store(old.highs, first, high)
            store(old.lows, first, low)
        # A 0 takes the offsets below the width, and a 1 those from the weight up.
        has_0 = _minus(high, low, step.width)[0] < 0
        has_1 = _minus(high, low, step.weight)[0] >= 0
        store(keys, 2 * first, where(has_0, (cost + step.cost_0 >> fine) + penalty_0, DEAD))
        store(keys, 2 * first + LANES, where(has_1, (cost + step.cost_1 >> fine) + penalty_1, DEAD))
        counts = counts + where(has_0, one, 0) + where(has_1, one, 0)
    children, last = int(total(counts)), (count - 1) // LANES * LANES
    for lane in range(count - last, LANES):  # these lanes of the last block hold no path
        for child in (2 * last + lane, 2 * last + LANES + lane):
            children -= keys[child] < DEAD
            keys[child] = DEAD
    return children


@kernel
def _minus(high: Any, low: Any, number: int) -> tuple[Any, Any]:
    """Subtract a number from eight offsets. The high part of a difference has its sign."""
    low = low - (number & _LOW)
    borrow = low >> _LOW_BITS  # -1 where the low part went below zero, and else 0
    return high - (number >> _LOW_BITS) + borrow, low & _LOW


@kernel
def _keep(old: _Paths, count: int, step: _Step, keys: Entries, cut: Cut, new: _Paths, masks: Masks) -> int:
    """List the children that survive the cut in `new`, and return their number."""
    kept = 0
    for block in range(-(-count // LANES)):
        mask, cut = survivors(keys, block, cut)
        masks[block], first = mask, block * LANES
        high, low = load_eight(old.highs, first), load_eight(old.lows, first)
        cost = load_eight(old.costs, first)
        kept = _append(new, kept, high, low, cost + step.cost_0, mask & (1 << LANES) - 1)
        high, low = _minus(high, low, step.weight)
        kept = _append(new, kept, high, low, cost + step.cost_1, mask >> LANES)
    store(new.highs, kept, every_of_eight(0))  # the lanes past the last path are read too
    store(new.costs, kept, every_of_eight(0))
    return kept


@kernel
def _append(paths: _Paths, count: int, high: Any, low: Any, cost: Any, mask: int) -> int:
    """Add the lanes that `mask` names to a list of `count` paths, and return its new length."""
    store_chosen_of_eight(paths.highs, count, high, mask)
    store_chosen_of_eight(paths.lows, count, low, mask)
    store_chosen_of_eight(paths.costs, count, cost, mask)
    return count + int(popcount(mask))
