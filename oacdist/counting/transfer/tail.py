"""Atoms through a tail, where x = 2.

Whatever its symbols, an active pattern has u = f or u = f - 1, with f the fraction of 2^k times its first u.
A zero keeps the patterns at one of the two, as the next binary digit of f says; a 1 or a -1 takes the
patterns at both to the other. So an atom needs only two counts for each d.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.compiling import kernel

U = np.uint64  # as an index, it spares Numba's test for a negative one, which would stop the SIMD
_LANES = 64  # atoms that go through side by side
_FILLER = 0.7548776662466927 * 2.0**-96  # any digits with no pattern, past those that an atom knows
_LONGEST_IN_SINGLES = 100  # a count is under 2^tail, and float32 ends at 2^128

Counts = NDArray[np.floating[Any]]


def through_tail(atoms: Floats, tail: int) -> Floats:
    """The sum of weight (1 - |u|) after the tail, by the number e of its symbols that are not zero."""
    # Singles are twice as fast. Their rounding, at most 2^-24 a symbol, is far below the density's error.
    kept, moved = np.empty((2, tail + 1, _LANES), np.float32 if tail <= _LONGEST_IN_SINGLES else np.float64)
    return np.asarray(np.ldexp(_count(atoms, kept, moved), -np.arange(tail + 1)))


@kernel
def _count(atoms: Floats, kept: Counts, moved: Counts) -> Floats:
    """Take the atoms through the tail.

    After k symbols, patterns that end in a zero are at kept[e], and the others at moved[e + tail - k].
    """
    tail = len(kept) - 1
    totals = np.zeros((tail + 1, _LANES))
    high, low, digit = np.zeros(_LANES), np.zeros(_LANES), np.zeros(_LANES)
    turns, stays = np.empty(_LANES, kept.dtype), np.empty(_LANES, kept.dtype)
    for first in range(0, len(atoms), _LANES):
        lanes = min(_LANES, len(atoms) - first)
        kept[:], moved[:] = 0.0, 0.0
        for i in range(lanes):
            high[i], low[i], digit[i], kept[0, i] = atoms[first + i, 0], atoms[first + i, 1], 0.0, 1.0
        for k in range(tail):
            # An atom's digits run out into zeros, which a long tail would take for a rare near neighbour.
            filler = _FILLER if k % 32 == 31 else 0.0
            for i in range(_LANES):  # take the next binary digit off each fraction
                new = 1.0 if (high[i] - 0.5) + low[i] >= 0 else 0.0
                whole, rest = 2 * high[i] - new, 2 * low[i] + filler * high[i]
                high[i] = whole + rest
                low[i] = rest - (high[i] - whole)
                turns[i], stays[i], digit[i] = abs(new - digit[i]), 1 - abs(new - digit[i]), new
            for e in range(k + 1):
                here, there = U(e), U(e + tail - k)
                for i in range(lanes):
                    stayed, other = kept[here, U(i)], moved[there, U(i)]
                    kept[here, U(i)] = other * turns[i] + stayed * stays[i]  # an `if` would be a masked store
                    moved[there, U(i)] = stayed + other
        for i in range(lanes):
            high[i] = high[i] if digit[i] else 1 - high[i]  # the overlap of those that are kept
        for e in range(tail + 1):
            for i in range(lanes):
                totals[U(e), U(i)] += kept[U(e), U(i)] * high[i] + moved[U(e), U(i)] * (1 - high[i])
    return np.asarray(totals.sum(axis=1))
