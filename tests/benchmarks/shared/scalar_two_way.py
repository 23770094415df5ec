"""A plain two-way list decoder, compiled but one path at a time: the measure of the real one's speed.

It searches the whole frame forwards, then backwards, joins at every fourth symbol, and starts again with four
times the paths while the chance of a miss is too high. It borrows the real decoder's steps and lookahead.
A histogram selects, and the loops over paths do not branch on data.
"""

import numba
import numpy as np

from oacdist.decoding.two_way.lookahead import fill_backward, fill_forward
from oacdist.decoding.two_way.start import start_frame
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import BLOCK, CELLS, KEY_BITS, PER_BIT, workspace_of

unsigned = np.uint64  # spares Numba's test for a negative index
SPACING = 4  # of the joins
SCATTER = 0x9E3779B97F4A7C1
KEYS = 2**12  # that the histogram tells apart


def decode(code, indices, llr, paths=65536, max_risk=0.02):
    assert code.n % SPACING == 0
    return _decode(workspace_of(code.family, 1, max_risk), indices, llr, paths, max_risk)


@numba.njit(cache=True)
def _decode(work, indices, llr, paths, max_risk):
    frames, n = llr.shape
    places = n // SPACING + 1
    words = np.empty((frames, n), np.uint8)
    states, costs = np.empty((2, places * paths), np.int64), np.empty((2, places * paths), np.int32)
    parents, counts = np.empty((2, n * paths + 1), np.int32), np.empty((2, places), np.int64)
    scratch, histogram = np.empty((6, 2 * paths + 1), np.int64), np.zeros(KEYS, np.int32)
    slots, dropped = np.empty(8 * paths, np.int32), np.empty((2, places - 1))
    for frame in range(frames):
        start_frame(work, indices[frame], llr[frame], words[frame])
        first = np.int64(work.states[work.saved[FORWARD, 0].start])
        counts[:] = 0
        counts[:, 0], costs[:, 0], states[FORWARD, 0], states[BACKWARD, 0] = 1, 0, first, 0
        dropped[:] = 0
        dropped[BACKWARD, 0] = 1
        sizes, best = np.full(2, 4), 2**30
        for search in range(64):
            way = search % 2
            if sizes[way] == paths:
                break
            size = sizes[way] = min(4 * sizes[way], paths)
            if search == FORWARD:
                fill_forward(work.steps[way], work.masses, work.tables[way])
            elif search == BACKWARD:
                fill_backward(work.steps[way], first, work.masses, work.tables[way])
            lists = states[way], costs[way], counts[way]
            _search(work, way, size, lists, parents[way], dropped[way], scratch, histogram)
            cost, place, prefix, suffix = _join(states, costs, counts, sizes, slots)
            if cost < best:
                best = cost
                trace(parents[FORWARD], sizes[FORWARD], place * SPACING, prefix, words[frame])
                trace(parents[BACKWARD], sizes[BACKWARD], n - place * SPACING, suffix, words[frame][::-1])
            missing = (dropped[FORWARD] * np.cumsum(dropped[BACKWARD])[::-1]).sum()
            found = 2 ** (work.frame[0].likeliest - best / 2.0 ** work.frame[0].fine)
            if best < 2**30 and missing <= max_risk * (found + missing):
                break
    return words


@numba.njit(cache=True)
def _search(work, way, size, lists, parents, dropped, scratch, histogram):
    saved_states, saved_costs, counts = lists
    states, costs, child_states, child_costs, keys, origins = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    )  # fmt: skip
    states[0], costs[0], count = saved_states[0], 0, 1
    unseen, coarse = work.steps[way, 0].unseen, work.frame[0].fine - KEY_BITS
    tables = work.tables[way]
    dropped[:] = 0
    for place, step in enumerate(work.steps[way]):
        up, down, end, add_zero, add_one = step.up, step.down, unsigned(step.end), step.add[0], step.add[1]
        zero, one = step.cost[0] >> BLOCK, step.cost[1] >> BLOCK
        children = unsigned(0)
        for path in range(count):
            state, cost = states[unsigned(path)] << up, costs[unsigned(path)]
            penalties = tables[unsigned(place * CELLS + (state >> unseen & CELLS - 1))]
            child = state + add_zero
            child_states[children], child_costs[children] = child >> down, cost + zero
            keys[children], origins[children] = (cost + zero >> coarse) + (penalties & 0xFFFF), 2 * path
            children += unsigned((unsigned(child >> down) < end) & (child & down == 0))
            child = state + add_one
            child_states[children], child_costs[children] = child >> down, cost + one
            keys[children], origins[children] = (cost + one >> coarse) + (penalties >> 16), 2 * path + 1
            children += unsigned((unsigned(child >> down) < end) & (child & down == 0))
        limit, spare, mass = cut(keys, children, size, histogram)
        dropped[place // SPACING] += mass * 2 ** (-(limit + step.offset) / PER_BIT)
        kept, row = unsigned(0), unsigned(place * size)
        for child in range(children):
            states[kept], costs[kept], parents[row + kept] = (
                child_states[child],
                child_costs[child],
                origins[child],
            )
            kept += unsigned(keys[child] < limit + (spare > 0))
            spare -= keys[child] == limit
        count = np.int64(kept)
        if (place + 1) % SPACING == 0:
            saved = (place + 1) // SPACING
            counts[saved] = count
            for path in range(count):
                saved_states[unsigned(saved * size + path)] = states[unsigned(path)]
                saved_costs[unsigned(saved * size + path)] = costs[unsigned(path)]


@numba.njit(cache=True)
def cut(keys, children, size, histogram):
    """The key at which `size` children are reached, how many with that key fit, and the others' mass."""
    if children <= size:
        return 2**30, 0, 0.0
    least, most = 2**30, 0
    for child in range(children):
        least, most = min(least, keys[child]), max(most, keys[child])
    for child in range(children):
        histogram[unsigned(min(keys[child] - least, KEYS - 1))] += 1
    limit, spare, mass = least, size, 0.0
    while histogram[limit - least] <= spare:
        spare -= histogram[limit - least]
        limit += 1
    for key in range(min(most - least, limit - least + 8 * PER_BIT, KEYS - 1), limit - least - 1, -1):
        mass = mass * 2 ** (-1 / PER_BIT) + histogram[unsigned(key)]
    histogram[: most - least + 1] = 0
    return limit, spare, mass - spare


@numba.njit(cache=True)
def _join(states, costs, counts, sizes, slots):
    """The least cost of a word, where it joins, and the places of its prefix and suffix."""
    best, last = (2**30, 0, 0, 0), counts.shape[1] - 1
    for place in range(last + 1):
        if counts[FORWARD, place] and counts[BACKWARD, last - place]:
            ahead, behind = place * sizes[FORWARD], (last - place) * sizes[BACKWARD]
            mask = 8 * sizes[BACKWARD] - 1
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
                    suffix = slots[unsigned(slot)]
                    if states[BACKWARD, behind + suffix] == state:
                        cost = costs[FORWARD, ahead + prefix] + costs[BACKWARD, behind + suffix]
                        if cost < best[0]:
                            best = np.int64(cost), place, prefix, np.int64(suffix)
                    slot = slot + 1 & mask
    return best


@numba.njit(cache=True)
def trace(parents, size, steps, path, word):
    for place in range(steps - 1, -1, -1):
        path, word[place] = divmod(parents[place * size + path], 2)
