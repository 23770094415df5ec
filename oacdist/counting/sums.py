"""Sorted tables of the signed sums of some symbols, with equal sums merged."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from oacdist.codes.weights import FRACTION_BITS, Integers, Weights
from oacdist.kernels.compiling import kernel

# A table's columns. COUNT patterns have this sum and lie in this CELL, which adds as the sums do.
WHOLE, FRACTION, CELL, COUNT, IDENTITY = range(5)
FRACTION_MASK = (1 << FRACTION_BITS) - 1

TERNARY = (-1, 0, 1)  # shift patterns, whose cell is their distance d
MAX_TERNARY_SYMBOLS = 39  # 3^39 patterns can be counted in an int64


def tables(
    weights: Weights, symbols: Iterable[int], digits: Sequence[int], pruned: bool = False
) -> Iterator[Integers]:
    """The table of no symbols, and then the table after each of `symbols` (0 is the lightest).

    With `pruned`, symbols come from the heaviest down, and a sum is dropped once the lighter
    symbols cannot bring it back into (-1, 1).
    """
    table = np.zeros((1, IDENTITY + len(weights.one)), dtype=np.int64)
    table[0, COUNT] = 1
    yield table
    for i in symbols:
        steps = np.outer(digits, [weights.whole[i], weights.fraction[i], 0, 0, *weights.identity[i]])
        steps[:, CELL] = np.abs(digits) if digits == TERNARY else 0
        reach = float(weights.whole[:i].sum()) + 1 + sum(weights.fraction[:i].tolist()) / 2**FRACTION_BITS
        # Made here and not in the kernel, since NumPy asks for huge pages.
        merged = np.empty((len(steps) * len(table), table.shape[1]), dtype=np.int64)
        limit = reach * (1 + 1e-9) if pruned else math.inf
        table = merged[: _extend(table, steps, limit, len(weights.symbols), merged)]
        yield table


def table(weights: Weights, symbols: Sequence[int], digits: Sequence[int], pruned: bool = False) -> Integers:
    return next(islice(tables(weights, symbols, digits, pruned), len(symbols), None))


def shifted(weights: Weights, table: Integers, by: int | Integers) -> Integers:
    """The table with a whole number added to each sum."""
    moved = table.copy()
    moved[:, WHOLE] += by
    moved[:, IDENTITY:] += np.multiply.outer(by, weights.one)
    return moved


@kernel
def _extend(table: Integers, steps: Integers, reach: float, n: int, merged: Integers) -> int:
    """Merge copies of a sorted table, one for each step, keeping the sums within `reach` of 0."""
    size, width = table.shape
    cursor = np.zeros(len(steps), dtype=np.int64)
    latest = np.full(n + 1, -1)  # the last row of each cell
    rows = run = 0  # rows from `run` on are one number
    for _ in range(size * len(steps)):
        best = whole = fraction = -1
        for step in range(len(steps)):
            if cursor[step] < size:
                f = table[cursor[step], FRACTION] + steps[step, FRACTION]
                w = table[cursor[step], WHOLE] + steps[step, WHOLE] + (f >> FRACTION_BITS)
                if best < 0 or (w, f & FRACTION_MASK) < (whole, fraction):
                    best, whole, fraction = step, w, f & FRACTION_MASK
        source = cursor[best]
        cursor[best] += 1
        if abs(whole + fraction * 2.0**-FRACTION_BITS) > reach:
            continue
        merged[rows, WHOLE], merged[rows, FRACTION] = whole, fraction
        for column in range(CELL, width):
            merged[rows, column] = table[source, column] + steps[best, column]
        for column in range(IDENTITY, width):
            if merged[rows, column] != merged[run, column]:
                run = rows
        cell = merged[rows, CELL]
        if latest[cell] >= run:
            merged[latest[cell], COUNT] += merged[rows, COUNT]
        else:
            latest[cell] = rows
            rows += 1
    return rows
