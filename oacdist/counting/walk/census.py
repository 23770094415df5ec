"""How large the tree of excursions is, estimated from a weighted sample of each of its levels.

A formula would do for most rates, but not near r = 1 or near a root of a pattern, where tau is far from even.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.rate import Rate
from oacdist.counting.walk.excursions import may_vanish
from oacdist.counting.walk.tree_kernel import MARGIN, ONE, weight_limbs

LEAF_SECONDS = 6.5e-9  # a node at d = last_d or m = n
BRANCH_SECONDS = 26e-9
DECISION_SECONDS = 1e-4  # a node that is settled in Q(x)
ROW_SECONDS = 3e-5  # the series of one d
HOPELESS_SECONDS = 1e10


@dataclass(frozen=True)
class Census:
    nodes: NDArray[np.float64]  # [m, d]
    subtrees: NDArray[np.float64]  # [m, d]: the size of a node's subtree, were tau spread evenly
    seconds: float

    def frontier(self, shared: float) -> tuple[int, ...]:
        """For each d, find the m at which subtrees become small, with at most `shared` nodes before."""
        order = np.argsort(-self.subtrees, axis=None, kind="stable")
        last = np.searchsorted(np.cumsum(self.nodes.ravel()[order]), shared, side="right")
        small = self.subtrees.ravel()[order[min(int(last), order.size - 1)]]
        return (len(self.nodes), *(self.subtrees[:, 1:] > small).sum(axis=0).tolist())


@lru_cache(maxsize=16)
def take_census(rate: Rate, n: int, last_d: int) -> Census | None:
    """None if the walk is hopeless."""
    subtrees = _subtrees(rate.x, n, last_d)
    census = _sample(rate, subtrees, 64)
    return _sample(rate, subtrees, 1024) if census and census.seconds > 0.5 else census


def _subtrees(x: float, n: int, last_d: int) -> NDArray[np.float64]:
    sizes = np.ones((n + 1, last_d + 1))
    for m in range(n - 1, -1, -1):  # each of the three children is active with probability 1/x
        below = np.minimum(sizes[m + 1], 1e200) / x
        sizes[m] += below
        sizes[m, :-1] += 2 * below[1:]
    return sizes


def _sample(rate: Rate, subtrees: NDArray[np.float64], size: int) -> Census | None:
    n, last_d = subtrees.shape[0] - 1, subtrees.shape[1] - 1
    weights = weight_limbs(rate, n)[0].view(np.int64)
    least = MARGIN if may_vanish(rate) else 0
    costs = np.append(np.full(last_d, BRANCH_SECONDS), LEAF_SECONDS)
    nodes, seconds = np.zeros_like(subtrees), ROW_SECONDS * (last_d + 1) * (1 + n / 32)

    # The children of the level before: each has a parent, a last symbol, and a share of the level.
    patterns, parents, symbols = np.zeros((1, 0), np.int64), np.array([0]), np.array([1])
    distances, shares = np.array([1]), np.array([1.0])
    for m in range(1, n + 1):
        sizes = np.abs((patterns @ weights[m - 1 : 0 : -1])[parents] + symbols * weights[0])
        possible = (distances <= last_d) & (sizes < ONE + MARGIN)
        close = (sizes >= ONE - MARGIN) | (sizes < least)
        seconds += DECISION_SECONDS * shares[possible & close].sum()
        # Where x has a low degree, close calls are ties, and end the excursion.
        kept = np.flatnonzero(possible & ~close if rate.degree <= n else possible)
        distances, shares = distances[kept], shares[kept]
        nodes[m] = np.bincount(distances, shares, last_d + 1)
        seconds += (nodes[m] * (costs if m < n else LEAF_SECONDS)).sum()
        if seconds > HOPELESS_SECONDS:
            return None
        if not kept.size:
            break
        if kept.size > size:  # keep a node in proportion to the work below it
            work = shares * subtrees[m, distances]
            chances = np.minimum(work * (size / work.sum()), 1)
            totals = np.cumsum(chances) + m * 0.618 % 1
            drawn = np.floor(totals) > np.floor(totals - chances)
            kept, distances, shares = kept[drawn], distances[drawn], shares[drawn] / chances[drawn]
        patterns = np.concatenate((patterns[parents[kept]], symbols[kept, None]), axis=1)
        symbols, parents = np.divmod(np.arange(-kept.size, 2 * kept.size), kept.size)
        distances, shares = distances[parents] + np.abs(symbols), shares[parents]
    return Census(nodes, subtrees, float(seconds))
