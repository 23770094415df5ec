"""Patterns that are followed one by one. An atom is a pattern's |u|, as a sum of two floats: 106 bits."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.rate import Rate, scaled_powers
from oacdist.kernels.compiling import kernel

Floats = NDArray[np.float64]
Pair = tuple[float, float]

STEP_ERROR = 2.0**-99  # bounds what one symbol adds to the error of an atom, its nudge included
NO_ATOMS = np.empty((0, 2))
_BLOCK = 256  # a long sum is taken in blocks, which keeps its rounding error to a few units


class Step(NamedTuple):
    """What one symbol s does: u <- x u + s (x - 1)."""

    x: Pair
    jump: Pair  # x - 1


def step_of(rate: Rate, nudge: int = 0) -> Step:
    """Return the step at this rate.

    `nudge` moves x in its last bits, so that two counts differ wherever those bits matter.
    """
    bits = 512  # x - 1 may be as small as 2^-333
    jump = (Fraction(scaled_powers(rate, 2, bits)[1], 2**bits) - 1) * (1 + Fraction(nudge, 2**104))
    return Step(_pair(1 + jump), _pair(jump))


def _pair(value: Fraction) -> Pair:
    return float(value), float(value - Fraction(float(value)))


@kernel
def _halves(a: float) -> Pair:
    """Veltkamp's split, into parts whose products are exact."""
    spread = (2.0**27 + 1) * a
    high = spread - (spread - a)
    return high, a - high


@kernel
def exact_sum(a: float, b: float) -> Pair:
    """Knuth's sum: the rounded value, and what rounding lost."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


@kernel
def stretch(atoms: Floats, x: Pair) -> None:
    """Multiply each u by x in place, by Dekker's product."""
    x_high, x_low = _halves(x[0])
    for i in range(len(atoms)):
        high, low = _halves(atoms[i, 0])
        product = atoms[i, 0] * x[0]
        lost = ((high * x_high - product) + high * x_low + low * x_high) + low * x_low
        atoms[i, 0], atoms[i, 1] = exact_sum(product, lost + (atoms[i, 0] * x[1] + atoms[i, 1] * x[0]))


@kernel
def children(same: Floats, fewer: Floats, jump: Pair, zero: float) -> tuple[Floats, int]:
    """The active atoms of one distance, from the stretched ones of that distance and of the one before.

    Those that come nearer to 0 than `zero` are left out, and counted.
    """
    found, size, returns = np.empty((len(same) + 2 * len(fewer), 2)), 0, 0
    for i in range(len(same)):
        found[size, 0], found[size, 1] = same[i, 0], same[i, 1]
        size += (same[i, 0] - 1) + same[i, 1] < 0
    for i in range(len(fewer)):
        for sign in (-1.0, 1.0):
            high, low = exact_sum(fewer[i, 0], sign * jump[0])
            high, low = exact_sum(high, low + (fewer[i, 1] + sign * jump[1]))
            high, low = abs(high), np.copysign(1.0, high) * low
            found[size, 0], found[size, 1] = high, low
            size += ((high - 1) + low < 0) & (high >= zero)
            returns += high < zero
    return found[:size], returns


@kernel
def overlap(atoms: Floats) -> float:
    """The sum of 1 - |u|."""
    total = 0.0
    for first in range(0, len(atoms), _BLOCK):
        part = 0.0
        for i in range(first, min(first + _BLOCK, len(atoms))):
            part += (1 - atoms[i, 0]) - atoms[i, 1]
        total += part
    return total


@kernel
def poured(atoms: Floats, cells: int, reach: float) -> Floats:
    """Share each atom between the two nearest of some equal cells, which cover |u| < reach."""
    padded = np.zeros(cells + 2)
    for i in range(len(atoms)):
        place = atoms[i, 0] * (cells / reach) + 0.5
        below = int(place)
        padded[below] += 1 - (place - below)
        padded[below + 1] += place - below
    # What a pattern will add is even about u = 0, and falls to nothing at |u| = 1.
    padded[1] += padded[0]
    padded[cells] -= padded[cells + 1]
    return padded[1:-1]
