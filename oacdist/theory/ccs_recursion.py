"""The CCS by the paper's backward recursion, on a grid.

A step of the recursion shrinks f by x and averages two shifted copies. Here the grid stays fixed and
the support grows, which is the same thing and costs a geometric sum in place of a full grid a step.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.rate import Rate

Floats = NDArray[np.float64]


def x_minus_one(rate: Rate) -> float:
    """x - 1, without the cancellation that low rates would suffer."""
    return math.expm1(rate.r * math.log(2))


def visible_steps(rate: Rate, cells: int) -> int:
    """After this many steps the starting density has shrunk below one cell, and more change nothing."""
    return math.ceil(math.log2(cells) / rate.r)


def by_recursion(rate: Rate, cells: int) -> Floats:
    """The asymptotic f at u = 0, 1/cells, .., 1.

    `cells` is even. Every step keeps the mass, so the trapezoid rule gives 1 even where f has no limit.

    >>> by_recursion(Rate("1/2"), 1024)[512].round(3).item()
    1.707
    """
    return _steps([(visible_steps(rate, cells), rate)], cells)


def by_code_recursion(code: Code, cells: int, level: int = 0) -> Floats:
    """The level-i CCS of a code: a step for each of its n - i lightest symbols, at that symbol's rate."""
    return _steps([(len(list(run)), rate) for rate, run in groupby(visible_rates(code, cells, level))], cells)


def visible_rates(code: Code, cells: int, level: int = 0) -> tuple[Rate, ...]:
    """The rates that shape the level-i CCS on this grid, heaviest first. A tail leaves it uniform."""
    rates = code.symbol_rates[code.tail : code.n - level][::-1]
    return rates[: np.searchsorted(np.cumsum([rate.r for rate in rates]), math.log2(cells)) + 1]


def _steps(runs: Sequence[tuple[int, Rate]], cells: int) -> Floats:
    """Back from the uniform final CCS, through runs of (count, rate) that are given heaviest first."""
    *above, bits = accumulate((count * rate.r for count, rate in runs), initial=0.0)
    masses = uniform_masses(cells * 2**-bits)
    for (count, rate), heavier in zip(runs[::-1], above[::-1], strict=True):
        for i in range(count, 0, -1):
            masses = split_masses(masses, cells * x_minus_one(rate) * 2 ** (-heavier - rate.r * i) / 2)
    return density_of(masses, cells)


def uniform_masses(width: float) -> Floats:
    reach = math.ceil(width / 2)
    edges = np.arange(-reach, reach + 2) - 0.5
    return np.diff(np.clip(edges / width, -0.5, 0.5))


def split_masses(masses: Floats, shift: float) -> Floats:
    """Move half of a symmetric mass to each side, sharing it between the two nearest nodes."""
    whole, part = divmod(shift, 1)
    left = np.convolve(masses, [part / 2, (1 - part) / 2])
    both = np.zeros(len(masses) + 2 * int(whole) + 2)
    both[: len(left)] = left
    both[-len(left) :] += left[::-1]
    return both


def density_of(masses: Floats, cells: int) -> Floats:
    """Reflect what the sharing has carried past u = 0 and u = 1, where a node has half a cell."""
    spill = (len(masses) - cells - 1) // 2
    half = masses[spill : len(masses) // 2 + 1].copy()
    np.add.at(half, np.minimum(np.arange(spill, 0, -1), cells // 2 - 1), masses[:spill])
    half[0] *= 2
    return np.concatenate([half, half[-2::-1]]) * cells
