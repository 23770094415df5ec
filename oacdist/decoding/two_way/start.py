"""A frame's index and side information, written into the steps and the first lists."""

import math
from typing import Any

import numpy as np

from oacdist.decoding.coder import Bits
from oacdist.decoding.logarithms import BITS_PER_NAT, NOTHING, exp2, log2
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.two_way.lookahead import PENALTY_OF_ONE
from oacdist.decoding.two_way.steps import BACKWARD, CELL_BITS, FORWARD, Records
from oacdist.decoding.two_way.workspace import BLOCK, COST_BITS, NO_KEY, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import item

_LEAST_CHANCE = 2.0**-24  # of a symbol, in the lookahead
_KNOWN = 64.0  # bits by which a known symbol outweighs all the others, if costs can go so high


@kernel
def start_frame(work: Workspace, index: Bits, llr: Floats, word: Bits) -> None:
    """`word` gets the symbols that cost nothing."""
    _fill_steps(work, llr, word)
    start_lists(work, index)


@kernel
def start_lists(work: Workspace, index: Bits) -> None:
    """Forget the last frame, and give each direction its empty path."""
    work.frame[0].best = NO_KEY
    for number in range(len(work.joins)):
        work.joins[number].least = NO_KEY
        for direction in (FORWARD, BACKWARD):
            block = work.saved[direction, number]
            block.count, block.size, block.loosest = number == 0, 0, -NO_KEY
            block.dropped, block.siblings, block.unmet = NOTHING, NOTHING, 0.0
    ahead, behind = work.saved[FORWARD, 0], work.saved[BACKWARD, 0]
    work.states[ahead.start], ahead.leader = write_index(work.steps, index), len(index) * PER_BIT
    work.states[behind.start], behind.leader = 0, 0
    behind.dropped = 0.0  # until that direction is searched, all of its mass is lost at its start


@kernel
def write_index(steps: Records, index: Bits) -> int:
    """Fill `add` in both directions, and return the state of the empty prefix."""
    n = steps.shape[1]
    for place in range(n):
        ahead, behind = _steps_at(steps, place)
        lowest, higher = len(index) - 1 - ahead.unit, 1
        bits = item(index, lowest) & min(ahead.up, 1)
        while higher < ahead.up:  # a `for` would be vectorised, at a loss
            bits, higher = bits | item(index, lowest - higher) << higher, higher + 1
        ahead.add[0], ahead.add[1] = bits, bits - ahead.weight
        behind.add[0], behind.add[1] = -bits, ahead.weight - bits
    state = 0
    for bit in index[: len(index) - steps[FORWARD, 0].unit]:
        state = state << 1 | bit
    return state


@kernel
def _steps_at(steps: Records, place: int) -> tuple[Any, Any]:
    """One symbol's step in each direction. An unsigned index is not tested for being negative."""
    return steps[FORWARD, np.uint64(place)], steps[BACKWARD, np.uint64(steps.shape[1] - 1 - place)]


@kernel
def _fill_steps(work: Workspace, llr: Floats, word: Bits) -> None:
    frame, n, steps = work.frame[0], len(llr), work.steps
    finite, known = 0.0, 0
    for ratio in llr:
        finite += min(abs(ratio) * BITS_PER_NAT, work.surest) if abs(ratio) < math.inf else 0.0
        known += abs(ratio) == math.inf
    surest = min(finite + _KNOWN, work.surest)
    frame.fine = COST_BITS - math.ceil(log2(max(finite + known * surest, 2.0**-900)))
    scale = exp2(float(frame.fine))
    likeliest, previous, own, doubt = 0.0, -1.0, 0.0, 0.0
    for place in range(n):
        ahead, behind = _steps_at(steps, place)
        evidence = min(abs(llr[place]) * BITS_PER_NAT, surest)
        if evidence != previous:
            previous, odds = evidence, exp2(-evidence)
            own, doubt = -log2(1 + odds), max(odds / (1 + odds), _LEAST_CHANCE)
        word[place] = symbol = int(math.copysign(1.0, llr[place]) < 0)
        cost = max(int(evidence * scale + 0.5), 1) << BLOCK
        ahead.cost[0] = behind.cost[0] = cost * symbol
        ahead.cost[1] = cost * (1 - symbol) + (1 << place % BLOCK)
        behind.cost[1] = cost * (1 - symbol) + (1 << min(place | BLOCK - 1, n - 1) - place)
        ahead.chance = behind.chance = doubt + symbol * (1 - 2 * doubt)
        unrewarded = max(behind.down - CELL_BITS, 0)  # bits that are checked, beyond those of the lookahead
        behind.offset = int((likeliest - (ahead.unit + unrewarded)) * PER_BIT)
        likeliest += own
        ahead.offset = int((ahead.span - likeliest) * PER_BIT) - PENALTY_OF_ONE
    for place in range(n):
        steps[BACKWARD, place].offset -= int(likeliest * PER_BIT) + PENALTY_OF_ONE
    frame.likeliest = likeliest
