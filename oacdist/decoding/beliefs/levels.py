"""A belief about the channel's state in four bits, and the tables that move it on.

A *belief* is the chance that the state is bad, given the flips of one stretch so far. A path holds it as one
of sixteen *levels*. A *round* takes one symbol from each stretch, and each round has levels of its own: the
32 children of the levels before, with the most alike merged. So the first four rounds are exact, and a slow
chain is never stuck at a level, as it would be on a fixed grid.

A chain of two states is reversible, so the same tables serve the backward search.
"""

import math
from typing import NamedTuple

import numpy as np

from oacdist.decoding.logarithms import log2
from oacdist.decoding.lookahead import Entries, Floats, Singles
from oacdist.decoding.two_way.workspace import BLOCK
from oacdist.kernels.compiling import kernel

LEVEL_BITS = 4
LEVELS = 1 << LEVEL_BITS
PER_PLANE = 32 // LEVEL_BITS  # the levels in one number
DEAREST = 24  # bits: no symbol costs a path more

_GOLDEN = 0.6180339887498949  # its multiples spread evenly, so that the roundings of costs do not add up
_TINY = 1e-150


class Chances(NamedTuple):
    """A `Chain` as kernels take it. No chance of a flip is quite 0 or 1, so that every word has a cost."""

    good: float
    bad: float
    to_bad: float
    to_good: float
    steady: float  # the share of the bad state
    persistence: float  # the correlation of one state with the next


@kernel
def fill_levels(chain: Chances, scale: float, moves: Entries, leanings: Singles) -> None:
    """Fill the two tables.

    `moves[round, flip, level]` holds the next level in its low bits, and from bit BLOCK on the cost of the
    symbol, of which `scale` make a bit. `leanings[symbols, level]` is the belief about the last of so many
    symbols, less the steady chance, in standard deviations of the state.
    """
    shares, beliefs, children = np.zeros(2 * LEVELS), np.zeros(2 * LEVELS), np.zeros(2 * LEVELS, np.int32)
    old_shares, old_beliefs = np.zeros(LEVELS), np.zeros(LEVELS)
    count, spread = 1, math.sqrt(chain.steady * (1 - chain.steady)) + _TINY
    old_shares[0], old_beliefs[0] = 1.0, chain.steady
    for number in range(len(moves)):
        for child in range(2 * count):
            level, flip = child >> 1, child & 1
            prior = min(max(chain.to_bad + chain.persistence * old_beliefs[level], 0.0), 1.0)
            bad = prior * (chain.bad if flip else 1 - chain.bad)
            chance = bad + (1 - prior) * (chain.good if flip else 1 - chain.good)
            shares[child], beliefs[child] = old_shares[level] * chance + _TINY, bad / chance
            cost = min(max(-log2(chance), 0.0), DEAREST) * scale + number * _GOLDEN % 1
            moves[number, flip, level] = int(cost) << BLOCK
        kept = _merge(chain, shares, beliefs, children, 2 * count)
        for child in range(2 * count):
            moves[number, child & 1, child >> 1] |= children[child]
        count = kept
        for level in range(count):
            old_shares[level], old_beliefs[level] = shares[level], beliefs[level]
            leanings[number + 1, level] = (beliefs[level] - chain.steady) / spread


@kernel
def _merge(chain: Chances, shares: Floats, beliefs: Floats, children: Entries, count: int) -> int:
    """Merge the two that lose least by it, until they fit. `children` gets the level of each of the given."""
    for child in range(count):
        children[child] = child
    for last in range(count - 1, LEVELS - 1, -1):
        least, kept, gone = math.inf, 0, 1
        for one in range(last):
            for other in range(one + 1, last + 1):
                loss = _loss(chain, shares[one], beliefs[one], shares[other], beliefs[other])
                if loss < least:
                    least, kept, gone = loss, one, other
        share = shares[kept] + shares[gone]
        beliefs[kept] = (shares[kept] * beliefs[kept] + shares[gone] * beliefs[gone]) / share
        shares[kept], shares[gone], beliefs[gone] = share, shares[last], beliefs[last]
        for child in range(count):
            if children[child] == gone:
                children[child] = kept
            elif children[child] == last:
                children[child] = gone
    return min(count, LEVELS)


@kernel
def _loss(chain: Chances, share: float, belief: float, other_share: float, other_belief: float) -> float:
    """About how much is forgotten of the next state. Rare levels count for more, as hard frames have them."""
    middle = chain.to_bad + chain.persistence * (belief + other_belief) / 2
    gap, weight = belief - other_belief, math.sqrt(share * other_share / (share + other_share))
    return weight * gap * gap / (abs(middle * (1 - middle)) + _TINY)
