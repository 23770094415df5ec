"""A radix sort. NumPy's AVX-512 sort is several times slower on some processors, AMD's Zen 4 among them."""

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.kernels import simd
from oacdist.kernels.compiling import kernel

_DIGIT_BITS = 11
_INDEX_BITS = 32
_FEW = 24


@kernel
def argsort(keys: Integers) -> Integers:
    """The stable order of fewer than 2^32 keys that span less than 2^63.

    Two passes sort a range by its keys' leading bits. Keys that still look alike form a new range.
    """
    order, spare = np.arange(len(keys)), np.empty(len(keys), dtype=np.int64)
    ranges = [(0, len(keys))] if len(keys) else [(0, 0)][:0]
    while ranges:
        low, high = ranges.pop()
        if not _sort_leading_bits(keys, order[low:high], spare):
            continue
        start = low
        for i in range(low + 1, high + 1):
            alike = i < high and (order[i] ^ order[i - 1]) >> _INDEX_BITS == 0
            order[i - 1] &= (1 << _INDEX_BITS) - 1
            if alike:
                continue
            if i - start > _FEW:
                ranges.append((start, i))
            else:
                for unsorted in range(start + 1, i):
                    index, place = order[unsorted], unsorted
                    while place > start and keys[order[place - 1]] > keys[index]:
                        order[place] = order[place - 1]
                        place -= 1
                    order[place] = index
            start = i
    return order


@kernel
def _sort_leading_bits(keys: Integers, order: Integers, spare: Integers) -> bool:
    """Sort indices, and leave the bits that were used above each. False if the keys are all equal."""
    least = most = keys[order[0]]
    for i in range(len(order)):
        least, most = min(least, keys[order[i]]), max(most, keys[order[i]])
    if least == most:
        return False
    bits = min(_DIGIT_BITS, (simd.bit_length(len(order)) + 7) // 2)
    shift, mask = max(0, simd.bit_length(most - least) - 2 * bits), (1 << bits) - 1
    lower, upper = np.zeros(mask + 2, dtype=np.uint32), np.zeros(mask + 2, dtype=np.uint32)
    for i in range(len(order)):
        digits = (keys[order[i]] - least) >> shift
        order[i] |= digits << _INDEX_BITS
        lower[(digits & mask) + 1] += 1
        upper[(digits >> bits) + 1] += 1
    for digit in range(mask):
        lower[digit + 1] += lower[digit]
        upper[digit + 1] += upper[digit]
    for i in range(len(order)):
        digit = order[i] >> _INDEX_BITS & mask
        spare[lower[digit]] = order[i]
        lower[digit] += 1
    for i in range(len(order)):
        digit = spare[i] >> _INDEX_BITS + bits
        order[upper[digit]] = spare[i]
        upper[digit] += 1
    return True
