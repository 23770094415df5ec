"""What a prefix and a suffix say of each other.

Each has its own belief about the state where they meet, in every stretch. The likelihood of their word is the
product of theirs, times a *factor* for each stretch: 1 + persistence * one's leaning * the other's.
"""

from typing import Any

import numpy as np

from oacdist.decoding.beliefs.levels import LEVEL_BITS, LEVELS, PER_PLANE
from oacdist.decoding.beliefs.workspace import Beliefs
from oacdist.decoding.logarithms import log2
from oacdist.decoding.lookahead import Entries
from oacdist.kernels.compiling import kernel
from oacdist.kernels.short_tables import pick
from oacdist.kernels.wide import (
    WIDTH,
    as_floats,
    as_integers,
    every,
    gather,
    lane_numbers,
    load,
    store,
    total,
)

_LEAST_FACTOR = 2.0**-10  # where two levels rule each other out, the beliefs that they stand for may not
# The dropped paths are noisier than the kept ones that are sampled, and a small sample misses the rare large
# factors. This power of the sample's mean, less so many bits, makes the risks agree with counted errors.
_POWER, _DISCOUNT = 2.0, 1.25


@kernel
def joining_gain(beliefs: Beliefs, before: int, prefix: int, suffix: int) -> float:
    """log2 of the product of the factors, where the prefix has `before` symbols."""
    product = 1.0
    for stretch in range(beliefs.fold):
        slot, ahead, behind = _rounds(len(beliefs.side), beliefs.fold, before, stretch)
        one = beliefs.leanings[ahead, _level(beliefs.levels, prefix, stretch)]
        other = beliefs.leanings[behind, _level(beliefs.levels, suffix, slot)]
        product *= max(1 + beliefs.chain.persistence * one * other, _LEAST_FACTOR)
    return log2(product)


@kernel
def affinity(beliefs: Beliefs, ahead: Any, behind: Any) -> float:
    """Estimate log2 of the mean product over the paths that two lists drop, from sixteen paths of each.

    Both directions tend to lose the same noisy words, so more is missing than their masses alone would say.
    """
    products, leanings = beliefs.products, beliefs.leanings
    products[:] = 1
    prefixes = (lane_numbers() * ahead.count >> 4) + ahead.start
    for stretch in range(beliefs.fold):
        slot, before, after = _rounds(len(beliefs.side), beliefs.fold, ahead.step, stretch)
        levels = gather(beliefs.levels[stretch // PER_PLANE], 0, prefixes) >> stretch % PER_PLANE * LEVEL_BITS
        ones = as_floats(pick(as_integers(load(leanings, before * LEVELS)), levels))
        ones = ones * np.float32(beliefs.chain.persistence)
        for lane in range(WIDTH):
            other = leanings[after, _level(beliefs.levels, behind.start + (lane * behind.count >> 4), slot)]
            store(products, lane * WIDTH, load(products, lane * WIDTH) * (ones * other + np.float32(1)))
    sums = every(np.float32(0))
    for lane in range(WIDTH):
        sums = sums + load(products, lane * WIDTH)
    mean = total(sums) / WIDTH**2
    return (_POWER * log2(min(mean, 2.0**100)) if mean > 1 else 0.0) - _DISCOUNT


@kernel
def _rounds(n: int, fold: int, before: int, stretch: int) -> tuple[int, int, int]:
    """A stretch's slot backwards, and how many of its symbols lie in the prefix and in the suffix."""
    slot = (n - 1 - stretch) % fold
    return slot, (before - stretch + fold - 1) // fold, (n - before - slot + fold - 1) // fold


@kernel
def _level(levels: Entries, path: int, slot: int) -> int:
    return int(levels[slot // PER_PLANE, path] >> slot % PER_PLANE * LEVEL_BITS & LEVELS - 1)
