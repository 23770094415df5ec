"""One word's neighbours in its coset, followed from the heaviest symbol as weighted points.

A point u says where the coset lies in a prefix's interval. The symbol s takes it to x u - s (x - 1), and it
lives while that is in [0, 1). A table holds one point for each cell of u and each distance d. Where several
meet, one is drawn by weight and takes the weight of all, which keeps the mean.

Each symbol magnifies the error of u, so u is the sum of two floats: 106 bits.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.counting.sampled.estimator import Draws, Floats
from oacdist.counting.sampled.two_floats import fma, plus, times
from oacdist.counting.transfer.atoms import Pair
from oacdist.kernels.compiling import kernel

CELLS = 16
LIMBS, LIMB_BITS = 3, 42
HIGH, LOW, WEIGHT = range(3)  # a table is [one of these, cell, d]
U = np.uint64  # as an index, it spares Numba's test for a negative one, which would stop the SIMD

_SLACK = 2.0**-40  # the cells reach so far past 0 and 1. Only the last test of a point needs all its bits
_LANES = 8  # rows are taken in whole vectors
_GOLDEN = (math.sqrt(5) - 1) / 2


class Tables(NamedTuple):
    """What is fixed for a code. Symbols come heaviest first."""

    x: Floats  # [symbol, HIGH or LOW]
    jump: Floats  # x - 1
    inverse: Floats  # 1 / x
    limbs: NDArray[np.int64]  # [symbol, limb]: minus its weight, modulo 1. A last row is added to every word
    lattice: Floats  # [HIGH or LOW, k]: ascending offsets from the word's own point, to which others are set
    period: int  # symbols between two such corrections


class _Step(NamedTuple):
    """One symbol of the word."""

    x: Pair
    jump: Pair
    symbol: np.int64
    draw: float  # in [0, 1)


@kernel
def estimate(draws: Draws, tables: Tables, last_d: int) -> Floats:
    """Return the estimates, by [word, d].

    A draw's lowest bit is the word's symbol, and its others choose among the points.
    """
    n, width = draws.shape[1], last_d + 1 + _LANES
    found, own = np.zeros((len(draws), last_d + 1)), np.empty((n + 1, 2))
    table = np.empty((2, 3, CELLS, width))
    phases = np.empty(width + 5 * CELLS)  # spread evenly, so that one draw serves a whole table
    for i in range(len(phases)):
        phases[i] = i * _GOLDEN - math.floor(i * _GOLDEN)
    for word in range(len(draws)):
        _own_points(draws[word], tables, own)
        table[:] = 0.0
        for i in range(n):
            old, new = table[i % 2], table[1 - i % 2]
            for cell in range(CELLS):  # the word itself is all that lies at d = 0
                old[HIGH, cell, 0], old[LOW, cell, 0], old[WEIGHT, cell, 0] = own[i, HIGH], own[i, LOW], 0.0
            old[WEIGHT, min(int(own[i, HIGH] * CELLS), CELLS - 1), 0] = 1.0
            if i and i % tables.period == 0:
                _correct(old, (own[i, HIGH], own[i, LOW]), tables.lattice, min(i, last_d))
            # Noise in the last bits keeps a run of rate 1, which only shifts u, from leaving it with none.
            noise = np.int64(draws[word, i] >> U(1) & U(1023)) * 2.0**-114
            step = _Step(
                (tables.x[i, HIGH], tables.x[i, LOW]),
                (tables.jump[i, HIGH], tables.jump[i, LOW] + noise),
                np.int64(draws[word, i] & U(1)),
                np.int64(draws[word, i] >> U(11)) * 2.0**-53,
            )
            _advance(old, new, step, phases, -(-min(i + 1, last_d) // _LANES) * _LANES)
        last = table[n % 2]
        found[word, 0] = 1.0
        for cell in range(CELLS):
            for d in range(1, last_d + 1):
                high, low = last[HIGH, cell, d], last[LOW, cell, d]
                found[word, d] += last[WEIGHT, cell, d] * (high + low >= 0 and (high - 1) + low < 0)
    return found


@kernel
def _own_points(draws: Draws, tables: Tables, own: Floats) -> None:
    """The word's own u before each symbol. Backwards from the last, which is exact, errors only shrink."""
    n, carry, point = len(draws), 0, (0.0, 0.0)
    for limb in range(LIMBS):
        total = carry + tables.limbs[n, limb]
        for i in range(n):
            total += np.int64(draws[i] & U(1)) * tables.limbs[i, limb]
        carry, part = total >> LIMB_BITS, total & (1 << LIMB_BITS) - 1
        high, low = plus(point[0], point[1], (float(part), 0.0))
        point = high / (1 << LIMB_BITS), low / (1 << LIMB_BITS)
    own[n, HIGH], own[n, LOW] = point
    for i in range(n - 1, -1, -1):
        symbol = np.int64(draws[i] & U(1))
        high, low = plus(point[0], point[1], (symbol * tables.jump[i, HIGH], symbol * tables.jump[i, LOW]))
        point = times(high, low, (tables.inverse[i, HIGH], tables.inverse[i, LOW]))
        own[i, HIGH], own[i, LOW] = point


@kernel
def _advance(old: Floats, new: Floats, step: _Step, phases: Floats, rows: int) -> None:
    """Take the points through one symbol, for d = 1..rows.

    A new cell is reached from two old ones by a 0, and from two by a 1.
    """
    x, jump, symbol, draw = step
    for cell in range(CELLS):
        start = cell / CELLS if cell else -_SLACK
        stop = (cell + 1) / CELLS if cell < CELLS - 1 else 1 + _SLACK
        # The stretch that leads here is at most one cell wide: take the two cells nearest to its middle.
        a = U(min(max(int((cell + 0.5) / x[0] - 0.5), 0), CELLS - 2))
        b = U(min(max(int((cell + 0.5 + jump[0] * CELLS) / x[0] - 0.5), 0), CELLS - 2))
        for row in range(rows):
            d, by_0, by_1 = U(row + 1), U(row + 1 - symbol), U(row + symbol)
            u0, u1 = old[HIGH, a, by_0], old[HIGH, a + U(1), by_0]
            u2, u3 = old[HIGH, b, by_1], old[HIGH, b + U(1), by_1]
            # The weights of those that land in this cell, as running totals.
            w0 = _if_within(u0 * x[0], start, stop, old[WEIGHT, a, by_0])
            w1 = w0 + _if_within(u1 * x[0], start, stop, old[WEIGHT, a + U(1), by_0])
            w2 = w1 + _if_within(fma(u2, x[0], -jump[0]), start, stop, old[WEIGHT, b, by_1])
            w3 = w2 + _if_within(fma(u3, x[0], -jump[0]), start, stop, old[WEIGHT, b + U(1), by_1])
            chance = draw + phases[U(row + 5 * cell)]
            chosen = (chance - 1 if chance >= 1 else chance) * w3
            low0, low1 = old[LOW, a, by_0], old[LOW, a + U(1), by_0]
            low2, low3 = old[LOW, b, by_1], old[LOW, b + U(1), by_1]
            high = _pick(chosen < w1, _pick(chosen < w0, u0, u1), _pick(chosen < w2, u2, u3))
            low = _pick(chosen < w1, _pick(chosen < w0, low0, low1), _pick(chosen < w2, low2, low3))
            high, low = times(high, low, x)
            high, low = plus(
                high, low, (_pick(chosen < w1, 0.0, -jump[0]), _pick(chosen < w1, 0.0, -jump[1]))
            )
            new[HIGH, U(cell), d], new[LOW, U(cell), d] = _pick(w3 > 0, high, 0.0), _pick(w3 > 0, low, 0.0)
            new[WEIGHT, U(cell), d] = w3


@kernel
def _pick(condition: bool, if_true: float, if_false: float) -> float:
    """Both are computed first, so that no branch stops the SIMD."""
    return if_true if condition else if_false


@kernel
def _if_within(u: float, start: float, stop: float, weight: float) -> float:
    return weight if (u >= start) & (u < stop) else 0.0


@kernel
def _correct(table: Floats, own: Pair, lattice: Floats, last_d: int) -> None:
    """Set each point that is within rounding of the lattice back onto it."""
    for cell in range(CELLS):
        for d in range(1, last_d + 1):
            if table[WEIGHT, cell, d] > 0:
                offset, first, size = table[HIGH, cell, d] - own[0], 0, lattice.shape[1]
                while size > 1:
                    half = size // 2
                    first += half * (lattice[HIGH, first + half] <= offset + _SLACK)
                    size -= half
                if abs(lattice[HIGH, first] - offset) < _SLACK:
                    point = plus(own[0], own[1], (lattice[HIGH, first], lattice[LOW, first]))
                    table[HIGH, cell, d], table[LOW, cell, d] = point
