"""A frame from start to end: which search comes next, when to stop, and the risk that is left."""

from typing import Any

import numpy as np

from oacdist.decoding.coder import Bits
from oacdist.decoding.logarithms import NOTHING, exp2
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.two_way.joining import join, trace
from oacdist.decoding.two_way.lookahead import fill_backward, fill_forward
from oacdist.decoding.two_way.risk import best_likelihood, found_over_best, missing_likelihood, weigh_siblings
from oacdist.decoding.two_way.search import Plan, search
from oacdist.decoding.two_way.start import start_frame
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import FEWEST_PATHS, NO_KEY, PER_BIT, Workspace
from oacdist.decoding.widening import chances
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel

_DEEPER = 4.0  # bits by which a search lowers the least worth that is kept: about five times the paths
_MOST_GROWTH = 16  # of a list, from one search to the next
_LEAST_SHARE = 0.25  # of the missing likelihood, in blocks that are not full, that is worth another search


@kernel
def decode(held: Workspace, indices: Bits, llr: Floats, effort: int, words: Bits, risks: Floats) -> None:
    """Work through the frames, but return after the search that uses up `effort`. The next call goes on."""
    work = borrowed(held)
    frame, blocks = work.frame[0], len(work.joins) - 1
    fewest = min(FEWEST_PATHS, work.paths) if work.max_risk else work.paths
    frame.effort = 0
    while frame.number < len(llr) and frame.effort < effort:
        word = words[frame.number]
        if frame.searches:
            found, missing = found_over_best(work), missing_likelihood(work)
            risk, miss = chances(0.0, found, missing - best_likelihood(work))
            if missing < NOTHING / 2 or (frame.best < NO_KEY and miss <= work.max_risk and work.max_risk):
                plan = Plan(FORWARD, 0, 0, 0, NOTHING)
            elif frame.searches == 1:
                state = int(np.int64(work.states[work.saved[FORWARD, 0].start]))
                fill_backward(work.steps[BACKWARD], state, work.masses, work.tables[BACKWARD])
                plan = Plan(BACKWARD, 0, 0, fewest, NOTHING)
            else:
                plan = _next_search(work, missing)
            if not plan.size:
                risks[frame.number] = risk if frame.best < NO_KEY else 1.0
                if frame.best == NO_KEY:
                    _guess(work, word)
                frame.number, frame.searches = frame.number + 1, 0
                continue
        else:
            start_frame(work, indices[frame.number], llr[frame.number], word)
            fill_forward(work.steps[FORWARD], work.masses, work.tables[FORWARD])
            plan = Plan(FORWARD, 0, 0, fewest, NOTHING)
        low, high = plan.first + 1, search(work, plan)
        if plan.direction == BACKWARD:
            low, high = blocks - high, blocks - low
        if join(work, low, high, word):
            weigh_siblings(work, word)
        frame.searches += 1


@kernel
def _next_search(work: Workspace, missing: float) -> Plan:
    """Go where the best of the dropped paths was worth most, among the blocks that can still grow."""
    saved, blocks = work.saved, len(work.joins) - 1
    direction, worst, greatest = -1, 0, NOTHING
    for way in (FORWARD, BACKWARD):
        share, where, most = 0.0, 0, NOTHING
        for number in range(blocks):
            block = saved[way, number]
            if block.count and not block.is_full:
                share += exp2(block.dropped + block.unmet - missing)
                if _worth(block) > most:
                    where, most = number, _worth(block)
        if share > _LEAST_SHARE and most > greatest:
            direction, worst, greatest = way, where, most
    if direction < 0 or not work.max_risk:
        return Plan(FORWARD, 0, 0, 0, NOTHING)
    level, first, longest = greatest - _DEEPER, worst, FEWEST_PATHS
    for number in range(blocks):
        block = saved[direction, number]
        if block.count and not block.is_full and _worth(block) > level:
            first, longest = min(first, number), max(longest, block.most)
    return Plan(direction, first, worst, min(longest * _MOST_GROWTH, work.paths), level)


@kernel
def _worth(block: Any) -> float:
    """An upper limit on log2 of the worth of any one path that the block dropped."""
    return float(min(block.dropped, -block.tightest / PER_BIT) + block.unmet)


@kernel
def _guess(work: Workspace, word: Bits) -> None:
    """With no word found, follow each direction as far as it did best. The rest stays as it was seen."""
    for direction in (FORWARD, BACKWARD):
        saved, best = work.saved[direction], 0
        for number in range(len(saved)):
            if saved[number].count and saved[number].leader < saved[best].leader:
                best = number
        start = path = saved[best].start
        for other in range(start, start + saved[best].count):
            if work.costs[other] < work.costs[path]:
                path = other
        trace(work, direction, best, path, word)
