"""Successive cancellation with a list, on a channel without memory.

A likelihood is one log-likelihood ratio. So a step down the tree is one plain loop over all paths, which the
compiler turns into vector instructions.
"""

import numpy as np
from numpy import float32, int32, uint64
from numpy.typing import NDArray

from oacdist.decoding.polar.paths import (
    FROZEN,
    WORD,
    Bits,
    Paths,
    Ratios,
    Table,
    close_nodes,
    decide,
    excess,
    restart,
    rounded,
)
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel

LARGEST_RATIO = 100.0  # of a symbol, so that no cost overflows


@kernel
def _to_first_half(ratios: Ratios, count: int) -> None:
    """The ratios of the sums of a node's two halves. `count` is the number of them, over all paths."""
    for i in range(count):
        a, b = ratios[uint64(2 * count + i)], ratios[uint64(3 * count + i)]
        least, most = min(abs(a), abs(b)), max(abs(a), abs(b))
        size = least + excess(most + least) - excess(most - least)
        ratios[uint64(count + i)] = -size if (a < 0) != (b < 0) else size


@kernel
def _to_second_half(ratios: Ratios, size: int, columns: Table, sums: Table, start: int) -> None:
    """The ratios of a node's second half, given each path's sums of the halves, from bit `start` on."""
    paths = len(columns)
    for i in range(size):
        row, word, shift = (size + i) * paths, (start + i) // WORD, (start + i) % WORD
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
            costs[uint64(path)] += rounded(excess(abs(ratio)) + max(-ratio, float32(0)))


@kernel
def _write_likeliest(llr: NDArray[np.float64], words: Table, found: Bits) -> None:
    """The costs are rounded, so the channel's own ratios choose among the last paths."""
    against = np.zeros(words.shape[1])
    for i in range(len(llr)):
        for path in range(len(against)):
            against[uint64(path)] += llr[i] * (words[i // WORD, uint64(path)] >> i % WORD & 1)
    best = 0
    for path in range(len(against)):
        if against[path] < against[best]:
            best = path
    for i in range(len(llr)):
        found[i] = words[i // WORD, best] >> i % WORD & 1


@kernel
def search(llr: NDArray[np.float64], nodes: Table, ratios: Ratios, paths: Paths, found: Bits) -> None:
    """Fill each row of `found` with the likeliest word that the list ends with.

    A row of `nodes` has a node's first bit, log2 of its size, what it holds, and the bit's term in the CRC.
    `ratios` has room for 2 n rows.
    """
    paths = borrowed(paths)
    n, depth, width = llr.shape[1], len(paths.columns) - 1, len(paths.costs)
    for frame in range(len(llr)):
        restart(paths)
        for i in range(n):
            ratio = float32(llr[frame, i])
            for path in range(width):
                ratios[uint64((n + i) * width + path)] = ratio

        for node in range(len(nodes)):
            start, own_level, kind, term = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
            # Go up to the largest node that starts here, and then down through first halves.
            level, size = own_level, 1 << own_level
            while level < depth and not start >> level & 1:
                level += 1
            if start:
                _to_second_half(
                    ratios, 1 << level, paths.columns[level + 1], paths.sums, start - (1 << level)
                )
            while level > own_level:
                for path in range(width):
                    paths.columns[level, uint64(path)] = path
                level -= 1
                _to_first_half(ratios, width << level)

            if kind == FROZEN:
                _charge_for_zeros(ratios, size, paths.costs)
            else:
                decide(paths, ratios, start, kind, term)
            close_nodes(paths.sums, start + size, size)
        _write_likeliest(llr[frame], paths.sums, found[frame])
