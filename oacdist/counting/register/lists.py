"""The states of the patterns with few digits that are not zero, listed one by one from either end.

A pattern and its negative are listed once. From the heavy end, a pattern is dropped when the symbols to come
cannot cancel it. From the light end, it is dropped when it is no multiple of their unit.
"""

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.counting.register.cuts import Cuts
from oacdist.kernels.compiling import kernel

U = np.uint64  # as an index, it spares Numba's test for a negative one
Rows = dict[int, Integers]  # the states, by d
HASH = U(0x9E3779B97F4A7C15)  # 2^64 / the golden ratio
NO_STATES = np.empty(0, np.int64)


def first_rows() -> Rows:
    """At either end there is only the empty pattern."""
    return {0: np.zeros(1, np.int64)}


def next_row(cuts: Cuts, rows: Rows, d: int, symbol: int, is_forward: bool, zero_bits: int = 0) -> Integers:
    """Row d, one symbol on. Only states that end in `zero_bits` zeros are kept."""
    halving = cuts.halvings[symbol]
    up, down = (halving, 0) if is_forward else (0, halving)
    largest = cuts.largest[symbol + is_forward]
    mask = (1 << min(down + zero_bits, 62)) - 1
    same, fewer = rows.get(d, NO_STATES), rows.get(d - 1, NO_STATES)
    return _children(same, fewer, cuts.weights[symbol], d > 1, up, down, mask, largest)


@kernel
def _children(
    same: Integers,
    fewer: Integers,
    weight: int,
    both_signs: bool,
    up: int,
    down: int,
    mask: int,
    largest: int,
) -> Integers:
    found, size = np.empty(len(same) + 2 * len(fewer) + 1, np.int64), 0
    for states, term in ((same, 0), (fewer, weight), (fewer[: len(fewer) * both_signs], -weight)):
        for i in range(len(states)):
            state = abs((states[U(i)] << up) + term)
            found[U(size)] = state >> down
            size += (state & mask == 0) & (state >> down <= largest)
    return found[:size]
