"""The information -log2 P(noise) of noise that follows a chain of two states.

All that the earlier flips say of the later ones is in one number, the *belief*: the chance that the latest
symbol was in the bad state. So a mean over all noise patterns is a recursion over functions of the belief,
which are held on a grid. The results here use no maths library, and are the same on every machine.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.kernels.elementary import Floats, log
from oacdist.theory.chain import Chain

POINTS = 1024  # of the grid, unless another number is given
NEVER = 1e-300  # stands for a chance of 0, so that its logarithm is finite


def has_memory(chain: Chain) -> bool:
    """Otherwise the flips are independent, with the chance `chain.crossover`."""
    is_fresh = abs(chain.to_bad + chain.to_good - 1) < 1e-15  # each state is drawn anew
    return chain.good != chain.bad and chain.to_bad > 0 and chain.to_good > 0 and not is_fresh


def step(chain: Chain, belief: Floats, flip: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The chance that the next symbol flips, or that it does not, and the belief afterwards."""
    good = ((1 - belief) * (1 - chain.to_bad) + belief * chain.to_good) * np.where(
        flip, chain.good, 1 - chain.good
    )
    bad = ((1 - belief) * chain.to_bad + belief * (1 - chain.to_good)) * np.where(
        flip, chain.bad, 1 - chain.bad
    )
    chance = np.maximum(good + bad, NEVER)
    return chance, bad / chance


def nearest_point(belief: Floats, points: int) -> NDArray[np.intp]:
    """Its number on a grid of so many points."""
    bad, good = np.sqrt(np.sqrt(belief)), np.sqrt(np.sqrt(1 - belief))
    return np.asarray((bad / (bad + good) * (points - 1) + 0.5).astype(np.intp))


class Grid(NamedTuple):
    """One symbol's step from each belief. The arrays have a row for no flip, and one for a flip.

    The beliefs crowd towards 0 and 1. One more column, the last, is for the belief before the first symbol.
    """

    chances: Floats
    below: NDArray[np.intp]  # the point just under the next belief
    onward: Floats  # how far that belief lies towards the next point, from 0 to 1

    @classmethod
    def of(cls, chain: Chain, points: int) -> "Grid":
        powers = np.square(np.square(np.arange(float(points))))
        beliefs = powers / (powers + powers[::-1])
        chances, after = step(chain, np.append(beliefs, chain.steady[1]), np.array([[False], [True]]))
        below = (np.searchsorted(beliefs, after, "right") - 1).clip(max=points - 2)
        return cls(chances, below, (after - beliefs[below]) / np.diff(beliefs)[below])

    def after_step(self, values: Floats) -> Floats:
        """From a function of the belief along the last axis, its values after no flip and after a flip."""
        low, high = values.take(self.below, -1), values.take(self.below + 1, -1)
        return low * (1 - self.onward) + high * self.onward


@lru_cache(maxsize=256)
def information(chain: Chain, n: int, points: int = POINTS) -> tuple[float, float]:
    """The mean and the variance of the information of n symbols of noise, each over n.

    >>> [round(moment, 9) for moment in information(Chain(0.2, 0.2, 0.1, 0.3), 50)]
    [0.721928095, 0.64]
    """
    grid = Grid.of(chain, points)
    surprise = -log(grid.chances) / log(np.array([2.0]))
    moments = np.zeros((2, points + 1))  # of the symbols that are still to come, from each belief
    for _ in range(n):
        means, variances = grid.after_step(moments)
        means += surprise
        moments[0] = np.add(*grid.chances * means)
        moments[1] = np.add(*grid.chances * (variances + np.square(means - moments[0])))
    return float(moments[0, -1]) / n, float(moments[1, -1]) / n
