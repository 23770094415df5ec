"""A frame from start to end: its searches, its best word, and the risk that is left."""

from oacdist.decoding.coder import Bits
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.two_way.joining import join, trace
from oacdist.decoding.two_way.plans import changed_places, first_search, next_search
from oacdist.decoding.two_way.risk import best_likelihood, found_over_best, missing_likelihood, weigh_siblings
from oacdist.decoding.two_way.search import search
from oacdist.decoding.two_way.start import start_frame
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import NO_KEY, Workspace
from oacdist.decoding.widening import chances
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel


@kernel
def decode(held: Workspace, indices: Bits, llr: Floats, effort: int, words: Bits, risks: Floats) -> None:
    """Work through the frames, but return after the search that uses up `effort`. The next call goes on."""
    work = borrowed(held)
    frame = work.frame[0]
    frame.effort = 0
    while frame.number < len(llr) and frame.effort < effort:
        word = words[frame.number]
        if frame.searches:
            found, missing = found_over_best(work), missing_likelihood(work)
            risk, miss = chances(0.0, found, missing - best_likelihood(work))
            plan = next_search(work, missing, miss if frame.best < NO_KEY else 1.0)
            if not plan.size:
                risks[frame.number] = risk if frame.best < NO_KEY else 1.0
                if frame.best == NO_KEY:
                    _guess(work, word)
                frame.number, frame.searches = frame.number + 1, 0
                continue
        else:
            start_frame(work, indices[frame.number], llr[frame.number], word)
            plan = first_search(work)
        low, high = changed_places(work, plan, search(work, plan))
        if join(work, low, high, word):
            weigh_siblings(work, word)
        frame.searches += 1


@kernel
def _guess(work: Workspace, word: Bits) -> None:
    """With no word found, follow each direction as far as it did best. The rest stays as it was seen."""
    for direction in (FORWARD, BACKWARD):
        number, path = best_path(work, direction)
        trace(work, direction, number, path, word)


@kernel
def best_path(work: Workspace, direction: int) -> tuple[int, int]:
    """The block whose list has the least key, and the cheapest path in that list."""
    saved, best = work.saved[direction], 0
    for number in range(len(saved)):
        if saved[number].count and saved[number].leader < saved[best].leader:
            best = number
    start = path = saved[best].start
    for other in range(start, start + saved[best].count):
        if work.costs[other] < work.costs[path]:
            path = other
    return best, path
