"""Patterns as a table of weights by |u| and distance: on a lattice, which is exact, or on cells."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.counting.letters.moves import moves_of, x_of
from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.compiling import kernel

SECONDS_PER_TERM = 0.5e-9  # one flow, at one distance


class Flows(NamedTuple):
    """A linear map of tables [row, d]. Each flow adds a share of one row to another, further along in d."""

    sources: Integers
    targets: Integers
    distances: Integers
    shares: Floats
    rows: int  # of the result


@kernel
def apply(flows: Flows, old: Floats) -> Floats:
    new = np.zeros((flows.rows, old.shape[1]))
    source, reach = -1, 0
    for flow in range(len(flows.sources)):
        if flows.sources[flow] != source:
            source, reach = flows.sources[flow], old.shape[1]
            while reach and old[source, reach - 1] == 0:
                reach -= 1
        share, row, moved = flows.shares[flow], old[source], new[flows.targets[flow], flows.distances[flow] :]
        for d in range(min(reach, len(moved))):
            moved[d] += share * row[d]
    return new


@lru_cache(maxsize=16)
def lattice_flows(alphabet: int, bits: Fraction) -> Flows:
    """Return the flows for a symbol whose x is whole. Row k has |u| = k / (Q - 1)."""
    moves, x, rows = moves_of(alphabet, bits), 1 << int(bits), alphabet - 1
    reached = abs(x * np.arange(rows)[:, None] + (x - 1) * moves.changes)
    source, move = np.nonzero(reached < rows)
    return _flows(source, reached[source, move], moves.distances[move], moves.weights[move], rows)


def advance(table: Floats, alphabet: int, bits: Fraction, power: int = 1) -> Floats:
    """One symbol, for a table whose rows are equal cells of |u| in [0, 1). Weights are raised to `power`."""
    move, widen = cell_flows(alphabet, bits, len(table), power)
    return apply(widen, apply(move, table))


@lru_cache(maxsize=16)
def cell_flows(alphabet: int, bits: Fraction, cells: int, power: int) -> tuple[Flows, Flows]:
    """The first moves each cell's centre, to the two nearest centres. The second widens each to x cells."""
    moves, x = moves_of(alphabet, bits), x_of(bits)
    rows = cells + math.ceil(x / 2)  # a centre just past |u| = 1 still reaches inside
    jump = cells * (x - 1) / (alphabet - 1)
    reached = abs(x * (np.arange(cells)[:, None] + 0.5) + jump * moves.changes) - 0.5
    source, move = np.nonzero(reached < rows - 1)
    lower, part = np.divmod(reached[source, move], 1)
    targets = _folded(lower.astype(np.int64)[:, None] + [0, 1])
    shares = moves.weights[move, None] ** power * np.column_stack([1 - part, part])
    moved = _flows(source.repeat(2), targets, moves.distances[move].repeat(2), shares, rows)

    offsets = np.arange(-math.ceil(x / 2), math.ceil(x / 2) + 1)
    covered = np.minimum(offsets + 0.5, x / 2) - np.maximum(offsets - 0.5, -x / 2)
    targets = _folded(np.arange(rows)[:, None] + offsets)
    source, offset = np.nonzero((targets < cells) & (covered > 0))
    return moved, _flows(source, targets[source, offset], 0 * source, covered[offset] / x, cells)


def terms_per_cell(alphabet: int, bits: Fraction) -> float:
    """Estimate how many flows of `advance` leave a cell."""
    return 2 * len(moves_of(alphabet, bits).changes) / x_of(bits) + x_of(bits) + 4


def _folded(cells: Integers) -> Integers:
    """Replace each cell at u < 0 by its mirror image."""
    return np.maximum(cells, -1 - cells)


def _flows(sources: Integers, targets: Integers, distances: Integers, shares: Floats, rows: int) -> Flows:
    return Flows(sources.flatten(), targets.flatten(), distances.flatten(), shares.flatten(), rows)
