"""How well the symbols still to come can explain the side information, from each point of the interval.

Let g_i(u) be the density of the point u after i symbols, if the later symbols are drawn with their chances
given the side information. Then g_(i-1)(u) is the sum over s of P(s) / w_s g_i((u - start_s) / w_s), as for
the CCS. The recursion runs on the integral of g, at the edges of equal cells, and so loses no mass.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.lookahead import Entries, Floats, penalty
from oacdist.kernels.compiling import kernel

_FLOOR = 2.0**-32  # is added to every density, and outweighs the rounding of a difference of integrals


class Grid(NamedTuple):
    """Where each symbol takes the cells, by [0 in the body or 1 in the tail, symbol, edge or cell]."""

    cells: NDArray[np.uint32]  # in which an edge lands
    parts: Floats  # of that cell, below the edge
    densities: Floats  # 1 over the width of a cell's image, or 0 if the symbol does not reach the cell


def grid_of(widths: Floats, cells: int) -> Grid:
    starts = (1 - widths) * [0, 1]
    edges = ((np.arange(cells + 1) / cells - starts[..., None]) / widths[..., None]).clip(0, 1)
    whole, spans = np.minimum(edges * cells, cells - 1).astype(np.uint32), np.diff(edges)
    return Grid(whole, edges * cells - whole, np.where(spans > 0, 1 / np.maximum(spans, 2.0**-16), 0))


@kernel
def fill_tables(grid: Grid, body: int, chances: Floats, tables: Entries) -> None:
    """Fill each symbol's cells with -log2 g: after a 0 in the low 16 bits, and after a 1 in the high."""
    edges = grid.cells.shape[2]
    integral, after = np.empty(edges), np.empty((2, edges))
    for edge in range(edges):
        integral[edge] = edge / (edges - 1)
    for i in range(len(chances) - 1, -1, -1):
        part, one = np.int64(i >= body), chances[i]
        for symbol in range(2):
            for edge in range(edges):
                cell = grid.cells[part, symbol, edge]
                below, above = integral[cell], integral[np.uint32(cell + 1)]
                after[symbol, edge] = below + grid.parts[part, symbol, edge] * (above - below)
        for edge in range(edges):
            integral[edge] = (1 - one) * after[0, edge] + one * after[1, edge] + 1e-200
        for cell in range(edges - 1):
            by_0 = abs(after[0, cell + 1] - after[0, cell]) * grid.densities[part, 0, cell] + _FLOOR
            by_1 = abs(after[1, cell + 1] - after[1, cell]) * grid.densities[part, 1, cell] + _FLOOR
            tables[i, cell] = penalty(np.float32(by_0)) | penalty(np.float32(by_1)) << 16
