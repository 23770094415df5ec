"""The M-algorithm for letters, with sixteen children of a path at a time.

A path is the point's offset in its interval, and its cost: by how many bits its letters are less likely than
the likeliest. Its children are the neighbouring slots that hold the point. A child's key is its cost plus the
lookahead's penalty. The `paths` least keys survive, and ties go to the earlier child.
"""

from typing import NamedTuple

import numpy as np

from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.decoding.letters.coder import UNIT_BITS, Coder, point_bits
from oacdist.decoding.letters.lookahead import (
    KEY_BITS,
    Tables,
    cost_in_bits,
    dropped_likelihood,
    empty_tables,
    fill,
)
from oacdist.decoding.logarithms import NOTHING, exp2, log2, log_add
from oacdist.decoding.lookahead import Entries, Floats
from oacdist.decoding.survivors import DEAD, Cut, threshold
from oacdist.decoding.widening import chances
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length, popcount
from oacdist.kernels.wide import WIDTH, every, gather, lane_numbers, load, mask_of, store, where

_SLOT_BITS = 8


class _Workspace(NamedTuple):
    offsets: Integers  # [old or new, path]
    costs: Floats
    lowest: Entries  # the slot of each path's first child
    keys: Entries  # whole vectors for each path
    history: Entries  # [symbol, survivor]: its parent, and its slot in the low bits
    high_starts: Entries  # [symbol, slot]: enough of the slot's start to find a cell


@kernel
def decode(
    coder: Coder, indices: Bits, likelihoods: Likelihoods, chosen: Integers, paths: int, cell_bits: int
) -> tuple[Words, Floats]:
    """Return the likeliest word that the search finds in each chosen frame, and its `chances`."""
    n, letters = coder.starts.shape
    tables, mass, joined = empty_tables(coder, cell_bits)
    work = _Workspace(
        np.empty((2, paths), np.int64),
        np.empty((2, paths)),
        np.empty(paths, np.int32),
        np.empty(paths * -(-coder.overlaps.max() // WIDTH) * WIDTH, np.int32),
        np.empty((n, paths), np.int32),
        np.zeros((n, letters + WIDTH), np.int32),
    )
    for step in range(n):
        for slot in range(letters):
            work.high_starts[step, slot] = coder.starts[step, slot] >> 32
    words, both = np.empty((len(chosen), n), np.uint8), np.empty((len(chosen), 2))
    for row, frame in enumerate(chosen):
        fill(coder, likelihoods[frame], cell_bits, tables, mass, joined)
        count, missing = _search(coder, indices[frame], likelihoods[frame], cell_bits, tables, work)
        costs = work.costs[n % 2, :count]
        survivor, found = costs.argmin(), 0.0
        best = costs[survivor]
        for cost in costs:
            found += exp2(best - cost)
        both[row, 0], both[row, 1] = chances(-best, log2(found) - best, missing)
        for step in range(n - 1, -1, -1):
            survivor, slot = divmod(work.history[step, survivor], 1 << _SLOT_BITS)
            words[row, step] = coder.letters[step, slot]
    return words, both


@kernel
def _search(
    coder: Coder, index: Bits, likelihoods: Floats, cell_bits: int, tables: Tables, work: _Workspace
) -> tuple[int, float]:
    """Fill `work`. Return the number of last survivors, and log2 of the likelihood that was dropped."""
    offsets, costs, lowest, keys = work.offsets, work.costs, work.lowest, work.keys
    paths, place = len(lowest), coder.shifts.sum() - UNIT_BITS
    offsets[0, 0], costs[0, 0] = point_bits(index, coder.slack, place, UNIT_BITS + 1), 0.0
    count, limit, missing = 1, 0, NOTHING
    for step in range(len(likelihoods)):
        old, shift, vectors = step % 2, coder.shifts[step], -(-coder.overlaps[step] // WIDTH)
        place -= shift
        bits, least = point_bits(index, coder.slack, place, shift), costs[old, 0]
        for path in range(count):
            offsets[old, path] = offsets[old, path] << shift | bits
            least = min(least, costs[old, path])
        children = _rank(coder, step, count, least, cell_bits, tables, work)
        cut = Cut(DEAD, 0)
        if children > paths:
            cut = threshold(keys, count * vectors * WIDTH // 2, paths, limit)
            limit = cut.limit
            dropped = log2(max(dropped_likelihood(keys, count * vectors * WIDTH, limit) - cut.spare, 0.0))
            missing = log_add(missing, dropped - least - limit / (1 << KEY_BITS) - tables.scales[step])
        count = _keep(coder, step, count, cut, likelihoods[step], tables.tops[step], work)
    return count, missing


@kernel
def _rank(
    coder: Coder, step: int, count: int, least: float, cell_bits: int, tables: Tables, work: _Workspace
) -> int:
    """Give the children keys, in which a path's cost counts from `least`. Return their number."""
    offsets, costs, lowest, keys = work.offsets[step % 2], work.costs[step % 2], work.lowest, work.keys
    starts, width, letter_costs = coder.starts[step], coder.widths[step], tables.costs[step]
    penalties, last, vectors = tables.penalties[step], len(starts) - 1, -(-coder.overlaps[step] // WIDTH)
    high_starts, per_unit, children = work.high_starts[step], last / max(starts[last], 1), 0
    for path in range(count):
        offset = offsets[path]
        high = _last_at_most(starts, offset, per_unit)
        low = _last_at_most(starts, offset - width, per_unit) + 1 if offset >= width else 0
        lowest[path], children = low, children + high + 1 - low
        cost = int((costs[path] - least) * (1 << KEY_BITS) + 0.5)
        for vector in range(vectors):
            slot = min(low + vector * WIDTH, last + 1)
            exists = lane_numbers() < high + 1 - slot
            cells = every(offset >> 32) - load(high_starts, slot) >> UNIT_BITS - 32 - cell_bits
            key = gather(penalties, 0, where(exists, cells, 0)) + load(letter_costs, slot) + cost
            store(keys, (path * vectors + vector) * WIDTH, where(exists, key, DEAD))
    return children


@kernel
def _last_at_most(starts: Integers, offset: int, per_unit: float) -> int:
    """The last slot that starts no later. The float only guesses it."""
    slot = min(int(offset * per_unit), len(starts) - 1)
    while starts[slot] > offset:
        slot -= 1
    while slot + 1 < len(starts) and starts[slot + 1] <= offset:
        slot += 1
    return slot


@kernel
def _keep(
    coder: Coder, step: int, count: int, cut: Cut, likelihoods: Floats, top: float, work: _Workspace
) -> int:
    """List the children that survive the cut, and return their number."""
    (offsets, costs, lowest, keys, history, _), (limit, spare) = work, cut
    starts, letters, vectors = coder.starts[step], coder.letters[step], -(-coder.overlaps[step] // WIDTH)
    old, new, kept = step % 2, 1 - step % 2, 0
    for path in range(count):
        for vector in range(vectors):
            key = load(keys, (path * vectors + vector) * WIDTH)
            ties = mask_of(key == limit) if spare else 0
            while popcount(ties) > spare:
                ties ^= 1 << bit_length(ties) - 1
            mask, spare = mask_of(key < limit) | ties, spare - popcount(ties)
            while mask:
                slot = lowest[path] + vector * WIDTH + bit_length(mask & -mask) - 1
                offsets[new, kept] = offsets[old, path] - starts[slot]
                costs[new, kept] = costs[old, path] + cost_in_bits(top, likelihoods[letters[slot]])
                history[step, kept] = path << _SLOT_BITS | slot
                mask, kept = mask & mask - 1, kept + 1
    return kept
