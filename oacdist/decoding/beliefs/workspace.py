"""What the search with beliefs needs beside the workspace of the two-way search, whose terms it shares.

Here a path's cost is -log2 of the chance of its flips. The *fold* is the number of stretches. The step t of
either direction takes its symbol from the stretch in the *slot* t % fold, in the round t // fold. A path has
a level for each slot. Eight levels make one number, and the numbers for the same slots make a *plane*.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.whole import WholeWeights
from oacdist.decoding.beliefs.levels import DEAREST, LEVELS, PER_PLANE, Chances, fill_levels
from oacdist.decoding.coder import Bits
from oacdist.decoding.lookahead import Entries, Singles
from oacdist.decoding.two_way import workspace
from oacdist.decoding.two_way.lookahead import PENALTY_OF_ONE
from oacdist.decoding.two_way.steps import CELL_BITS, Records
from oacdist.decoding.two_way.workspace import BLOCK, PER_BIT, Workspace, untouched
from oacdist.kernels.wide import WIDTH
from oacdist.theory.chain import Chain

_LEAST_CHANCE = 2.0**-50
_LEAST_CHANCE_AHEAD = 2.0**-24
_KEPT_WORDS = 128  # the likeliest of those found
_MOST_PAIRS, _PAIRS_PER_SYMBOL = 4096, 4  # that can wait, since one word may join at every place
_SLACK = 6.0  # bits: a word that is so much less likely than the best needs no exact likelihood
_USUAL_GAIN = 6.0  # bits: the links between the stretches seldom add more

# A prefix and a suffix that make a word.
PAIR = np.dtype(
    [
        ("place", "i8"),  # the forward block at whose start they meet
        ("paths", "i8", 2),  # their places in the lists
        ("mark", "i8"),  # a hash of both
        ("cost", "f8"),  # in bits, without the links between the stretches
    ]
)
# What the joins of the frame in hand have come to.
OUTCOME = np.dtype(
    [
        ("words", "i8"),  # how many are kept
        ("best", "i8"),  # the row of the likeliest
        ("useless", "f8"),  # the cost from which a pair is not worth tracing
        ("ceiling", "f8"),  # the same, or less if too many pairs are waiting
        ("waiting", "i8"),  # how many pairs wait to be traced
    ]
)


class Beliefs(NamedTuple):
    chain: Chances
    fold: int
    fine: int  # a cost counts 2^-fine of a bit
    margin: float  # bits from the best word's cost to the ceiling
    ahead: float  # the chance of a flip, as the lookahead takes it
    moves: Entries
    leanings: Singles
    levels: Entries  # of the paths: a row for each plane, laid out as `costs` is
    side: Bits  # of the frame in hand
    word: Bits  # the word in hand
    outcome: Records
    pairs: Records
    word_costs: NDArray[np.float64]  # -log2 of the exact likelihood of each word that is kept
    marks: NDArray[np.int64]  # for each such word and each place, the mark of the pair that it would be there
    rest: NDArray[np.float64]  # for each place, log2 of the likelihood of the words there that are not kept
    products: Singles  # scratch for the affinities


def workspaces_of(
    code: WholeWeights, paths: int, max_risk: float, chain: Chain, fold: int
) -> tuple[Workspace, Beliefs]:
    planes = _planes(fold)
    # A list may run over before it is cut.
    work = workspace.workspace_of(code, paths + WIDTH, max_risk, planes)
    work = work._replace(paths=min(paths, work.paths), max_risk=0.0 if paths >> code.n else max_risk)
    ahead, behind = work.steps
    ahead["offset"] = ahead["span"] * PER_BIT - PENALTY_OF_ONE
    behind["offset"] = (
        -(behind["unit"] + np.maximum(behind["down"] - CELL_BITS, 0)) * PER_BIT - PENALTY_OF_ONE
    )
    # What a symbol costs depends on the path's belief, so a step's own cost only records the symbol.
    for steps, edges in zip(work.steps, work.saved["step"], strict=True):
        steps["cost"][:, 1] = 1 << np.arange(code.n) - np.repeat(edges[:-1], np.diff(edges))
    chances, fine = _chances(chain), 31 - BLOCK - (code.n * (DEAREST + 1)).bit_length()
    gain = (fold - 1) * _greatest_gain(chances)
    return work, Beliefs(
        chances,
        fold,
        fine,
        _SLACK + (min(gain, _USUAL_GAIN) if work.max_risk else gain),
        _chance_ahead(chain),
        *_tables(chances, -(-code.n // fold), fine),
        levels=untouched(planes * len(work.costs), np.int32).reshape(planes, -1),
        side=np.zeros(code.n, np.uint8),
        word=np.zeros(code.n, np.uint8),
        outcome=np.zeros(1, OUTCOME),
        pairs=np.zeros(_MOST_PAIRS + _PAIRS_PER_SYMBOL * code.n, PAIR),
        word_costs=np.zeros(_KEPT_WORDS),
        marks=np.zeros((_KEPT_WORDS, len(work.joins)), np.int64),
        rest=np.zeros(len(work.joins)),
        products=np.zeros(WIDTH * WIDTH, np.float32),
    )


def memory(code: WholeWeights, paths: int, max_risk: float, fold: int) -> int:
    """The bytes of both workspaces."""
    pairs, tables = _MOST_PAIRS + _PAIRS_PER_SYMBOL * code.n, 3 * LEVELS * (code.n // fold + 2)
    own = pairs * PAIR.itemsize + 4 * tables + (_KEPT_WORDS + 2) * (code.n + 2 * BLOCK)
    return workspace.memory(code, paths + WIDTH, max_risk, _planes(fold)) + own


def _planes(fold: int) -> int:
    return -(-fold // PER_PLANE)


def _chances(chain: Chain) -> Chances:
    good, bad = (min(max(chance, _LEAST_CHANCE), 1 - _LEAST_CHANCE) for chance in (chain.good, chain.bad))
    return Chances(good, bad, chain.to_bad, chain.to_good, chain.steady[1], 1 - chain.to_bad - chain.to_good)


def _chance_ahead(chain: Chain) -> float:
    """The root mean square, since the lookahead serves all paths and matters most in noisy frames."""
    square = chain.steady[0] * chain.good * chain.good + chain.steady[1] * chain.bad * chain.bad
    return min(max(math.sqrt(square), _LEAST_CHANCE_AHEAD), 0.5)


def _greatest_gain(chain: Chances) -> int:
    """The most bits by which knowing the state before a stretch can make it likelier, rounded up."""
    rarer = min(chain.steady, 1 - chain.steady)
    return math.frexp(1 + abs(chain.persistence) * (1 - rarer) / rarer)[1] if rarer else 0


@lru_cache(maxsize=16)
def _tables(chain: Chances, rounds: int, fine: int) -> tuple[Entries, Singles]:
    moves, leanings = np.zeros((rounds, 2, LEVELS), np.int32), np.zeros((rounds + 1, LEVELS), np.float32)
    fill_levels(chain, float(1 << fine), moves, leanings)
    return moves, leanings
