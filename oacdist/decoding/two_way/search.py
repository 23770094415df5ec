"""One search in one direction, from a saved list on."""

from typing import Any, NamedTuple

import numpy as np

from oacdist.decoding.logarithms import NOTHING, log2, log_add
from oacdist.decoding.lookahead import Entries
from oacdist.decoding.two_way.lists import Move, advance, keep, least_key, rank, tighten
from oacdist.decoding.two_way.steps import FORWARD, Records
from oacdist.decoding.two_way.workspace import (
    BLOCK,
    CELLS,
    FEWEST_PATHS,
    KEY_BITS,
    NO_KEY,
    PER_BIT,
    Workspace,
)
from oacdist.kernels.compiling import kernel
from oacdist.kernels.wide import WIDTH, every, total

# Past a burst the true path gains on all others. After so many bits, each further one halves the list.
_RECOVERY = 6
# A whole list is not worth its time once it holds so many bits less than this search has already dropped.
_HOPELESS = 6


class Plan(NamedTuple):
    """A search. A path's *worth* is the part of the missing likelihood that dropping it would add."""

    direction: int
    first: int  # the block at which it starts
    worst: int  # the block that most needs it: up to there, it does not slacken
    size: int  # the most paths that it keeps, or 0 for no search
    level: float  # log2 of the least worth that it keeps


@kernel
def search(work: Workspace, plan: Plan) -> int:
    """Return the last block whose list has changed. No block is searched less widely than it was before."""
    steps, saved, frame = work.steps[plan.direction], work.saved[plan.direction], work.frame[0]
    states, costs, keys, tables = work.states, work.costs, work.keys, work.tables[plan.direction]
    blocks, fewest = len(saved) - 1, min(FEWEST_PATHS, work.paths)
    coarse = min(max(BLOCK + frame.fine - KEY_BITS, BLOCK), 31)
    size, level, added, deepest = plan.size, plan.level, NOTHING, -NO_KEY
    guess = saved[plan.first].leader + 8 * PER_BIT
    for number in range(plan.first, blocks):
        block, after = saved[number], saved[number + 1]
        if not block.count:
            return _clear(saved, number)
        after.start = block.start + (block.count // WIDTH + 1) * WIDTH
        room, wanted = work.paths, NO_KEY
        if work.max_risk:
            if number > plan.worst:
                deepest = max(deepest, block.leader)
                halvings = max((deepest - block.leader >> KEY_BITS) - _RECOVERY, 0)
                size, deepest = max(size >> min(halvings, 32), fewest), deepest - halvings * PER_BIT
                level = max(level, added - log2(float(size)) - _HOPELESS)
            free = saved[0].start + work.room - after.start - (blocks - number) * (fewest + 2 * WIDTH)
            room = min(room, fewest + free // 2)
            wanted = int(min(max((block.unmet - level) * PER_BIT, block.loosest), NO_KEY))
        block.size = min(max(block.size, size), room)
        scratch = saved[0].start if plan.direction == FORWARD else saved[0].start - work.room
        guess = _search_block(
            steps, block, after, states, costs, keys, tables, scratch // 2, coarse, wanted, guess
        )
        block.is_full &= block.size == room
        frame.effort += BLOCK * (block.most + WIDTH)
        added = log_add(added, block.dropped + block.unmet)
    return blocks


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
        step, is_last = steps[place], place == after.step - 1
        new = after.start if is_last else scratch * (place & 1)
        move = Move(
            step.up,
            step.down,
            step.end,
            step.add[0],
            step.add[1],
            step.cost[0],
            step.cost[1],
            -1 << BLOCK if place == block.step else -1,
            coarse,
            place * CELLS,
            step.unseen,
            old,
            count,
            new,
            block.leader - step.offset,
        )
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


@kernel
def _clear(saved: Records, first: int) -> int:
    """The list of block `first` is empty. Forget what an earlier search left beyond it, and say how far."""
    last = first
    saved[last].dropped = NOTHING
    while last + 1 < len(saved) and saved[last + 1].count:
        last += 1
        saved[last].count, saved[last].dropped = 0, NOTHING
    return last
