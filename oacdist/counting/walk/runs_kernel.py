"""The inner loop of the walk over a code with several rates: a depth-first visit of the patterns.

A pattern begins with +1 in some run. Until it leaves that run it is visited once, wherever it began, as in
the plain walk; it is placed only by leaving. So a node has m symbols, d of them not zero, of which the first
`inside` are the lightest of that run. With k symbols still to come, it is alive while |u| = |tau| / X_k < 1.
u is a sum of d entries of a table, modulo 16, so its error does not grow however much a tail magnifies it.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.products import scaled_products
from oacdist.counting.walk.tree_kernel import HIGH_BITS, LOW_BITS, MARGIN, ONE, SPILL_BITS, U
from oacdist.kernels.compiling import kernel

SHARE_BITS = 62  # a share of the subtrees is a range of numbers below 2^62
NODES, COUNT, LOW, HIGH, SPILL = range(5)  # all nodes; and the whole patterns, with their sum of |tau|

_GOLDEN = 0x278DDE6E5FD29F05  # 2^62 / the golden ratio, whose multiples spread most evenly
_CHILDREN = 6  # three digits, in the first run or past it


class Ratios(NamedTuple):
    high: NDArray[np.uint64]  # [k, i]: the weight of symbol i (0 is the lightest) over X_k
    low: NDArray[np.int64]  # [i]: the next bits of row 0


@lru_cache(maxsize=4)
def ratios(code: Code) -> Ratios:
    bits = HIGH_BITS + LOW_BITS
    guard = code.bits + bits + 8  # X_k divides numbers up to 2^(nr), and must leave them `bits` good bits
    products = scaled_products(code, guard)
    weights = [upper - lower for lower, upper in pairwise(products)]
    high = np.zeros((code.n - code.runs[0][0] + 1, code.n), np.uint64)
    for k in range(len(high)):
        inverse = (1 << 2 * guard) // products[k]
        high[k, k:] = [(weight * inverse >> 2 * guard - HIGH_BITS) % 2**64 for weight in weights[k:]]
    return Ratios(high, np.array([(weight >> guard - bits) % 2**LOW_BITS for weight in weights], np.int64))


class Visit(NamedTuple):
    """Where a visit stands, so that it can stop for an exact decision and go on."""

    stack: NDArray[np.int64]  # nodes to come, as (d, m, inside, last digit, u)
    height: NDArray[np.int64]  # one number
    places: NDArray[np.int64]  # [d]: the depth of the d-th non-zero symbol
    signs: NDArray[np.int64]  # [d]: that symbol
    dealt: NDArray[np.int64]  # [d]: the number of the latest subtree that begins with a d-th such symbol
    sums: NDArray[np.int64]  # [d, NODES..SPILL]


def start_visit(n: int, last_d: int) -> Visit:
    rows = last_d + 1
    height, places, signs, dealt = (np.zeros(size, np.int64) for size in (1, rows, rows, rows))
    stack, sums = np.zeros((_CHILDREN * n + 1, 5), np.int64), np.zeros((rows, SPILL + 1), np.int64)
    return Visit(stack, height, places, signs, dealt, sums)


def begin_run(visit: Visit, table: Ratios, base: int) -> None:
    visit.stack[0], visit.height[0] = (1, 1, 1, 1, int(table.high[base, base])), 1


@kernel
def resume_visit(
    visit: Visit, table: Ratios, base: int, count: int, shares: NDArray[np.int64], alive: bool
) -> bool:
    """Go on with the patterns that begin in the `count` symbols from `base` up. True at a close call.

    That node is left just above the stack, and `alive` tells the next call whether to visit its children.
    A subtree that begins with a d-th non-zero symbol is entered if its number is in the range shares[d].
    """
    stack, heights, places, signs, dealt, sums = visit
    high, low = table
    last_d, height = len(places) - 1, heights[0]
    while alive or height:
        if not alive:
            height -= 1
        at = U(height)
        d, m, inside, digit, u = stack[at, 0], stack[at, 1], stack[at, 2], stack[at, 3], stack[at, 4]
        here = U(d)
        if not alive:
            if digit:
                dealt[here] = dealt[here] + _GOLDEN & (1 << SHARE_BITS) - 1
                if not shares[here, 0] <= dealt[here] < shares[here, 1]:
                    continue
                places[here], signs[here] = m, digit
            sums[here, NODES] += 1
            if abs(u) >= ONE - MARGIN:
                heights[0] = height
                return True
            if base + inside == m:
                lower = 0
                for j in range(1, d + 1):
                    lower += signs[U(j)] * low[U(m - places[U(j)])]
                size = u + (lower >> LOW_BITS)
                negative = size >> 63
                rest = ((lower ^ negative) & (1 << LOW_BITS) - 1) + sums[here, LOW]
                size = (size ^ negative) + sums[here, HIGH] + (rest >> LOW_BITS)
                sums[here, COUNT] += 1
                sums[here, LOW] = rest & (1 << LOW_BITS) - 1
                sums[here, HIGH] = size & (1 << SPILL_BITS) - 1
                sums[here, SPILL] += size >> SPILL_BITS
        alive = False

        # The next symbol lies past the first run, or is one more inside it.
        for longer in range(inside + (base + inside == m), inside + 1 + (m == inside < count)):
            top = base + longer
            k, total = U(top - m - 1), U(0)
            for j in range(1, d + 1):
                total += U(signs[U(j)]) * high[k, U(top - places[U(j)])]
            reach = 1 if d < last_d else 0
            for digit in range(-reach, reach + 1):
                child, at = np.int64(total + U(digit) * high[k, k]), U(height)
                stack[at, 0], stack[at, 1], stack[at, 2] = d + abs(digit), m + 1, longer
                stack[at, 3], stack[at, 4] = digit, child
                height += abs(child) < ONE + MARGIN
    heights[0] = 0
    return False
