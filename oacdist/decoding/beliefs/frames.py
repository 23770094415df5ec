"""A frame from start to end. Its searches are planned just as they are without beliefs."""

import math

from oacdist.decoding.beliefs.joining import join
from oacdist.decoding.beliefs.search import search
from oacdist.decoding.beliefs.words import trace
from oacdist.decoding.beliefs.workspace import Beliefs
from oacdist.decoding.coder import Bits
from oacdist.decoding.family_codec import Found
from oacdist.decoding.logarithms import NOTHING, exp2, log2
from oacdist.decoding.two_way.frames import best_path
from oacdist.decoding.two_way.plans import changed_places, first_search, next_search
from oacdist.decoding.two_way.risk import missing_likelihood
from oacdist.decoding.two_way.start import start_lists
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import Workspace
from oacdist.decoding.widening import chances
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel


@kernel
def decode(
    held: Workspace, held_beliefs: Beliefs, indices: Bits, sides: Bits, effort: int, found: Found
) -> None:
    """Work through the frames, but return after the search that uses up `effort`. The next call goes on."""
    work, beliefs = borrowed(held), borrowed(held_beliefs)
    frame = work.frame[0]
    frame.effort = 0
    while frame.number < len(sides) and frame.effort < effort:
        word = found.words[frame.number]
        if frame.searches:
            missing = missing_likelihood(work)
            found.risk[frame.number], miss = _chances(beliefs, missing)
            plan = next_search(work, missing, miss)
            if not plan.size:
                if not beliefs.outcome[0].words:  # guess, by following each direction as far as it did best
                    for direction in (FORWARD, BACKWARD):
                        number, path = best_path(work, direction)
                        trace(work, beliefs, direction, number, path, word)
                frame.number, frame.searches = frame.number + 1, 0
                continue
        else:
            _start_frame(work, beliefs, indices[frame.number], sides[frame.number], word)
            plan = first_search(work)
        low, high = changed_places(work, plan, search(work, beliefs, plan))
        join(work, beliefs, low, high, word)
        frame.searches += 1


@kernel
def _start_frame(work: Workspace, beliefs: Beliefs, index: Bits, side: Bits, word: Bits) -> None:
    start_lists(work, index)
    for place, seen in enumerate(side):
        beliefs.side[place] = word[place] = seen
        chance = 1 - beliefs.ahead if seen else beliefs.ahead
        work.steps[FORWARD, place].chance = work.steps[BACKWARD, len(side) - 1 - place].chance = chance
    for place, met in enumerate(work.joins):
        met.affinity, beliefs.rest[place] = 0.0, NOTHING
    beliefs.outcome[0].words, beliefs.outcome[0].useless = 0, math.inf


@kernel
def _chances(beliefs: Beliefs, missing: float) -> tuple[float, float]:
    """The chances that the best word is wrong, and at most that a wider search would put it right."""
    outcome, rest = beliefs.outcome[0], NOTHING
    if not outcome.words:
        return 1.0, 1.0
    for here in beliefs.rest:  # one word may be at many places, so these are not added
        rest = max(rest, here)
    least = beliefs.word_costs[outcome.best]
    found = exp2(least + rest)
    for row in range(outcome.words):
        found += exp2(least - beliefs.word_costs[row])
    risk, miss = chances(0.0, log2(found), missing + least)
    # Where the best word is one of many that are about as likely, so would be any better word that is missed.
    return risk, miss / found
