"""A word that the lists have joined in: its symbols, its exact likelihood, and the paths that it would be."""

import math

import numpy as np

from oacdist.decoding.beliefs.levels import LEVELS, Chances
from oacdist.decoding.beliefs.lists import slot_of
from oacdist.decoding.beliefs.workspace import Beliefs
from oacdist.decoding.coder import Bits
from oacdist.decoding.logarithms import log2
from oacdist.decoding.lookahead import Entries
from oacdist.decoding.two_way.lookahead import PENALTY_OF_ONE
from oacdist.decoding.two_way.risk import ALL_SIBLINGS
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import BLOCK, PER_BIT, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length, item
from oacdist.kernels.wide import WIDTH, load, mask_of

_SPARE = 0  # between searches, this place in the lists is free for a path that is followed alone
_SCATTER = 0x5851F42D4C957F2D
_SMALL, _RESCALE = 2.0**-500, 500


@kernel
def exact_cost(chain: Chances, fold: int, word: Bits, side: Bits) -> float:
    """-log2 of the chance of the flips between two folded words, with the stretches linked end to end."""
    good, bad, bits = 1 - chain.steady, chain.steady, 0
    for stretch in range(fold):
        for place in range(stretch, len(word), fold):
            flip = item(word, place) != item(side, place)
            good *= chain.good if flip else 1 - chain.good
            bad *= chain.bad if flip else 1 - chain.bad
            good, bad = (
                good * (1 - chain.to_bad) + bad * chain.to_good,
                good * chain.to_bad + bad * (1 - chain.to_good),
            )
            if good + bad < _SMALL:
                good, bad, bits = good / _SMALL, bad / _SMALL, bits + _RESCALE
    return bits - log2(good + bad)


@kernel
def mark_of(work: Workspace, beliefs: Beliefs, direction: int, path: int) -> int:
    """A hash of all that a path holds. That of a pair is the sum of its two paths'."""
    mark = _mixed(_mixed(np.uint64(direction << 62), item(work.states, path)), item(work.costs, path))
    for plane in range(len(beliefs.levels)):
        mark = _mixed(mark, beliefs.levels[plane, path])
    return int(np.int64(mark >> np.uint64(2)))


@kernel
def _mixed(mark: np.uint64, number: int) -> np.uint64:
    """Unsigned, since the compiler assumes that a signed product never wraps."""
    mark = (mark + np.uint64(number)) * np.uint64(_SCATTER)
    return mark ^ mark >> np.uint64(32)


@kernel
def trace(work: Workspace, beliefs: Beliefs, direction: int, number: int, path: int, word: Bits) -> int:
    """Write the symbols of a path in the list of block `number`, and return the effort that it took.

    Undoing a path's last symbols gives its ancestor's state. Beliefs cannot be undone, so each path that had
    that state is followed forwards, until one arrives at this path.
    """
    steps, saved, effort = work.steps[direction], work.saved[direction], len(word)
    for block in range(number - 1, -1, -1):
        state, first = np.int64(work.states[path]), saved[block].step
        for place in range(saved[block + 1].step - 1, first - 1, -1):
            step, symbol = steps[place], work.costs[path] >> place - first & 1
            state = (state << step.down) - step.add[symbol] >> step.up
            word[place if direction == FORWARD else len(word) - 1 - place] = symbol
        wanted, vector, lanes = mark_of(work, beliefs, direction, path), saved[block].start - WIDTH, 0
        while True:
            while not lanes:
                vector, effort = vector + WIDTH, effort + 1
                lanes = mask_of(load(work.states, vector) == state)
            path, lanes, effort = vector + bit_length(lanes & -lanes) - 1, lanes & lanes - 1, effort + BLOCK
            _follow(work, beliefs, direction, block, path, word)
            if mark_of(work, beliefs, direction, _SPARE) == wanted:
                break
    return effort


@kernel
def mark_word(work: Workspace, beliefs: Beliefs, marks: Entries, is_best: bool) -> None:
    """Write the marks of the word in hand. If it is the best, also weigh the paths that branch from it."""
    blocks = len(work.joins) - 1
    marks[:] = 0
    for direction in (FORWARD, BACKWARD):
        saved, path = work.saved[direction], work.saved[direction, 0].start
        for number in range(blocks + 1):
            marks[number if direction == FORWARD else blocks - number] += mark_of(
                work, beliefs, direction, path
            )
            if number < blocks:
                sibling, path = _follow(work, beliefs, direction, number, path, beliefs.word), _SPARE
                if is_best:
                    saved[number].siblings = ALL_SIBLINGS - (sibling + PENALTY_OF_ONE) / PER_BIT


@kernel
def _follow(work: Workspace, beliefs: Beliefs, direction: int, number: int, path: int, word: Bits) -> float:
    """Take a path through a block by the word's symbols, into the spare place.

    It returns the least key, without the lookahead, of the children that leave the word there.
    """
    steps, saved, levels = work.steps[direction], work.saved[direction], beliefs.levels
    state, cost, first = np.int64(work.states[path]), work.costs[path] & -1 << BLOCK, saved[number].step
    sibling, keys_per_cost = math.inf, PER_BIT / (1 << beliefs.fine + BLOCK)
    for plane in range(len(beliefs.levels)):
        beliefs.levels[plane, _SPARE] = beliefs.levels[plane, path]
    for place in range(first, saved[number + 1].step):
        step, slot = steps[place], slot_of(beliefs.side, beliefs.fold, direction, place)
        symbol = np.int64(word[place if direction == FORWARD else len(word) - 1 - place])
        level = levels[slot.plane, _SPARE] >> slot.shift & LEVELS - 1
        row = slot.zero ^ symbol * LEVELS
        move, other = item(beliefs.moves, row + level), item(beliefs.moves, (row ^ LEVELS) + level)
        sibling = min(sibling, (cost + other) * keys_per_cost + step.offset)
        state = (state << step.up) + step.add[symbol] >> step.down
        cost += (move & -1 << BLOCK) + (symbol << place - first)
        levels[slot.plane, _SPARE] ^= (level ^ move & LEVELS - 1) << slot.shift
    work.states[_SPARE], work.costs[_SPARE] = state, cost
    return sibling
