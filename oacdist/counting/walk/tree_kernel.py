"""The inner loop of the tree walk: a depth-first visit of the patterns that begin with +1.

A node is a pattern of m symbols, d of them not zero. Its tau is a sum of d weights, each held in fixed
point modulo 16. A node's parent has |tau| < 1, so its own is under 3 and the sum is right, to 2 d + 1
units of 2^-112, at any depth: nothing is multiplied, and no error grows.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.rate import Rate, scaled_powers
from oacdist.kernels.compiling import kernel

LOW_BITS = 52  # leaves room to add 1024 low limbs with no carry
HIGH_BITS = 60
SPILL_BITS = 62
ONE = 1 << HIGH_BITS
MARGIN = 1 << 20  # outside it, 1 - |tau| has a sure sign and 60 good bits
AHEAD = 4  # rows are filled in this far ahead of need

U = np.uint64  # wraps round in a sum, and as an index spares Numba's test for a negative one


@lru_cache(maxsize=64)
def weight_limbs(rate: Rate, n: int) -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
    """The high and low limbs of a_1, .., a_n."""
    powers = scaled_powers(rate, 1 << n.bit_length(), HIGH_BITS + LOW_BITS)
    limbs = [divmod(powers[i + 1] - powers[i], 1 << LOW_BITS) for i in range(n)]
    return (
        np.array([high % 2**64 for high, _ in limbs], np.uint64),
        np.array([low for _, low in limbs], np.int64),
    )


class Visit(NamedTuple):
    """Where a visit stands, so that it can stop for an exact decision and go on."""

    stack: NDArray[np.int64]  # nodes to come, as (d, m, last symbol), which is not zero
    counters: NDArray[np.int64]  # the stack's height, and how many subtrees have been dealt
    places: NDArray[np.int64]  # [d]: the depth of the d-th non-zero symbol
    signs: NDArray[np.int64]  # [d]: that symbol
    reach: NDArray[np.int64]  # [d]: the last m for which row d of `high` and `low` is filled in
    high: NDArray[np.uint64]  # [d, m]: tau of the first d non-zero symbols, padded with zeros to m
    low: NDArray[np.int64]
    sums: NDArray[np.int64]  # [d, m]: the count of nodes, and the sum of |tau| in three limbs


def start_visit(n: int, last_d: int) -> Visit:
    rows = last_d + 1
    visit = Visit(
        np.zeros((2 * rows * n + 1, 3), np.int64),
        np.array([1, 0], np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int64),
        np.full(rows, n, np.int64),
        np.zeros((rows, n + 1), np.uint64),
        np.zeros((rows, n + 1), np.int64),
        np.zeros((rows, n + 1, 4), np.int64),
    )
    visit.stack[0] = 1, 1, 1
    return visit


@kernel
def resume_visit(
    visit: Visit,
    weights: tuple[NDArray[np.uint64], NDArray[np.int64]],
    frontier: NDArray[np.int64],
    chunk: int,
    chunks: int,
    may_vanish: bool,
    node: tuple[int, int],
) -> tuple[int, int]:
    """Go on, through the children of `node` = (d, m) if d > 0, up to a node too close to call, or (0, 0).

    A path that reaches m >= frontier[d] enters a subtree, and the subtrees are dealt to the chunks in turn.
    """
    stack, counters, places, signs, reach, high, low, sums = visit
    (high_weights, low_weights), (d, m) = weights, node
    last_d, n = len(places) - 1, len(high_weights)
    height, dealt = counters[0], counters[1]
    first = m + 1 if d else n + 1
    while True:
        place, sign, here, above = places[d], signs[d], U(d), U(d - 1)
        for m in range(first, n + 1):  # the pattern that ends at `place`, then with more and more zeros
            if m > reach[above]:
                stop, stale = min(m + AHEAD, n), d - 1
                while reach[U(stale - 1)] < stop:
                    stale -= 1
                for level in range(stale, d):
                    row, before, start, symbol = U(level), U(level - 1), places[level], signs[level]
                    for t in range(reach[row] + 1, stop + 1):
                        high[row, U(t)] = high[before, U(t)] + U(symbol) * high_weights[U(t - start)]
                        low[row, U(t)] = low[before, U(t)] + symbol * low_weights[U(t - start)]
                    reach[row] = stop
            at = U(m)
            upper = high[above, at] + U(sign) * high_weights[U(m - place)]
            lower = low[above, at] + sign * low_weights[U(m - place)]
            if d < last_d:
                high[here, at], low[here, at], reach[here] = upper, lower, m
                for symbol in range(-1, 2, 2):  # a zero's siblings wait their turn, unless surely inactive
                    stack[U(height), 0], stack[U(height), 1], stack[U(height), 2] = d + 1, m, symbol
                    rough = np.int64(upper + U(symbol) * high_weights[0])
                    height += (m > place) & (abs(rough) < ONE + 2 * MARGIN)

            size = np.int64(upper + U(lower >> LOW_BITS))
            negative = size >> 63
            size, rest = size ^ negative, (lower ^ negative) & ((1 << LOW_BITS) - 1)
            if size >= ONE + MARGIN:
                break
            if chunks > 1 and frontier[here] <= m <= frontier[d - (m == place)]:
                dealt += 1
                if dealt % chunks != chunk:
                    break
            if size >= ONE - MARGIN or (size == 0 and may_vanish):
                counters[0], counters[1] = height, dealt
                return d, m
            rest += sums[here, at, 1]
            size += sums[here, at, 2] + (rest >> LOW_BITS)
            sums[here, at, 0] += 1
            sums[here, at, 1] = rest & ((1 << LOW_BITS) - 1)
            sums[here, at, 2] = size & ((1 << SPILL_BITS) - 1)
            sums[here, at, 3] += size >> SPILL_BITS
        if height == 0:
            return 0, 0
        height -= 1
        d, first = stack[U(height), 0], stack[U(height), 1]
        places[d], signs[d] = first, stack[U(height), 2]
