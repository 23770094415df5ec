"""How well the symbols still to come can explain the side information, from each point of the interval.

A path's cost so far says nothing of its future. Let g_k(u) be the likelihood of the last k symbols of
side information, summed over the words whose interval holds u. Then g_k(u) = p(0) g_(k-1)(u) +
p(1) g_(k-1)(u - a_k). With no side information this is the recursion of the coset spectrum. Here it
is run for each frame on a grid, which sees about log2(cells) / r symbols ahead.

The floats here only add and multiply, in a fixed order and far from underflow, and a logarithm is read
from a float's bits. So the tables do not depend on the maths library or the width of vectors.
"""

import math

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.coder import PRECISION, Coder, Integers
from oacdist.kernels.compiling import kernel

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Entries = NDArray[np.int32]

PENALTY_BITS = 3  # a penalty counts eighths of a bit
PENALTY_OF_ONE = (129 << PENALTY_BITS) - 1  # of a cell that holds all the likelihood

FLOOR = np.float32(2.0**-90)  # added to every cell, so that no product is subnormal
_SUREST = 24.0  # bits of certainty about one symbol: with `FLOOR`, this stays above 2^-126


@kernel
def table_starts(coder: Coder, cell_bits: int) -> Integers:
    """Return where each symbol's table starts, and where the last ends.

    A cell is 2^(61 - cell_bits) units.
    """
    starts = np.zeros(len(coder.shifts) + 1, dtype=np.int64)
    for step in range(len(coder.shifts)):
        cells = (coder.widths[step] + coder.weights[step] >> PRECISION - cell_bits) + 1
        starts[step + 1] = starts[step] + (cells + 15) // 16 * 16  # whole vectors, and an even number
    return starts


@kernel
def fill_tables(coder: Coder, llr: Floats, cell_bits: int, starts: Integers, tables: Entries) -> None:
    """Fill each symbol's cells with -log2 g: after a 0 in the low 16 bits, and after a 1 in the high.

    `llr` is in bits. A penalty is positive, and known up to a constant for each symbol.
    """
    origin = (1 << cell_bits) + 16  # room for u - a_k < 0
    padded = np.zeros(3 * origin, dtype=np.float32)
    mass, joined = padded[origin:], np.empty(2 * origin, dtype=np.float32)
    filled = 1 << cell_bits - 1
    mass[:filled] = 1 / filled
    cell = 1 << PRECISION - cell_bits
    for step in range(len(llr) - 1, -1, -1):
        whole, part = divmod(coder.weights[step], cell)
        table = tables[starts[step] : starts[step + 1]]
        _join(mass, padded[origin - whole - 1 :], part / cell, _chance_of_one(llr[step]), table, joined)
        previous, filled = filled, len(table) >> coder.shifts[step]
        if coder.shifts[step]:
            for j in range(filled):
                mass[j] = joined[2 * j] + joined[2 * j + 1]
        else:
            for j in range(filled):
                mass[j] = joined[j]
        mass[filled:previous] = 0


@kernel
def _join(mass: Singles, moved: Singles, part: float, chance: float, table: Entries, joined: Singles) -> None:
    """One step of the recursion. The weight moves the mass by whole cells and a `part` of one."""
    far, near = np.float32(part), np.float32(1 - part)
    zero, one = np.float32(1 - chance), np.float32(chance)
    for j in range(len(table)):
        after_zero = mass[j] + FLOOR
        after_one = (far * moved[j] + near * moved[j + 1]) + FLOOR
        joined[j] = zero * after_zero + one * after_one
        table[j] = penalty(after_zero) | penalty(after_one) << 16


@kernel
def penalty(mass: np.float32) -> int:
    """Return a constant less log2(mass), to within 0.09 bit.

    It reads the exponent and the top of the mantissa.
    """
    return int(np.float32(mass).view(np.uint32) >> 23 - PENALTY_BITS ^ (256 << PENALTY_BITS) - 1)


@kernel
def _chance_of_one(llr: float) -> float:
    """Return 1 / (1 + 2^llr), to 0.4%. Between whole numbers, 2^llr is taken as a parabola."""
    llr = min(max(llr, -_SUREST), _SUREST)
    whole = math.floor(llr)
    part = llr - whole
    return 1 / (1 + math.ldexp(1 + part * (2 + part) / 3, whole))
