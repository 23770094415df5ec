"""One search in one direction, from a saved list on."""

from typing import Any

import numpy as np

from oacdist.decoding.logarithms import log2
from oacdist.decoding.lookahead import Entries
from oacdist.decoding.two_way.lists import advance, keep, least_key, move_of, rank, tighten
from oacdist.decoding.two_way.pace import clear, close_block, first_pace, open_block
from oacdist.decoding.two_way.plans import Plan
from oacdist.decoding.two_way.steps import FORWARD, Records
from oacdist.decoding.two_way.workspace import BLOCK, KEY_BITS, NO_KEY, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.wide import every, total


@kernel
def search(work: Workspace, plan: Plan) -> int:
    """Return the last block whose list has changed."""
    steps, saved, frame = work.steps[plan.direction], work.saved[plan.direction], work.frame[0]
    states, costs, keys, tables = work.states, work.costs, work.keys, work.tables[plan.direction]
    coarse = min(max(BLOCK + frame.fine - KEY_BITS, BLOCK), 31)
    scratch = work.saved[FORWARD, 0].start // 2
    pace, guess = first_pace(work, plan)
    for number in range(plan.first, len(saved) - 1):
        block, after = saved[number], saved[number + 1]
        if not block.count:
            return clear(saved, number)
        pace = open_block(saved, number, plan, pace)
        guess = _search_block(
            steps, block, after, states, costs, keys, tables, scratch, coarse, pace.wanted, guess
        )
        pace = close_block(block, frame, pace)
    return len(saved) - 1


@kernel
def _search_block(
    steps: Records,
    block: Any,
    after: Any,
    states: Records,
    costs: Entries,
    keys: Entries,
    tables: Entries,
    scratch: int,
    coarse: int,
    wanted: int,
    guess: int,
) -> int:
    """Keep the children with keys below `wanted`, or the best `block.size` of them if that is fewer.

    Lists within the block start at 0 and at `scratch` in turns. `guess` is the last limit that a list's size
    has set, and is returned up to date.
    """
    block.loosest, block.tightest, block.most, block.is_full = -NO_KEY, NO_KEY, 1, False
    old, count, dropped = block.start, block.count, every(np.float32(0))
    for place in range(block.step, after.step):
        step, is_last = steps[np.uint64(place)], place == after.step - 1
        new = after.start if is_last else scratch * (place & 1)
        move = move_of(step, place, block, coarse, old, count, new)
        limit = min(max(wanted - step.offset, 0), NO_KEY)
        if 2 * count <= block.size and not is_last:
            count, dropped = advance(states, costs, tables, move, limit, dropped)
        else:
            if rank(states, costs, tables, move, limit, keys) > block.size:
                limit = tighten(keys, count, block.size, limit, guess - step.offset)
                guess, block.is_full = limit + step.offset, True
            if is_last:
                after.leader = least_key(keys, count) + step.offset
            count, dropped = keep(states, costs, keys, move, limit, dropped)
        old, block.most = new, max(block.most, count)
        block.loosest = max(block.loosest, limit + step.offset)
        block.tightest = min(block.tightest, limit + step.offset)
    after.count, block.dropped = count, log2(float(total(dropped))) - block.leader / PER_BIT
    return guess
