"""The list of paths in successive cancellation, for a code whose frozen bits and CRC are all 0.

The transform is a binary tree. A node of size m has m likelihoods for each path, which lie in rows m to
2 m - 1 of one table, with a column for each path. A path that splits copies no likelihoods: it notes, for
each size of node, the column that holds them.

Likelihoods are 32-bit floats that are only added, multiplied and compared, and costs are integers. So the
decisions are the same on every machine. Indices are unsigned, since Numba tests a signed one for being
negative.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import aligned_zeros

Bits = NDArray[np.uint8]
Ratios = NDArray[np.float32]
Table = NDArray[np.int32]

FROZEN, FREE, CHECKED = range(3)  # what a node holds: zeros, one bit to guess, or one bit that the CRC fixes
UNUSED = 2**30  # the cost of a column that holds no path yet
WORD = 32  # bits

_UNITS = 64  # of cost, to one nat


class Paths(NamedTuple):
    """Each array has a column for each path."""

    state: Table  # all that a path hands on when it splits; the next three are its rows
    columns: Table  # where a path's likelihoods are, for each size of node
    crcs: Table
    sums: Table  # its bits, packed; the transform is undone in them node by node, so they end as the word
    costs: Table
    other_costs: Table  # if the latest bit were the other one
    bits: Table  # the latest
    moves: Table  # see `_split`


def new_paths(n: int, paths: int) -> Paths:
    levels = n.bit_length()
    state = aligned_zeros((levels + 1 + -(-n // WORD), paths), np.int32)
    costs, other_costs, bits = aligned_zeros((3, paths), np.int32)
    columns, crcs, sums = state[:levels], state[levels], state[levels + 1 :]
    return Paths(state, columns, crcs, sums, costs, other_costs, bits, np.empty((2, paths), np.int32))


@kernel
def excess(size: float32) -> float32:
    """ln(1 + exp(-size)), to within 0.02."""
    rest = max(float32(1) - size * float32(0.18), float32(0))
    return float32(0.6931472) * (rest * rest) * (rest * rest)


@kernel
def rounded(nats: float32) -> int32:
    """In the units of a cost."""
    return int32(nats * float32(_UNITS) + float32(0.5))


@kernel
def restart(paths: Paths) -> None:
    """Leave one empty path, in column 0."""
    for path in range(len(paths.costs)):
        paths.costs[path] = UNUSED if path else 0
    for row in range(len(paths.state)):
        for path in range(len(paths.costs)):
            paths.state[row, uint64(path)] = 0


# A call for each bit would slow a short list by a tenth. Numba's own inline="always" gives wrong words here.
@register_jitable(forceinline=True)
def decide(paths: Paths, ratios: Ratios, place: int, kind: int, term: int) -> None:
    """Extend the paths by the bit at `place`, which adds `term` to the CRC.

    Row 1 of `ratios` holds the bit's log-likelihood ratio for each path.
    """
    state, columns, crcs, sums, costs, other_costs, bits, moves = paths
    width = len(costs)
    for path in range(width):
        ratio = ratios[uint64(width + path)]
        cost = costs[uint64(path)] + rounded(excess(abs(ratio)))
        costs[uint64(path)], bits[uint64(path)] = cost, ratio < 0
        other_costs[uint64(path)] = cost + rounded(abs(ratio))
    if kind == CHECKED:
        for path in range(width):
            if bits[uint64(path)] != (crcs[uint64(path)] & term != 0):
                costs[uint64(path)] = other_costs[uint64(path)]
                bits[uint64(path)] ^= 1
    else:
        for move in range(_split(costs, other_costs, moves)):
            source, target = uint64(moves[0, move]), uint64(moves[1, move])
            for row in range(len(columns) + 2 + place // WORD):
                state[row, target] = state[row, source]
            costs[target], bits[target] = other_costs[source], bits[source] ^ 1
    for path in range(width):
        crcs[uint64(path)] ^= -bits[uint64(path)] & term
        sums[uint64(place // WORD), uint64(path)] |= bits[uint64(path)] << place % WORD


@kernel
def _split(costs: Table, other_costs: Table, moves: Table) -> int:
    """Keep the cheapest half of all paths and their other choices. Gives the number of other choices kept.

    Each takes the column of a path that is dropped: moves[0] gets its own column, and moves[1] that one.
    """
    paths, low, high = len(costs), int32(UNUSED), int32(0)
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
def close_nodes(sums: Table, stop: int, size: int) -> None:
    """Undo the transform within each larger node that ends at bit `stop`, as one of this size just has."""
    while not stop & size:
        if size < WORD:
            word, first_half = (stop - 1) // WORD, uint32(((1 << size) - 1) << (stop - 2 * size) % WORD)
            for path in range(sums.shape[1]):
                bits = uint32(sums[uint64(word), uint64(path)])
                sums[uint64(word), uint64(path)] = bits ^ (bits >> uint32(size) & first_half)
        else:
            for word in range((stop - 2 * size) // WORD, (stop - size) // WORD):
                for path in range(sums.shape[1]):
                    sums[uint64(word), uint64(path)] ^= sums[uint64(word + size // WORD), uint64(path)]
        size *= 2
