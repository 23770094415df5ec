"""One search for each frame: its likeliest word, and the chance that this is wrong."""

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.biased.coder import Coder
from oacdist.decoding.biased.lengths import fill_penalties
from oacdist.decoding.biased.lookahead import Grid, fill_tables
from oacdist.decoding.biased.paths import Workspace, follow
from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.costs import SUREST, weigh
from oacdist.decoding.logarithms import BITS_PER_NAT, NOTHING, log_add
from oacdist.decoding.lookahead import PENALTY_BITS, Floats
from oacdist.decoding.outcome import exact_costs
from oacdist.decoding.survivors import trace_back
from oacdist.kernels.compiling import kernel

BEST, FOUND, MISSING = range(3)  # the columns of an outcome


@kernel
def search(
    coder: Coder, grid: Grid, indices: Bits, lengths: Integers, llr: Floats, paths: int, work: Workspace
) -> tuple[Bits, Floats]:
    """Return each frame's word and outcome. `llr` is ln P(0 | y) / P(1 | y), and so includes the bias.

    An outcome has log2 of three likelihoods, each over that of the word of the likeliest symbols: of the best
    word, of all the words found, and, as an estimate, of the coset's other words. If no word is found, the
    cheapest path stands in, though it lies in another coset.
    """
    words, outcomes = np.empty(llr.shape, np.uint8), np.empty((len(llr), 3))
    chances = np.empty(llr.shape[1])
    for frame in range(len(llr)):
        m = lengths[frame]
        evidence, costs, fine = weigh(llr[frame], words[frame])
        columns = fill_penalties(coder, evidence, m, chances, work.firsts, work.penalties)
        fill_tables(grid, coder.body, chances, work.tables)
        bits, is_member, outcomes[frame, MISSING] = follow(
            coder, indices[frame, :m], costs, fine, paths, columns, work
        )
        best, close = _cheapest(bits, is_member, len(chances) / (1 << fine + PENALTY_BITS))
        if close or (best >= 0 and bits[best] >= SUREST):  # rounding or the cut may have changed the order
            nats = exact_costs(llr[frame], work.masks)
            for path in range(len(bits)):
                bits[path] = min(nats[path] * BITS_PER_NAT, -NOTHING / 4)
            best, _ = _cheapest(bits, is_member, 0.0)
        outcomes[frame, BEST] = outcomes[frame, FOUND] = NOTHING
        if best >= 0:
            trace_back(work.masks, best, words[frame])
            if is_member[best]:
                outcomes[frame, BEST] = -bits[best]
        for path in range(len(bits)):
            if is_member[path]:
                outcomes[frame, FOUND] = log_add(outcomes[frame, FOUND], -bits[path])
    return words, outcomes


@kernel
def _cheapest(costs: Floats, is_member: NDArray[np.bool_], margin: float) -> tuple[int, int]:
    """Return the cheapest member, or else the cheapest path, or else -1.

    Also return how many other members cost at most `margin` more.
    """
    best, close = -1, 0
    for path in range(len(costs)):
        if best < 0 or (costs[path] < costs[best] if is_member[path] == is_member[best] else is_member[path]):
            best = path
    for path in range(len(costs)):
        close += is_member[path] and path != best and costs[path] <= costs[best] + margin
    return best, close
