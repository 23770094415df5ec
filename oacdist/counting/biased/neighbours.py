"""One word's neighbours in its coset, followed from the heaviest symbol as weighted points.

A point u says where the coset lies in a beginning's interval. The symbol s takes it to (u - start_s) / w_s,
and it lives while that is in [0, 1). Through the body, a table holds one point for each distance d and cell
of u. Where two meet, one is drawn by its weight times its promise, and its weight grows so as to keep the
mean.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.counting.biased.promise import fill_promises, level_for
from oacdist.counting.sampled.estimator import Floats
from oacdist.kernels.compiling import kernel

_FEWEST_CELLS, _MOST_CELLS, _GROWTH = 8, 512, 0.8
UNIT_BITS = 500  # one neighbour weighs 2^-500, so that a weight times a promise stays within floats
U = np.uint64  # as an index, it spares Numba's test for a negative one

# A cell: the sum of weight times promise over the points that met there; and of the one that was kept, its u,
# its excess and its promise.
_SCORE, _POINT, _EXCESS, _PROMISE = range(4)
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's generator modulo 2^64


class Tables(NamedTuple):
    """What is fixed for a code."""

    widths: Floats  # by [0 in the body or 1 in the tail, symbol]
    lengths: NDArray[np.int32]  # by [ones in the body, ones in the tail]
    windows: Floats  # likewise
    cells: NDArray[np.int64]  # for each distance, after each number of symbols of the body


def cells_by_symbol(widths: Floats, body: int) -> NDArray[np.int64]:
    """Few points pass the tests of the tail and the length, so the cells multiply towards the body's end.

    They do so more slowly than the points themselves, whose number grows by w_0 + w_1 with each symbol.
    """
    growth = 1 + _GROWTH * (widths[0].sum() - 1)
    powers = np.array(list(accumulate([growth] * body, lambda a, b: min(a * b, _MOST_CELLS), initial=1.0)))
    from_start, from_end = _FEWEST_CELLS * powers, _MOST_CELLS / powers[::-1]
    return np.asarray(np.minimum(from_start, from_end).clip(_FEWEST_CELLS).astype(np.int64))


class _Step(NamedTuple):
    """One symbol of the word's body."""

    i: int
    own_symbol: int
    draw: int


@kernel
def count_neighbours(
    tables: Tables,
    word: NDArray[np.uint8],
    rise: float,
    draws: NDArray[np.int64],
    promises: Floats,
    lists: Floats,
    found: Floats,
) -> None:
    """Add the word's estimate at each d to `found`. `rise` is `Biased.rise`. Each symbol has a draw.

    `lists` has two tables, by [d times the cells + cell, field]. They come empty, and are left so.
    """
    n, body, last_d = len(word), promises.shape[1], len(found) - 1
    a = b = 0
    for i in range(n):
        a, b = a + word[i] * (i < body), b + word[i] * (i >= body)
    own = np.empty(n + 1)  # backwards from the last, errors only shrink
    own[n] = rise * tables.windows[a, b]
    for i in range(n - 1, -1, -1):
        width = tables.widths[np.int64(i >= body), word[i]]
        own[i] = word[i] * (1 - width) + width * own[i + 1]

    fill_promises(word, tables.widths, tables.lengths, promises)
    spread = 2 * math.sqrt((a + 1.0) * (body - a + 1)) / (body + 2)
    old, new = lists[0], lists[1]
    for i in range(body):
        old[0, _SCORE], old[0, _PROMISE] = 2.0**-UNIT_BITS, 1.0  # the word itself
        old[0, _POINT], old[0, _EXCESS] = own[i], 0.0
        _advance(tables, _Step(i, int(np.int64(word[i])), draws[i]), old, new, promises, last_d, spread)
        old, new = new, old
    _through_tail(tables, word[body:], a, tables.lengths[a, b], old, found)


@kernel
def _advance(
    tables: Tables, step: _Step, old: Floats, new: Floats, promises: Floats, last_d: int, spread: float
) -> None:
    """Take the points of `old` through one symbol of the body into `new`, and leave `old` empty."""
    i, own_symbol, draw = step
    start, inverse_0, inverse_1 = 1 - tables.widths[0, 1], 1 / tables.widths[0, 0], 1 / tables.widths[0, 1]
    old_cells, cells = tables.cells[i], tables.cells[i + 1]
    last_column, level = promises.shape[2] - 1, level_for(0, i + 1, spread)
    for d in range(min(i, last_d) + 1):
        next_level = level_for(d + 1, i + 1, spread)
        state = (draw + d * _INCREMENT) * _MULTIPLIER  # a row's own stream, whatever the last d
        state ^= state >> 29
        for cell in range(U(d * old_cells), U((d + 1) * old_cells)):
            if old[cell, _SCORE] == 0:
                continue
            weight = old[cell, _SCORE] / old[cell, _PROMISE]
            old[cell, _SCORE] = 0.0
            for symbol in range(2):
                u = (old[cell, _POINT] - start) * inverse_1 if symbol else old[cell, _POINT] * inverse_0
                differs, state = symbol ^ own_symbol, state * _MULTIPLIER + _INCREMENT
                if 0 <= u < 1 and 0 < d + differs <= last_d:
                    excess = old[cell, _EXCESS] + (symbol - own_symbol)
                    column = min(max(np.int64(excess) + last_column // 2, 0), last_column)
                    promise = promises[U(next_level if differs else level), U(i), U(column)]
                    place = U((d + differs) * cells + min(np.int64(u * cells), cells - 1))
                    score = new[place, _SCORE] = new[place, _SCORE] + weight * promise
                    is_kept = (state >> 11 & (1 << 53) - 1) * 2.0**-53 * score <= weight * promise
                    new[place, _POINT] = _pick(is_kept, u, new[place, _POINT])
                    new[place, _EXCESS] = _pick(is_kept, excess, new[place, _EXCESS])
                    new[place, _PROMISE] = _pick(is_kept, promise, new[place, _PROMISE])
        level = next_level


@kernel
def _pick(condition: bool, if_true: float, if_false: float) -> float:
    """Both are read first, so that a random choice needs no branch."""
    return if_true if condition else if_false


@kernel
def _through_tail(
    tables: Tables, tail: NDArray[np.uint8], body_ones: int, m: int, table: Floats, found: Floats
) -> None:
    """Take the points through the tail.

    In the tail a point has one way to go, so none need be merged. It leaves `table` empty.
    """
    zero, inverse_0, inverse_1 = tables.widths[1, 0], 1 / tables.widths[1, 0], 1 / tables.widths[1, 1]
    cells = tables.cells[-1]
    places, points = np.empty(cells, np.int64), np.empty(cells)
    counts = np.empty(cells, np.int64)  # of the ones, plus 2^32 times the distance
    for d in range(1, len(found)):
        size = 0
        for cell in range(d * cells, (d + 1) * cells):
            places[size], points[size], counts[size] = cell, table[cell, _POINT], d << 32
            size += table[cell, _SCORE] > 0
        for i in range(len(tail)):
            by_0, by_1 = np.int64(tail[i]) << 32, (1 - np.int64(tail[i]) << 32) + 1
            for j in range(size):
                u = points[j]
                points[j] = min(_pick(u < zero, u * inverse_0, (u - zero) * inverse_1), 1 - 2.0**-53)
                counts[j] += by_0 if u < zero else by_1
        for j in range(size):
            cell, distance = places[j], counts[j] >> 32
            a, b = body_ones + np.int64(table[cell, _EXCESS]), counts[j] & 0xFFFFFFFF
            if (distance < len(found)) & (tables.lengths[a, b] == m) & (points[j] < tables.windows[a, b]):
                found[distance] += table[cell, _SCORE] / table[cell, _PROMISE]
            table[cell, _SCORE] = 0.0
