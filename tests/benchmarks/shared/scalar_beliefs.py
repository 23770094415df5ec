"""A plain two-way list decoder with beliefs, compiled but one path at a time: the measure of the real one.

It works as `scalar_two_way` does, and takes the exact likelihood of every word that joins. It borrows the
real decoder's steps, lookahead and tables of levels, and holds up to 15 levels in one number.
"""

import numba
import numpy as np

from oacdist.decoding.beliefs.words import exact_cost
from oacdist.decoding.beliefs.workspace import workspaces_of
from oacdist.decoding.folding import folded, unfolded
from oacdist.decoding.two_way.lookahead import fill_backward, fill_forward
from oacdist.decoding.two_way.start import write_index
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import BLOCK, CELLS, KEY_BITS, PER_BIT
from tests.benchmarks.shared.scalar_two_way import KEYS, SCATTER, SPACING, cut, trace, unsigned


def decode(codec, indices, sides, chain):
    assert codec.code.n % SPACING == 0
    assert codec.fold <= 15
    work, beliefs = workspaces_of(codec.code.family, 1, codec.max_risk, chain, codec.fold)
    words = _decode(work, beliefs, indices, folded(sides, codec.fold), codec.paths, codec.max_risk)
    return unfolded(words, codec.fold)


@numba.njit(cache=True)
def _decode(work, beliefs, indices, sides, paths, max_risk):
    frames, n = sides.shape
    places, words = n // SPACING + 1, sides.copy()
    states, parents = np.empty((2, places * paths), np.int64), np.empty((2, n * paths + 1), np.int32)
    counts, dropped = np.empty((2, places), np.int64), np.empty((2, places - 1))
    scratch, histogram = np.empty((8, 2 * paths + 1), np.int64), np.zeros(KEYS, np.int32)
    slots = np.empty(8 * paths, np.int32)
    for frame in range(frames):
        side = sides[frame]
        for place in range(n):
            chance = 1 - beliefs.ahead if side[place] else beliefs.ahead
            work.steps[FORWARD, place].chance = work.steps[BACKWARD, n - 1 - place].chance = chance
        counts[:], dropped[:] = 0, 0
        counts[:, 0], dropped[BACKWARD, 0] = 1, 1
        states[FORWARD, 0], states[BACKWARD, 0] = write_index(work.steps, indices[frame]), 0
        sizes, best = np.full(2, 4), np.inf
        for search in range(64):
            way = search % 2
            if sizes[way] == paths:
                break
            size = sizes[way] = min(4 * sizes[way], paths)
            if search == FORWARD:
                fill_forward(work.steps[way], work.masses, work.tables[way])
            elif search == BACKWARD:
                fill_backward(work.steps[way], states[FORWARD, 0], work.masses, work.tables[way])
            lists = states[way], counts[way], parents[way], dropped[way]
            _search(work, beliefs, side, way, size, lists, scratch, histogram)
            best, found = _join(beliefs, side, states, counts, parents, sizes, slots, best, words[frame])
            missing = (dropped[FORWARD] * np.cumsum(dropped[BACKWARD])[::-1]).sum()
            if found and missing / (found + missing) * 2**-best / found <= max_risk:
                break
    return words


@numba.njit(cache=True)
def _search(work, beliefs, side, way, size, lists, scratch, histogram):
    saved_states, counts, parents, dropped = lists
    states, costs, levels, child_states, child_costs, child_levels, keys, origins = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5], scratch[6], scratch[7]
    )  # fmt: skip
    states[0], costs[0], levels[0], count = saved_states[0], 0, 0, 1
    tables, coarse, newest = work.tables[way], beliefs.fine - KEY_BITS, 4 * (beliefs.fold - 1)
    dropped[:] = 0
    for place, step in enumerate(work.steps[way]):
        up, down, end, unseen = step.up, step.down, unsigned(step.end), step.unseen
        add_zero, add_one, odd = step.add[0], step.add[1], (1 << down) - 1
        seen = side[place if way == FORWARD else len(side) - 1 - place]
        by_zero, by_one = (
            beliefs.moves[place // beliefs.fold, seen],
            beliefs.moves[place // beliefs.fold, 1 - seen],
        )
        children = unsigned(0)
        for path in range(count):
            state, cost, held = states[unsigned(path)] << up, costs[unsigned(path)], levels[unsigned(path)]
            penalties = tables[unsigned(place * CELLS + (state >> unseen & CELLS - 1))]
            child, move = state + add_zero, by_zero[unsigned(held & 15)]
            child_states[children], child_costs[children] = child >> down, cost + (move >> BLOCK)
            child_levels[children], origins[children] = held >> 4 | (move & 15) << newest, 2 * path
            keys[children] = (cost + (move >> BLOCK) >> coarse) + (penalties & 0xFFFF)
            children += unsigned((unsigned(child >> down) < end) & (child & odd == 0))
            child, move = state + add_one, by_one[unsigned(held & 15)]
            child_states[children], child_costs[children] = child >> down, cost + (move >> BLOCK)
            child_levels[children], origins[children] = held >> 4 | (move & 15) << newest, 2 * path + 1
            keys[children] = (cost + (move >> BLOCK) >> coarse) + (penalties >> 16)
            children += unsigned((unsigned(child >> down) < end) & (child & odd == 0))
        limit, spare, mass = cut(keys, children, size, histogram)
        dropped[place // SPACING] += mass * 2 ** (-(limit + step.offset) / PER_BIT)
        kept, row = unsigned(0), unsigned(place * size)
        for child in range(children):
            states[kept], costs[kept] = child_states[child], child_costs[child]
            levels[kept], parents[row + kept] = child_levels[child], origins[child]
            kept += unsigned(keys[child] < limit + (spare > 0))
            spare -= keys[child] == limit
        count = np.int64(kept)
        if (place + 1) % SPACING == 0:
            saved = (place + 1) // SPACING
            counts[saved] = count
            for path in range(count):
                saved_states[unsigned(saved * size + path)] = states[unsigned(path)]


@numba.njit(cache=True)
def _join(beliefs, side, states, counts, parents, sizes, slots, best, best_word):
    """The least cost of a word so far, and the greatest sum of likelihoods at any one place."""
    last, word, found = counts.shape[1] - 1, beliefs.word, 2**-best
    for place in range(last + 1):
        if counts[FORWARD, place] and counts[BACKWARD, last - place]:
            ahead, behind = place * sizes[FORWARD], (last - place) * sizes[BACKWARD]
            mask, here = 8 * sizes[BACKWARD] - 1, 0.0
            slots[: mask + 1] = -1
            for suffix in range(counts[BACKWARD, last - place]):
                slot = states[BACKWARD, behind + suffix] * SCATTER >> 32 & mask
                while slots[unsigned(slot)] >= 0:
                    slot = slot + 1 & mask
                slots[unsigned(slot)] = suffix
            for prefix in range(counts[FORWARD, place]):
                state = states[FORWARD, ahead + prefix]
                slot = state * SCATTER >> 32 & mask
                while slots[unsigned(slot)] >= 0:
                    partner = slots[unsigned(slot)]
                    if states[BACKWARD, behind + partner] == state:
                        trace(parents[FORWARD], sizes[FORWARD], place * SPACING, prefix, word)
                        trace(
                            parents[BACKWARD], sizes[BACKWARD], (last - place) * SPACING, partner, word[::-1]
                        )
                        cost = exact_cost(beliefs.chain, beliefs.fold, word, side)
                        here += 2**-cost
                        if cost < best:
                            best, best_word[:] = cost, word
                    slot = slot + 1 & mask
            found = max(found, here)
    return best, found
