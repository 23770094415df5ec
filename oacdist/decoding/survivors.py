"""Which children survive a step of a one-way search, and how a last survivor is traced back.

Each child has a key, and the least keys survive. Ties go to the earlier child.

In a binary search the children come in blocks of sixteen: those of eight paths by a 0, and then those of the
same paths by a 1. All that is kept of a step is a 16-bit mask of the survivors of each block.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.coder import Bits
from oacdist.decoding.lookahead import Entries
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length, popcount
from oacdist.kernels.wide import HALF, every_of_eight, load_eight, mask_of, total, where

Masks = NDArray[np.uint16]

LANES = HALF  # the paths of a block
DEAD = 1 << 30  # the key of a child that does not exist


class Cut(NamedTuple):
    """The survivors are the children with keys below `limit`, and the first `spare` whose keys equal it."""

    limit: int
    spare: int


@kernel
def threshold(keys: Entries, count: int, paths: int, guess: int) -> Cut:
    """Find the cut that leaves `paths` of the children of `count` paths, from a guess at its limit.

    The limit moves little from one symbol to the next, so a few counts beat a histogram.
    """
    low, high, kept, stride, one = 0, DEAD, 0, 2, every_of_eight(1)
    while high - low > 1:
        if not low < guess < high:
            guess = (low + high) // 2
        zeros = ones = every_of_eight(0)
        for first in range(0, 2 * count, 2 * LANES):
            zeros = zeros + where(load_eight(keys, first) < guess, one, 0)
            ones = ones + where(load_eight(keys, first + LANES) < guess, one, 0)
        found = total(zeros + ones)
        if found <= paths:
            low, kept, guess = guess, found, guess + stride
        else:
            high, guess = guess, guess - stride
        stride = min(2 * stride, DEAD)
    return Cut(low, paths - kept)


@kernel
def survivors(keys: Entries, block: int, cut: Cut) -> tuple[int, Cut]:
    """Return the mask of a block's survivors, and the cut for the later blocks, which has less to spare."""
    limit, spare = cut
    zeros, ones = load_eight(keys, 2 * block * LANES), load_eight(keys, (2 * block + 1) * LANES)
    mask = mask_of(zeros < limit) | mask_of(ones < limit) << LANES
    if spare:
        ties = mask_of(zeros == limit) | mask_of(ones == limit) << LANES
        while popcount(ties) > spare:
            ties ^= 1 << bit_length(ties) - 1
        spare -= popcount(ties)
        mask |= ties
    return mask, Cut(limit, spare)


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
