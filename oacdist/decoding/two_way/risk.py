"""The likelihood of the words that were found, and the expected likelihood of those that were not."""

import numpy as np

from oacdist.decoding.coder import Bits
from oacdist.decoding.logarithms import NOTHING, exp2, log2, log_add
from oacdist.decoding.two_way.lookahead import PENALTY_OF_ONE
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import BLOCK, NO_KEY, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import item

# If both directions drop a word in the same block, each has already paid for the flips between the two
# places, so the product of their masses is too small. This many bits make it agree with counted misses.
_SAME_BLOCK = 4.0
ALL_SIBLINGS = 1.0  # bits from the greatest mass among a block's siblings to about their sum


@kernel
def best_likelihood(work: Workspace) -> float:
    """log2 of that of the best word."""
    frame = work.frame[0]
    return NOTHING if frame.best == NO_KEY else float(frame.likeliest - frame.best * exp2(float(-frame.fine)))


@kernel
def found_over_best(work: Workspace) -> float:
    """log2 of the likelihood of all the words found, over that of the best.

    A word joins at a run of neighbouring places. So it raises the sum at one place and lowers it at another,
    and adding up the rises counts it once.
    """
    frame = work.frame[0]
    bits_per_cost, found, previous, has_best = exp2(float(-frame.fine)), 0.0, 0.0, False
    for met in work.joins:
        here = met.likelihood * exp2((frame.best - met.least) * bits_per_cost) if met.least < NO_KEY else 0.0
        found, previous = found + max(here - previous, 0), here
        has_best |= met.least == frame.best
    return log2(max(found + (not has_best), 1.0))


@kernel
def missing_likelihood(work: Workspace) -> float:
    """log2 of that of the words which neither direction kept until it met the other. It also fills `unmet`.

    Where a direction has not followed the best word, that word's siblings count as dropped.
    """
    frame, saved, blocks = work.frame[0], work.saved, len(work.joins) - 1
    low, high = blocks, 0
    for number in range(blocks + 1):
        if work.joins[number].least == frame.best:
            low, high = min(low, number), number
    missing = NOTHING
    for direction in (BACKWARD, FORWARD):
        followed, lost = high if direction == FORWARD else blocks - low, NOTHING
        for number in range(blocks):
            block = saved[direction, number]
            mass = log_add(block.dropped, block.siblings) if number >= followed else block.dropped
            place = number if direction == FORWARD else blocks - 1 - number
            affinity = max(work.joins[place].affinity, work.joins[place + 1].affinity)
            saved[1 - direction, blocks - 1 - number].unmet = log_add(lost, mass + _SAME_BLOCK + affinity)
            lost = log_add(lost, mass)
            if direction == FORWARD:
                missing = log_add(missing, mass + block.unmet)
    return missing


@kernel
def weigh_siblings(work: Workspace, word: Bits) -> None:
    """A sibling is a path that follows the best word but for its own last symbol.

    Another word often differs from the best over one stretch only, and is then far likelier than a word of
    the coset that is drawn at random. The siblings stand for such words.
    """
    keys_per_cost, n = exp2(float(-work.frame[0].fine - BLOCK)) * PER_BIT, len(word)
    for direction in (FORWARD, BACKWARD):
        steps, saved, cost = work.steps[direction], work.saved[direction], 0
        for number in range(len(saved) - 1):
            least = np.inf
            for place in range(saved[number].step, saved[number + 1].step):
                step = steps[np.uint64(place)]
                symbol = np.int64(item(word, place if direction == FORWARD else n - 1 - place))
                own, other = step.cost[np.uint64(symbol)], step.cost[np.uint64(1 - symbol)]
                least = min(least, (cost + (other & -1 << BLOCK)) * keys_per_cost + step.offset)
                cost += own & -1 << BLOCK
            saved[number].siblings = ALL_SIBLINGS - (least + PENALTY_OF_ONE) / PER_BIT
