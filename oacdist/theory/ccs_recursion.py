"""The CCS by the paper's backward recursion, on a grid.

A step of the recursion shrinks f by x and averages two shifted copies. Here the grid stays fixed and
the support grows, which is the same thing and costs a geometric sum in place of a full grid a step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.rate import Rate

Floats = NDArray[np.float64]


def x_minus_one(rate: Rate) -> float:
    """x - 1, without the cancellation that low rates would suffer."""
    return math.expm1(rate.r * math.log(2))


def visible_steps(rate: Rate, cells: int) -> int:
    """After this many steps the starting density has shrunk below one cell, and more change nothing."""
    return math.ceil(math.log2(cells) / rate.r)


def by_recursion(rate: Rate, cells: int, steps: int | None = None) -> Floats:
    """f at u = 0, 1/cells, .., 1, `steps` levels back from the uniform final CCS (None: the limit).

    `cells` is even. Every step keeps the mass, so the trapezoid rule gives 1 even where f has no limit.

    >>> by_recursion(Rate("1/2"), 1024)[512].round(3).item()
    1.707
    """
    steps = visible_steps(rate, cells) if steps is None else min(steps, visible_steps(rate, cells))
    masses = _uniform(cells * 2 ** (-rate.r * steps))
    for i in range(steps, 0, -1):
        masses = _split(masses, cells * x_minus_one(rate) * 2 ** (-rate.r * i) / 2)
    return _density(masses, cells)


def _uniform(width: float) -> Floats:
    reach = math.ceil(width / 2)
    edges = np.arange(-reach, reach + 2) - 0.5
    return np.diff(np.clip(edges / width, -0.5, 0.5))


def _split(masses: Floats, shift: float) -> Floats:
    """Move half of a symmetric mass to each side, sharing it between the two nearest nodes."""
    whole, part = divmod(shift, 1)
    left = np.convolve(masses, [part / 2, (1 - part) / 2])
    both = np.zeros(len(masses) + 2 * int(whole) + 2)
    both[: len(left)] = left
    both[-len(left) :] += left[::-1]
    return both


def _density(masses: Floats, cells: int) -> Floats:
    """Reflect what the sharing has carried past u = 0 and u = 1, where a node has half a cell."""
    spill = (len(masses) - cells - 1) // 2
    half = masses[spill : len(masses) // 2 + 1].copy()
    np.add.at(half, np.minimum(np.arange(spill, 0, -1), cells // 2 - 1), masses[:spill])
    half[0] *= 2
    return np.concatenate([half, half[-2::-1]]) * cells
