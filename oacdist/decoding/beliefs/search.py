"""One search with beliefs in one direction, from a saved list on."""

from oacdist.decoding.beliefs.lists import Lists, Slot, advance, rank, slot_of
from oacdist.decoding.beliefs.workspace import Beliefs
from oacdist.decoding.logarithms import exp2, log2
from oacdist.decoding.two_way.lists import Move, move_of, tighten
from oacdist.decoding.two_way.pace import clear, close_block, first_pace, open_block
from oacdist.decoding.two_way.plans import Plan
from oacdist.decoding.two_way.steps import FORWARD
from oacdist.decoding.two_way.workspace import BLOCK, KEY_BITS, NO_KEY, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.wide import WIDTH

_SAMPLE = 1024  # paths of a long list, whose children set the limit for all


@kernel
def search(work: Workspace, beliefs: Beliefs, plan: Plan) -> int:
    """Return the last block whose list has changed."""
    saved = work.saved[plan.direction]
    pace, guess = first_pace(work, plan)
    for number in range(plan.first, len(saved) - 1):
        if not saved[number].count:
            return clear(saved, number)
        pace = open_block(saved, number, plan, pace)
        guess = _search_block(work, beliefs, plan.direction, number, pace.wanted, guess)
        pace = close_block(saved[number], work.frame[0], pace)
    return len(saved) - 1


@kernel
def _search_block(
    work: Workspace, beliefs: Beliefs, direction: int, number: int, wanted: int, guess: int
) -> int:
    """Keep the children with keys below `wanted`, or the best `block.size` of them if that is fewer.

    `guess` is the last limit that a list's size has set, and is returned up to date.
    """
    lists = Lists(work.states, work.costs, beliefs.levels, work.keys, work.tables[direction], beliefs.moves)
    steps, block, after = (
        work.steps[direction],
        work.saved[direction, number],
        work.saved[direction, number + 1],
    )
    block.loosest, block.tightest, block.most, block.is_full = -NO_KEY, NO_KEY, 1, False
    old, count, dropped, scratch = block.start, block.count, 0.0, work.saved[FORWARD, 0].start // 2
    for place in range(block.step, after.step):
        step = steps[place]
        new = after.start if place == after.step - 1 else scratch * (place & 1)
        move = move_of(step, place, block, BLOCK + beliefs.fine - KEY_BITS, old, count, new)
        allowed = min(max(wanted - step.offset, 0), NO_KEY)
        slot = slot_of(beliefs.side, beliefs.fold, direction, place)
        count, mass, leader, limit = _step(lists, move, slot, block.size, allowed, guess - step.offset)
        if limit < allowed:
            guess, block.is_full = limit + step.offset, True
        old, dropped, after.leader = new, dropped + mass, leader + step.offset
        block.most = max(block.most, count)
        block.loosest = max(block.loosest, limit + step.offset)
        block.tightest = min(block.tightest, limit + step.offset)
    after.count, block.dropped = count, log2(dropped) - block.leader / PER_BIT
    return guess


@kernel
def _step(
    lists: Lists, move: Move, slot: Slot, size: int, limit: int, guess: int
) -> tuple[int, float, int, int]:
    """Advance with the greatest limit, up to the given one, at which the children fit in `size`.

    A sample of a long list sets that limit, so that the list itself is read only once. It returns
    what `advance` does, and the limit.
    """
    if 2 * move.paths > size:
        stride = max(move.paths // _SAMPLE, 1) * WIDTH
        ranked, found = rank(lists, move, slot, limit, stride)
        room = size if stride == WIDTH else (size - size // 16) * ranked // move.paths
        if found > room:
            limit = tighten(lists.keys, ranked, room, limit, guess)
    lower = 1
    while True:
        count, dropped, leader = advance(lists, move, slot, limit, size)
        if count <= size:
            return count, dropped, leader, limit
        if limit == leader + 1:  # the best children tie, and so any of them will do
            return size, dropped + move.paths * exp2((move.reference - leader) / PER_BIT), leader, limit
        limit, lower = max(limit - lower, leader + 1), 2 * lower
