"""Successive cancellation with a list, for a code whose frozen bits and CRC are all 0.

The transform is a binary tree. A node of size m has m log-likelihood ratios for each path, which lie in rows
m to 2 m - 1 of one table, with a column for each path. So a step down the tree is one plain loop over all
paths, which the compiler turns into vector instructions. A path that splits copies no ratios: it notes, for
each size of node, the column that holds them.

Ratios are 32-bit floats that are only added, multiplied and compared, and costs are integers. So the
decisions are the same on every machine. Indices are unsigned, since Numba tests a signed one for being
negative.
"""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from oacdist.kernels.compiling import kernel

Bits = NDArray[np.uint8]
Ratios = NDArray[np.float32]
Table = NDArray[np.int32]

FROZEN, FREE, CHECKED = range(3)  # what a node holds: zeros, one bit to guess, or one bit that the CRC fixes
LARGEST_RATIO = 100.0  # of a symbol, so that no cost overflows

_UNITS = 64  # of cost, to one nat
_UNUSED = 2**30  # the cost of a column that holds no path yet
_WORD = 32  # bits


@kernel
def _excess(size: float32) -> float32:
    """ln(1 + exp(-size)), to within 0.02."""
    rest = max(float32(1) - size * float32(0.18), float32(0))
    return float32(0.6931472) * (rest * rest) * (rest * rest)


@kernel
def _rounded(nats: float32) -> int32:
    """In the units of a cost."""
    return int32(nats * float32(_UNITS) + float32(0.5))


@kernel
def _to_first_half(ratios: Ratios, count: int) -> None:
    """The ratios of the sums of a node's two halves. `count` is the number of them, over all paths."""
    for i in range(count):
        a, b = ratios[uint64(2 * count + i)], ratios[uint64(3 * count + i)]
        least, most = min(abs(a), abs(b)), max(abs(a), abs(b))
        size = least + _excess(most + least) - _excess(most - least)
        ratios[uint64(count + i)] = -size if (a < 0) != (b < 0) else size


@kernel
def _to_second_half(ratios: Ratios, size: int, columns: Table, sums: Table, start: int) -> None:
    """The ratios of a node's second half, given each path's sums of the halves, from bit `start` on."""
    paths = len(columns)
    for i in range(size):
        row, word, shift = (size + i) * paths, (start + i) // _WORD, (start + i) % _WORD
        for path in range(paths):
            place = row + size * paths + columns[uint64(path)]
            a, b = ratios[uint64(place)], ratios[uint64(place + size * paths)]
            bit = int32(sums[uint64(word), uint64(path)] >> shift & 1)
            ratios[uint64(row + path)] = b + a * float32(int32(1 - 2 * bit))  # a branch would be mispredicted


@kernel
def _charge_for_zeros(ratios: Ratios, size: int, costs: Table) -> None:
    """Add to each path's cost -ln of the chance that a node of this size is all 0."""
    paths = len(costs)
    for row in range(size, 2 * size):
        for path in range(paths):
            ratio = ratios[uint64(row * paths + path)]
            costs[uint64(path)] += _rounded(_excess(abs(ratio)) + max(-ratio, float32(0)))


@kernel
def _split(costs: Table, other_costs: Table, moves: Table) -> int:
    """Keep the cheapest half of all paths and their other choices. Gives the number of other choices kept.

    Each takes the column of a path that is dropped: moves[0] gets its own column, and moves[1] that one.
    """
    paths, low, high = len(costs), int32(_UNUSED), int32(0)
    for path in range(paths):
        low, high = min(low, other_costs[uint64(path)]), max(high, costs[uint64(path)])
    if high <= low:
        return 0
    while low < high:  # seek a limit with as many other choices below it as there are paths above it
        limit, within = int32(low + (high - low) // 2), int32(0)
        for path in range(paths):
            within = int32(within + (costs[uint64(path)] <= limit) + (other_costs[uint64(path)] <= limit))
        if within >= paths:
            high = limit
        if within <= paths:
            low = int32(limit + 1)
    gained = dropped = 0
    for path in range(paths):
        moves[0, uint64(gained)] = moves[1, uint64(dropped)] = path
        gained += other_costs[uint64(path)] < high
        dropped += costs[uint64(path)] > high
    for path in range(paths if gained != dropped else 0):  # those at the limit make up the difference
        if gained < dropped and other_costs[path] == high:
            moves[0, gained] = path
            gained += 1
        if dropped < gained and costs[path] == high:
            moves[1, dropped] = path
            dropped += 1
    return gained


@kernel
def _close_nodes(sums: Table, stop: int, size: int) -> None:
    """Undo the transform within each larger node that ends at bit `stop`, as one of this size just has."""
    while not stop & size:
        if size < _WORD:
            word, first_half = (stop - 1) // _WORD, uint32(((1 << size) - 1) << (stop - 2 * size) % _WORD)
            for path in range(sums.shape[1]):
                bits = uint32(sums[uint64(word), uint64(path)])
                sums[uint64(word), uint64(path)] = bits ^ (bits >> uint32(size) & first_half)
        else:
            for word in range((stop - 2 * size) // _WORD, (stop - size) // _WORD):
                for path in range(sums.shape[1]):
                    sums[uint64(word), uint64(path)] ^= sums[uint64(word + size // _WORD), uint64(path)]
        size *= 2


@kernel
def _write_likeliest(llr: NDArray[np.float64], words: Table, found: Bits) -> None:
    """The costs are rounded, so the channel's own ratios choose among the last paths."""
    against = np.zeros(words.shape[1])
    for i in range(len(llr)):
        for path in range(len(against)):
            against[uint64(path)] += llr[i] * (words[i // _WORD, uint64(path)] >> i % _WORD & 1)
    best = 0
    for path in range(len(against)):
        if against[path] < against[best]:
            best = path
    for i in range(len(llr)):
        found[i] = words[i // _WORD, best] >> i % _WORD & 1


@kernel
def search(llr: NDArray[np.float64], nodes: Table, ratios: Ratios, paths: int, found: Bits) -> None:
    """Fill each row of `found` with the likeliest word that a list of `paths` ends with.

    A row of `nodes` has a node's first bit, log2 of its size, what it holds, and the bit's term in the CRC.
    `ratios` has room for 2 n rows.
    """
    n = llr.shape[1]
    depth = 0
    while 1 << depth < n:
        depth += 1
    # A column is all that a path owns: where its ratios are for each size of node, its CRC, and its bits.
    # The bits are packed in `sums`. The transform is undone in them node by node, so they end as the word.
    state = np.empty((depth + 2 + (n + _WORD - 1) // _WORD, paths), np.int32)
    crcs, sums = state[depth + 1], state[depth + 2 :]
    costs, other_costs, bits = np.empty(paths, np.int32), np.empty(paths, np.int32), np.empty(paths, np.int32)
    moves = np.empty((2, paths), np.int32)
    for frame in range(len(llr)):
        for path in range(paths):
            costs[path] = _UNUSED if path else 0
            state[depth, path] = 0
        for row in range(depth + 1, len(state)):
            for path in range(paths):
                state[row, uint64(path)] = 0
        for i in range(n):
            ratio = float32(llr[frame, i])
            for path in range(paths):
                ratios[uint64((n + i) * paths + path)] = ratio

        for node in range(len(nodes)):
            start, own_level, kind, term = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
            # Go up to the largest node that starts here, and then down through first halves.
            level, size = own_level, 1 << own_level
            while level < depth and not start >> level & 1:
                level += 1
            if start:
                _to_second_half(ratios, 1 << level, state[level + 1], sums, start - (1 << level))
            while level > own_level:
                for path in range(paths):
                    state[level, uint64(path)] = path
                level -= 1
                _to_first_half(ratios, paths << level)

            if kind == FROZEN:
                _charge_for_zeros(ratios, size, costs)
            else:
                for path in range(paths):
                    ratio = ratios[uint64(paths + path)]
                    cost = costs[uint64(path)] + _rounded(_excess(abs(ratio)))
                    costs[uint64(path)], bits[uint64(path)] = cost, ratio < 0
                    other_costs[uint64(path)] = cost + _rounded(abs(ratio))
                if kind == CHECKED:
                    for path in range(paths):
                        if bits[uint64(path)] != (crcs[uint64(path)] & term != 0):
                            costs[uint64(path)] = other_costs[uint64(path)]
                            bits[uint64(path)] ^= 1
                else:
                    for move in range(_split(costs, other_costs, moves)):
                        source, target = uint64(moves[0, move]), uint64(moves[1, move])
                        for row in range(depth + 3 + start // _WORD):
                            state[row, target] = state[row, source]
                        costs[target], bits[target] = other_costs[source], bits[source] ^ 1
                for path in range(paths):
                    crcs[uint64(path)] ^= -bits[uint64(path)] & term
                    sums[uint64(start // _WORD), uint64(path)] |= bits[uint64(path)] << start % _WORD
            _close_nodes(sums, start + size, size)
        _write_likeliest(llr[frame], sums, found[frame])
