"""Which search of a frame comes next, and when to stop."""

from typing import Any, NamedTuple

import numpy as np

from oacdist.decoding.logarithms import NOTHING, exp2
from oacdist.decoding.two_way.lookahead import fill_backward, fill_forward
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import FEWEST_PATHS, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel

_DEEPER = 4.0  # bits by which a search lowers the least worth that is kept: about five times the paths
_MOST_GROWTH = 16  # of a list, from one search to the next
_LEAST_SHARE = 0.25  # of the missing likelihood, in blocks that are not full, that is worth another search


class Plan(NamedTuple):
    """A search. A path's *worth* is the part of the missing likelihood that dropping it would add."""

    direction: int
    first: int  # the block at which it starts
    worst: int  # the block that most needs it: up to there, it does not slacken
    size: int  # the most paths that it keeps, or 0 for no search
    level: float  # log2 of the least worth that it keeps


@kernel
def first_search(work: Workspace) -> Plan:
    """A frame starts forwards, so this makes the forward lookahead."""
    fill_forward(work.steps[FORWARD], work.masses, work.tables[FORWARD])
    return Plan(FORWARD, 0, 0, _first_size(work), NOTHING)


@kernel
def next_search(work: Workspace, missing: float, miss: float) -> Plan:
    """`missing` is log2 of the missing likelihood, and `miss` the chance that the true word is in it."""
    if missing < NOTHING / 2 or (miss <= work.max_risk and work.max_risk):
        return Plan(FORWARD, 0, 0, 0, NOTHING)
    if work.frame[0].searches > 1:
        return _wider_search(work, missing)
    state = int(np.int64(work.states[work.saved[FORWARD, 0].start]))
    fill_backward(work.steps[BACKWARD], state, work.masses, work.tables[BACKWARD])
    return Plan(BACKWARD, 0, 0, _first_size(work), NOTHING)


@kernel
def changed_places(work: Workspace, plan: Plan, last: int) -> tuple[int, int]:
    """The first and the last forward block whose join a search has changed, if it got to its block `last`."""
    blocks = len(work.joins) - 1
    return (plan.first + 1, last) if plan.direction == FORWARD else (blocks - last, blocks - plan.first - 1)


@kernel
def _first_size(work: Workspace) -> int:
    return min(FEWEST_PATHS, work.paths) if work.max_risk else work.paths


@kernel
def _wider_search(work: Workspace, missing: float) -> Plan:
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
