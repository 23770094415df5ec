"""For each direction, how well the symbols that a path has not reached can fit the side information.

Forwards, a table is over the top bits of the state, and holds the likelihood of all suffixes whose sum
falls in a cell. Backwards, it is over the lowest bits, and holds that of all prefixes which leave them. Each
is a recursion from the far end, and is scaled so that no knowledge would give 1 in every cell.

An entry has the *penalty* of the child by a 0 in its low half, and that of the child by a 1 in its high
half. A penalty is `PENALTY_OF_ONE` less log2 of that likelihood, in the units of a key.
"""

from typing import Any

import numpy as np

from oacdist.decoding.lookahead import FLOOR, Entries, Singles
from oacdist.decoding.two_way.steps import Records
from oacdist.decoding.two_way.workspace import CELLS, KEY_BITS, PER_BIT
from oacdist.kernels.compiling import kernel
from oacdist.kernels.wide import WIDTH, as_integers, evens, every, load, odds, store, zip_high, zip_low

PENALTY_OF_ONE = 128 * PER_BIT


@kernel
def fill_forward(steps: Records, mass: Singles, tables: Entries) -> None:
    # Two rows take turns. Each has zeros below it, for states less a weight, and above it.
    old, new = CELLS + WIDTH, 3 * CELLS + 2 * WIDTH
    mass[: 5 * CELLS + 3 * WIDTH] = 0
    # The empty suffix has the sum 0, which is the edge between the cells -1 and 0.
    mass[old - 1] = mass[old] = CELLS / 2
    for place in range(len(steps) - 1, -1, -1):
        step = steps[np.uint64(place)]
        cell, coarser = 1 << step.unseen, step.coarser
        moved, part = old - (step.weight >> step.unseen), (step.weight & cell - 1) / cell
        far, near = np.float32(part), np.float32(1 - part)
        zero, one = np.float32(1 - step.chance), np.float32(step.chance)
        previous = every(np.float32(0))
        for j in range(0, CELLS, WIDTH):
            after_zero = load(mass, old + j) + FLOOR
            after_one = load(mass, moved + j - 1) * far + load(mass, moved + j) * near + FLOOR
            store(tables, place * CELLS + j, _entries(after_zero, after_one))
            joined = after_zero * zero + after_one * one
            if coarser != 1:
                store(mass, new + j, joined)
            elif j & WIDTH:  # each two cells become one
                store(mass, new + (j - WIDTH >> 1), evens(previous, joined) + odds(previous, joined))
                store(mass, new + (CELLS + j - WIDTH >> 1), every(np.float32(0)))
            previous = joined
        if coarser > 1:
            _merge_cells(mass, new, coarser)
        # A state is looked up before the index's new bits are added. They may reach into the cell's number.
        skipped = step.add[0] >> step.unseen
        if skipped:
            for j in range(place * CELLS, (place + 1) * CELLS - skipped):
                tables[j] = tables[j + skipped]
        mass[new - 1] = mass[old - 1] * zero + FLOOR
        old, new = new, old


@kernel
def _merge_cells(mass: Singles, row: int, coarser: int) -> None:
    """Make one cell of each 2^coarser."""
    for j in range(1, CELLS):
        moved, mass[row + j] = mass[row + j], 0
        mass[row + (j >> coarser)] += moved


@kernel
def fill_backward(steps: Records, first: int, mass: Singles, tables: Entries) -> None:
    """`first` is the state of the empty prefix."""
    old, new = 0, 2 * CELLS  # each row is written twice over, since the lowest bits wrap
    mass[: 2 * CELLS] = 0
    mass[first & CELLS - 1] = mass[CELLS + (first & CELLS - 1)] = CELLS
    nothing = every(np.float32(0))
    for place in range(len(steps) - 1, -1, -1):
        step = steps[place]
        # Each time the unit halves, the top bit is forgotten, and the index gives a new lowest one.
        for bit in range(step.down - 1, -1, -1):
            for j in range(0, CELLS // 2, WIDTH):
                both = load(mass, old + j) + load(mass, old + CELLS // 2 + j)
                even, odd = (nothing, both) if -step.add[0] >> bit & 1 else (both, nothing)
                for copy in (new, new + CELLS):
                    store(mass, copy + 2 * j, zip_low(even, odd))
                    store(mass, copy + 2 * j + WIDTH, zip_high(even, odd))
            old, new = new, old
        moved = old + (step.weight & CELLS - 1)
        zero, one = np.float32(1 - step.chance), np.float32(step.chance)
        for j in range(0, CELLS, WIDTH):
            after_zero, after_one = load(mass, old + j) + FLOOR, load(mass, moved + j) + FLOOR
            store(tables, place * CELLS + j, _entries(after_zero, after_one))
            joined = after_zero * zero + after_one * one
            store(mass, new + j, joined)
            store(mass, new + CELLS + j, joined)
        old, new = new, old


@kernel
def _entries(after_zero: Any, after_one: Any) -> Any:
    """A float's exponent and the top of its mantissa are its logarithm, to within 0.09 bit."""
    low, high = as_integers(after_zero) >> 23 - KEY_BITS, as_integers(after_one) >> 23 - KEY_BITS
    return every((PENALTY_OF_ONE + 127 * PER_BIT - 1) * 0x10001) - (low | high << 16)
