"""The *promise* of a neighbour's beginning: how many neighbours it will become, up to a factor.

Only a word of the same length shares the coset, so the promise depends above all on the beginning's *excess*:
its ones less those of the word itself so far. It guides the choice among points that meet. Any positive
promise leaves the estimate's mean as it is, and a good one makes its spread small.
"""

import math

import numpy as np
from numpy.typing import NDArray

from oacdist.counting.sampled.estimator import Floats
from oacdist.kernels.compiling import kernel

LEVELS = 5  # at level j, an ending counts for 2^-j as much with each symbol in which it differs
_LEAST, _MOST = 1e-100, 1e100


def columns_for(body: int) -> int:
    """The excess 0 is in the middle column. One beyond the columns takes the promise of the last."""
    return 2 * min(body, 6 + math.isqrt(2 * body)) + 1


@kernel
def level_for(d: int, symbols: int, spread: float) -> int:
    """A beginning at the distance d will go on differing about as often. `spread` is 2 sqrt(p (1 - p))."""
    level, needed = 0, 1.5 * (d + 4) / (spread * (symbols + 4))
    while level < LEVELS - 1 and 2 * needed <= 1:
        level, needed = level + 1, 2 * needed
    return level


@kernel
def fill_promises(
    word: NDArray[np.uint8], widths: Floats, lengths: NDArray[np.int32], promises: Floats
) -> None:
    """Fill in the promises.

    `promises[level, i, column]` is that of a beginning of i + 1 symbols, for each symbol of the body.

    It is the sum of the widths of the endings that give the word's own length.
    """
    _, body, columns = promises.shape
    middle, body_ones, tail_ones = columns // 2, 0, 0
    for i in range(len(word)):
        body_ones, tail_ones = body_ones + word[i] * (i < body), tail_ones + word[i] * (i >= body)
    tails = np.empty(lengths.shape[1])  # by their ones
    for level in range(LEVELS):
        flip, rows = 1 / (1 << level), promises[level]
        _sum_tails(word[body:], widths[1], flip, tails)
        for column in range(columns):
            ones, total = body_ones + column - middle, _LEAST
            for b in range(len(tails) if 0 <= ones <= body else 0):
                total += tails[b] * (lengths[ones, b] == lengths[body_ones, tail_ones])
            rows[body - 1, column] = min(total, _MOST)
        for i in range(body - 1, 0, -1):
            symbol, now, later = int(np.int64(word[i])), rows[i - 1], rows[i]
            other, step = flip * widths[0, 1 - symbol] / widths[0, symbol], 1 - 2 * symbol
            scale = 1 / (later[middle] + other * later[middle + step])
            for column in range(columns):
                flipped = later[np.uint64(min(max(column + step, 0), columns - 1))]
                now[column] = min(max((later[column] + other * flipped) * scale, _LEAST), _MOST)


@kernel
def _sum_tails(tail: NDArray[np.uint8], widths: Floats, flip: float, sums: Floats) -> None:
    """For each count of ones, sum the tails' widths, over that for the word's own count."""
    for b in range(len(sums)):
        sums[b] = b == 0
    ones = 0
    for i in range(len(tail)):
        zero, one = widths[0] * (flip if tail[i] else 1.0), widths[1] * (1.0 if tail[i] else flip)
        ones += tail[i]
        scale = 1 / (zero * sums[ones] + (one * sums[ones - 1] if ones else 0.0))
        for b in range(i + 1, -1, -1):
            total = zero * sums[b] + (one * sums[b - 1] if b else 0.0)
            sums[b] = min(max(total * scale, _LEAST), _MOST)
