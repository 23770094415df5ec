"""Patterns that are followed as a density over cells of |u|, by Ulam's method."""

import math

import numpy as np

from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.compiling import kernel

U = np.uint64  # as an index, it spares Numba's test for a negative one, which would stop the SIMD


@kernel
def _sources(cell: int, shift: float, x: float, cells: int, weight: float) -> tuple[int, float, int, float]:
    """The two cells from which u <- x u + shift leads into this one, and `weight` times the share of each."""
    start, stop = (cell - shift) / x, (cell + 1 - shift) / x
    edge = math.floor(start) + 1
    left, right = max(edge - 1, -edge), max(edge, -edge - 1)  # a cell at u < 0 is its mirror image
    return (
        min(left, cells - 1),
        weight * (min(stop, edge) - start) * (left < cells),
        min(right, cells - 1),
        weight * max(stop - edge, 0) * (right < cells),
    )


@kernel
def advance(old: Floats, new: Floats, x: float, jump: float, first: int, last: int) -> None:
    """One symbol, for d = first..last, where first > 0. Both are [cell, d], and `jump` is in cells."""
    cells = len(old)
    for cell in range(cells):
        a, from_a, b, from_b = _sources(cell, 0.0, x, cells, 1.0)
        e, from_e, f, from_f = _sources(cell, jump, x, cells, 0.5)
        g, from_g, h, from_h = _sources(cell, -jump, x, cells, 0.5)
        for i in range(last + 1 - first):
            d, fewer = U(first + i), U(first + i - 1)
            new[U(cell), d] = (
                (from_a * old[U(a), d] + from_b * old[U(b), d])
                + (from_e * old[U(e), fewer] + from_f * old[U(f), fewer])
                + (from_g * old[U(g), fewer] + from_h * old[U(h), fewer])
            )


@kernel
def overlaps(density: Floats, reach: float, last: int) -> Floats:
    """The sum of weight (1 - |u|), for d = 0..last."""
    totals = np.zeros(last + 1)
    for cell in range(len(density)):
        room = 1 - (cell + 0.5) * reach / len(density)
        for d in range(last + 1):
            totals[d] += room * density[cell, d]
    return totals


@kernel
def add(part: Floats, total: Floats, first: int, last: int) -> None:
    for cell in range(len(part)):
        for i in range(last + 1 - first):
            total[U(cell), U(first + i)] += part[U(cell), U(first + i)]
