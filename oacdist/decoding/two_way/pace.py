"""How many paths a search keeps in each block, as it goes along."""

from typing import Any, NamedTuple

from oacdist.decoding.logarithms import NOTHING, log2, log_add
from oacdist.decoding.two_way.plans import Plan
from oacdist.decoding.two_way.steps import Records
from oacdist.decoding.two_way.workspace import BLOCK, FEWEST_PATHS, KEY_BITS, NO_KEY, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.wide import WIDTH

# Past a burst the true path gains on all others. After so many bits, each further one halves the list.
_RECOVERY = 6
# A whole list is not worth its time once it holds so many bits less than this search has already dropped.
_HOPELESS = 6


class Pace(NamedTuple):
    """What a search carries from one block to the next. The first three fields stay as they are."""

    adapts: bool  # if not, every block keeps all `paths`
    paths: int
    end: int  # of the room for this direction's lists
    size: int  # as in a plan
    level: float  # likewise
    deepest: int  # the worst key that a list's best path has had, less the gains that have been acted on
    added: float  # log2 of the missing likelihood that this search has left so far
    room: int  # the most paths that the block in hand could have
    wanted: int  # and the limit on its keys


@kernel
def first_pace(work: Workspace, plan: Plan) -> tuple[Pace, int]:
    """It also gives a guess at the limit on keys that the list's size will set."""
    saved = work.saved[plan.direction]
    end = saved[0].start + work.room
    pace = Pace(work.max_risk > 0, work.paths, end, plan.size, plan.level, -NO_KEY, NOTHING, 0, 0)
    return pace, saved[plan.first].leader + 8 * PER_BIT


@kernel
def open_block(saved: Records, number: int, plan: Plan, pace: Pace) -> Pace:
    """Set a block's size, and where the next list starts. No block is searched less widely than before."""
    adapts, paths, end, size, level, deepest, added, room, wanted = pace
    block, after, fewest = saved[number], saved[number + 1], min(FEWEST_PATHS, paths)
    after.start = block.start + (block.count // WIDTH + 1) * WIDTH
    room, wanted = paths, NO_KEY
    if adapts:
        if number > plan.worst:
            deepest = max(deepest, block.leader)
            halvings = max((deepest - block.leader >> KEY_BITS) - _RECOVERY, 0)
            size, deepest = max(size >> min(halvings, 32), fewest), deepest - halvings * PER_BIT
            level = max(level, added - log2(float(size)) - _HOPELESS)
        free = end - after.start - (len(saved) - 1 - number) * (fewest + 2 * WIDTH)
        room = min(room, fewest + free // 2)
        wanted = int(min(max((block.unmet - level) * PER_BIT, block.loosest), NO_KEY))
    block.size = min(max(block.size, size), room)
    return Pace(adapts, paths, end, size, level, deepest, added, room, wanted)


@kernel
def close_block(block: Any, frame: Any, pace: Pace) -> Pace:
    """Count what the block has dropped, and its effort."""
    adapts, paths, end, size, level, deepest, added, room, wanted = pace
    block.is_full &= block.size == room
    frame.effort += BLOCK * (block.most + WIDTH)
    added = log_add(added, block.dropped + block.unmet)
    return Pace(adapts, paths, end, size, level, deepest, added, room, wanted)


@kernel
def clear(saved: Records, first: int) -> int:
    """The list of block `first` is empty. Forget what an earlier search left beyond it, and say how far."""
    last = first
    saved[last].dropped = NOTHING
    while last + 1 < len(saved) and saved[last + 1].count:
        last += 1
        saved[last].count, saved[last].dropped = 0, NOTHING
    return last
