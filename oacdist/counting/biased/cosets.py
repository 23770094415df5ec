"""Listing the cosets whose index has one remainder, and counting the pairs in each.

Indices crowd together where words have too many ones or too few, but their remainders are spread evenly.
No l 2^m is whole but that of the word of zeros, which is alone in its coset. So floors serve for ceilings.
"""

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.counting.biased.halves import LIMB, LIMB_BITS, TERM_ERROR, Halves
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length, popcount

U = np.uint64  # as an index, it spares Numba's test for a negative one

_SCATTER = 0x1E3779B97F4A7C15  # an odd number with mixed bits, for hashing
_SMALL_COSET = 48


@kernel
def count_share(
    halves: Halves, remainder: int, share: int, shares: int, singles: Integers, doubles: Integers
) -> bool:
    """Add one of `shares` parts of the pairs with this remainder. False if a floor needs more limbs.

    `singles[w, v, d]` counts unordered pairs by their weights and distance, and at d = 0 the words alone.
    `doubles[w, v, d (n + 1) + e]` counts two pairs at once, at the distances d and e.
    """
    words, floors, count = _list_words(halves, remainder, TERM_ERROR * len(singles))
    if count < 0:
        return False
    earlier, is_last = _chain_cosets(floors, count)
    members = np.empty(count, np.int64)
    for last in range(count):
        weight = U(popcount(words[last]))
        singles[weight, weight, 0] += share == 0
        if is_last[last] & (earlier[last] >= 0):
            size, member = 0, last
            while member >= 0:
                members[size], member = words[member], earlier[member]
                size += 1
            if size > _SMALL_COSET:
                _count_large(members[:size], share, shares, singles, doubles)
            elif share == 0:
                for i in range(1, size):
                    for j in range(i):
                        x, y = members[U(i)], members[U(j)]
                        singles[U(popcount(x)), U(popcount(y)), U(popcount(x ^ y))] += 1
    return True


@kernel
def _list_words(halves: Halves, remainder: int, error: int) -> tuple[Integers, Integers, int]:
    """The words whose floor has this remainder, those floors, and their number: -1 if one is in doubt."""
    heavy_words, heavy_sums, kinds, light_words, light_sums, firsts, point = halves
    limbs, mask, room = heavy_sums.shape[1], firsts.shape[1] - 2, 0
    for heavy in range(len(heavy_words)):
        for carry in range(2):
            rest = remainder - heavy_sums[heavy, point] - carry & mask
            room += firsts[kinds[heavy], rest + 1] - firsts[kinds[heavy], rest]
    words, floors, count = np.empty(room, np.int64), np.empty((room, limbs - point), np.int64), 0
    for heavy in range(len(heavy_words)):
        for wanted_carry in range(2):
            rest = remainder - heavy_sums[heavy, point] - wanted_carry & mask
            for light in range(U(firsts[kinds[heavy], rest]), U(firsts[kinds[heavy], rest + 1])):
                total = heavy_sums[heavy, 0] + light_sums[light, 0]
                in_doubt = total & LIMB > LIMB - error
                for limb in range(U(1), U(point)):
                    total = heavy_sums[heavy, limb] + light_sums[light, limb] + (total >> LIMB_BITS)
                    in_doubt &= total & LIMB == LIMB
                if in_doubt:
                    return words, floors, -1
                if total >> LIMB_BITS == wanted_carry:
                    for limb in range(U(point), U(limbs)):
                        total = heavy_sums[heavy, limb] + light_sums[light, limb] + (total >> LIMB_BITS)
                        floors[U(count), limb - U(point)] = total & LIMB
                    words[U(count)] = heavy_words[heavy] | light_words[light]
                    floors[U(count), 0] -= words[U(count)] == 0  # its index is 0, as if its floor were -1
                    count += 1
    return words, floors, count


@kernel
def _chain_cosets(floors: Integers, count: int) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """For each word, return the one before it with the same floor, or -1, and whether it is the last."""
    bits = bit_length(count) + 1
    latest, mask = np.empty(1 << bits, np.int32), (1 << bits) - 1
    earlier, is_last = np.empty(count, np.int32), np.empty(count, np.bool_)
    latest[:] = -1
    for word in range(count):
        slot = floors[word, 0] * _SCATTER >> 64 - bits & mask
        while latest[U(slot)] >= 0:
            difference = 0
            for limb in range(floors.shape[1]):
                difference |= floors[word, limb] ^ floors[U(latest[U(slot)]), limb]
            if not difference:
                is_last[U(latest[U(slot)])] = False
                break
            slot = slot + 1 & mask
        earlier[word], is_last[word] = latest[U(slot)], True
        latest[U(slot)] = word
    return earlier, is_last


@kernel
def _count_large(members: Integers, share: int, shares: int, singles: Integers, doubles: Integers) -> None:
    """Sort a coset by weight, and take two words of one weight against all that come later.

    The distances are found by SIMD, and one addition counts two of them.
    """
    size = len(singles)
    firsts, words = np.zeros(size + 2, np.int64), np.empty(len(members), np.int64)
    for word in members:
        firsts[popcount(word) + 2] += 1
    for weight in range(size):
        firsts[weight + 2] += firsts[weight + 1]
    for word in members:  # which moves each weight's first place to `firsts[weight]`
        words[firsts[popcount(word) + 1]] = word
        firsts[popcount(word) + 1] += 1
    cells = np.empty(len(words), np.uint32)
    for weight in range(size):
        for i in range(firsts[weight] + 2 * share, firsts[weight + 1], 2 * shares):
            x = words[i]
            if i + 1 == firsts[weight + 1]:
                for later in words[i + 1 :]:
                    singles[weight, popcount(later), popcount(x ^ later)] += 1
                continue
            y = words[i + 1]
            singles[weight, weight, popcount(x ^ y)] += 1
            for j in range(U(i + 2), U(len(words))):
                cells[j] = np.uint32(popcount(x ^ words[j])) * np.uint32(size) + popcount(y ^ words[j])
            for other in range(weight, size):
                for j in range(U(max(firsts[other], i + 2)), U(firsts[other + 1])):
                    doubles[weight, other, cells[j]] += 1
