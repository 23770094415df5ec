"""A plain M-algorithm, compiled but one path at a time: the measure of the decoder's speed.

A path is one integer and a cost, parents are stored, and a histogram selects. Its loops do not branch on
data. It shares the decoder's costs and tables, and differs from it only in how it breaks ties.
"""

import numba
import numpy as np

from oacdist.decoding.coder import PRECISION, coder_of, point_bit
from oacdist.decoding.costs import weigh
from oacdist.decoding.decoder import sizes
from oacdist.decoding.lookahead import fill_tables, table_starts

unsigned = np.uint64  # spares Numba's test for a negative index


def decode(code, indices, llr, paths, *, look_ahead=True):
    """Without `look_ahead` the metric is the usual one: the coset spectrum, tabulated once."""
    return _decode(coder_of(code), indices, llr, *sizes(code, paths), look_ahead)


@numba.njit(cache=True)
def _decode(coder, indices, llr, paths, cell_bits, look_ahead):
    frames, n = llr.shape
    starts = table_starts(coder, cell_bits)
    tables = np.empty(starts[-1], dtype=np.int32)
    fill_tables(coder, np.zeros(n), cell_bits, starts, tables)
    offsets, costs = np.empty(paths + 1, dtype=np.int64), np.empty(paths + 1, dtype=np.int32)
    parents = np.empty((n, paths + 1), dtype=np.int32)  # twice the parent, plus the symbol
    child_offsets = np.empty(2 * paths + 1, dtype=np.int64)
    child_costs = np.empty(2 * paths + 1, dtype=np.int32)
    child_parents = np.empty(2 * paths + 1, dtype=np.int32)
    keys = np.empty(2 * paths + 1, dtype=np.int32)
    histogram = np.empty(2**24, dtype=np.int32)
    words = np.empty((frames, n), dtype=np.uint8)
    for frame in range(frames):
        evidence, symbol_costs, fine = weigh(llr[frame], words[frame])
        if look_ahead:
            fill_tables(coder, evidence, cell_bits, starts, tables)
        place = coder.shifts.sum() - (PRECISION - 1)
        offsets[0], costs[0], count = 0, 0, 1
        for bit in range(PRECISION):
            offsets[0] |= point_bit(coder, indices[frame], place + bit) << bit
        for step in range(n):
            shift, width, weight = coder.shifts[step], coder.widths[step], coder.weights[step]
            place -= shift
            bit = point_bit(coder, indices[frame], place) & shift
            table, zero, one = tables[starts[step] :], symbol_costs[step, 0], symbol_costs[step, 1]
            children, least, most = unsigned(0), 2**30, 0
            for path in range(count):
                offset, cost = offsets[unsigned(path)] << shift | bit, costs[unsigned(path)]
                penalties = table[unsigned(offset >> PRECISION - cell_bits)]
                key_zero = (cost + zero >> fine) + (penalties & 0xFFFF)
                key_one = (cost + one >> fine) + (penalties >> 16)
                least, most = min(least, min(key_zero, key_one)), max(most, max(key_zero, key_one))
                child_offsets[children], child_costs[children] = offset, cost + zero
                keys[children], child_parents[children] = key_zero, 2 * path
                children += unsigned(offset < width)
                child_offsets[children], child_costs[children] = offset - weight, cost + one
                keys[children], child_parents[children] = key_one, 2 * path + 1
                children += unsigned(offset >= weight)
            limit, spare = most + 1, 0
            if children > paths:
                histogram[: most - least + 1] = 0
                for child in range(children):
                    histogram[unsigned(keys[child] - least)] += 1
                limit, spare = least, paths
                while histogram[limit - least] <= spare:
                    spare -= histogram[limit - least]
                    limit += 1
            kept, row = unsigned(0), parents[step]
            for child in range(children):
                offsets[kept], costs[kept] = child_offsets[child], child_costs[child]
                row[kept] = child_parents[child]
                kept += unsigned(keys[child] < limit + (spare > 0))
                spare -= keys[child] == limit
            count = np.int64(kept)
        path = costs[:count].argmin()
        for step in range(n - 1, -1, -1):
            path, words[frame, step] = divmod(parents[step, path], 2)
    return words
