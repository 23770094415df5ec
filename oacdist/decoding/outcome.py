"""What a finished one-way search has found: its likeliest word, and how much it may have missed."""

import math

import numpy as np

from oacdist.decoding.coder import Coder
from oacdist.decoding.logarithms import BITS_PER_NAT, NOTHING, exp2, log2, log_add
from oacdist.decoding.lookahead import PENALTY_BITS, PENALTY_OF_ONE, Entries, Floats
from oacdist.decoding.survivors import LANES, Cut, Masks
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length
from oacdist.kernels.wide import WIDTH, as_floats, every, load, total, where

_LARGEST_RATIO = 1e304  # a frame's sum of these is still finite
_ROUNDING = 1 - 1e-12  # sums that differ by less are a tie


@kernel
def needs_exact_costs(llr: Floats, costs: Entries, best: int, surest: int) -> bool:
    """Say whether rounding, or the cut at the cost `surest`, may have misordered the survivors."""
    close = unequal = 0
    for cost in costs:
        close += cost <= costs[best] + len(llr)
    for ratio in llr:
        unequal += abs(ratio) != abs(llr[0])
    return unequal > 0 and (close > 1 or costs[best] >= surest)


@kernel
def exact_costs(llr: Floats, masks: Masks) -> Floats:
    """The cost of each survivor in nats, by following the masks again. A known symbol's flip is infinite."""
    old, new = np.zeros(masks.shape[1] * LANES), np.empty(masks.shape[1] * LANES)
    count = 1
    for step in range(len(llr)):
        ratio = llr[step] if math.isinf(llr[step]) else min(max(llr[step], -_LARGEST_RATIO), _LARGEST_RATIO)
        zero, one, kept = max(-ratio, 0.0), max(ratio, 0.0), 0
        for block in range(-(-count // LANES)):
            mask = np.int64(masks[step, block])
            while mask:
                child = bit_length(mask & -mask) - 1
                new[kept] = old[block * LANES + child % LANES] + (one if child >= LANES else zero)
                kept, mask = kept + 1, mask & mask - 1
        old, new, count = new, old, kept
    return old[:count]


@kernel
def cheapest(costs: Floats, best: int) -> int:
    """Return the place of the least cost. `best` wins a tie."""
    for path in range(len(costs)):
        if costs[path] < costs[best] * _ROUNDING:
            best = path
    return best


@kernel
def dropped_mass(keys: Entries, count: int, cut: Cut) -> float:
    """Return log2 of the sum of 2^-key, with a key in bits, over the children that were not kept.

    A key is written into a float's exponent and the top of its mantissa, which undoes a penalty.
    """
    (limit, spare), masses = cut, every(np.float32(0))
    for first in range(0, 2 * count, WIDTH):
        key = load(keys, first)
        mass = as_floats(every(limit + (127 << PENALTY_BITS)) - key << 23 - PENALTY_BITS)
        masses = masses + where((key >= limit) & (key < limit + (126 << PENALTY_BITS)), mass, 0)
    return log2(float(total(masses)) - spare) - limit / (1 << PENALTY_BITS)


@kernel
def missing_likelihood(coder: Coder, evidence: Floats, cell_bits: int, dropped: Floats) -> float:
    """Return log2 of the expected likelihood of the dropped words, over that of the side information.

    `dropped` has each step's `dropped_mass`. A table holds the chance of a cell, so a dropped prefix stands
    for its own likelihood times that chance, over the cell's width.
    """
    missing, width, to_come = NOTHING, 1 - cell_bits, 0.0
    for step in range(len(dropped) - 1, -1, -1):
        missing = log_add(missing, dropped[step] - width + to_come)
        width, to_come = width + coder.shifts[step], to_come + log2(1 + exp2(-abs(evidence[step])))
    return missing + PENALTY_OF_ONE / (1 << PENALTY_BITS)


@kernel
def found_over_best(costs: Floats, best: int) -> float:
    """Return log2 of the likelihood of all the survivors, over that of the best. Their costs are in nats."""
    found = 0.0
    for cost in costs:
        found += exp2((costs[best] - cost) * BITS_PER_NAT) if cost != costs[best] else 1.0
    return log2(found)
