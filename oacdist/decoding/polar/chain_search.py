"""Successive cancellation with a list, for noise that follows a chain of two states.

A likelihood is a pair of matrices, as `matrices` describes. The symbols are in bit-reversed order, so that
rows i and m + i of a node of size 2 m belong to neighbouring stretches of the noise. All paths share the
symbols' own pairs, and so the largest node has only one column.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from oacdist.decoding.logarithms import BITS_PER_NAT, log2
from oacdist.decoding.polar.matrices import ENTRIES, join_for_either, join_for_sum, join_given_sum
from oacdist.decoding.polar.paths import (
    FROZEN,
    UNUSED,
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
from oacdist.kernels.simd import item

Pairs = NDArray[np.float32]

_SAFE_STEPS = 8  # a 64-bit float holds the product of so many entries


class Symbols(NamedTuple):
    pairs: NDArray[np.float64]  # by whether a symbol comes after the first, and by its side information
    order: Table  # the place in the code of each symbol of the noise


@kernel
def _place_symbols(pairs: Pairs, first: int, side: Bits, symbols: Symbols) -> None:
    """Write the pairs of a word's symbols, from the pair numbered `first` on."""
    for i in range(len(side)):
        own = (2 * (i > 0) + side[uint64(i)]) * ENTRIES
        for entry in range(ENTRIES):
            pairs[uint64((first + i) * ENTRIES + entry)] = item(symbols.pairs, own + entry)


@kernel
def _chance(pairs: Pairs, number: int, bit: int) -> float32:
    """The likelihood of a bit whose stretch is the whole word, in whatever states it starts and ends."""
    at = number * ENTRIES + 4 * bit
    return float32((item(pairs, at) + item(pairs, at + 1)) + (item(pairs, at + 2) + item(pairs, at + 3)))


@kernel
def _to_first_half(pairs: Pairs, size: int, stride: int, costs: Table) -> None:
    """The pairs of the sums of a node's halves, which have this size. The node has `stride` columns."""
    width = len(costs)
    for i in range(size):
        earlier = 2 * size * width + i * stride
        for path in range(stride):
            if costs[uint64(path)] < UNUSED:
                join_for_sum(pairs, (size + i) * width + path, earlier + path, earlier + size * stride + path)


@kernel
def _to_second_half(pairs: Pairs, level: int, start: int, paths: Paths) -> None:
    """The pairs of the second half, of size 2^level, of the node whose first half began at bit `start`."""
    size, width = 1 << level, len(paths.costs)
    stride = 1 if level + 2 == len(paths.columns) else width
    for i in range(size):
        word, shift = (start + i) // WORD, (start + i) % WORD
        for path in range(width):
            if paths.costs[uint64(path)] < UNUSED:
                earlier = 2 * size * width + i * stride + item(paths.columns, (level + 1) * width + path)
                total = item(paths.sums, word * width + path) >> shift & 1
                join_given_sum(pairs, (size + i) * width + path, earlier, earlier + size * stride, total)


@kernel
def _to_any_bit(pairs: Pairs, size: int, costs: Table) -> None:
    """Put into row 1 the pairs of the bit that is 0 if a whole node of this size is."""
    width = len(costs)
    while size > 1:
        size //= 2
        for i in range(size):
            for path in range(width):
                if costs[uint64(path)] < UNUSED:
                    target = (size + i) * width + path
                    join_for_either(pairs, target, target + size * width, target + 2 * size * width)


@kernel
def _to_ratios(pairs: Pairs, costs: Table, ratios: Ratios) -> None:
    """Put the log-likelihood ratios of row 1 of the pairs into row 1 of `ratios`. Row 0 is for working."""
    width = len(costs)
    for path in range(width):
        odds = float32(1)
        if costs[uint64(path)] < UNUSED:
            odds = _chance(pairs, width + path, 0) / _chance(pairs, width + path, 1)
        ratios[uint64(path)] = odds
    for path in range(width):  # a loop of its own, which vector instructions can do
        ratios[uint64(width + path)] = log2(np.float64(ratios[uint64(path)])) * (1 / BITS_PER_NAT)


@kernel
def _write_likeliest(side: Bits, symbols: Symbols, words: Table, found: Bits) -> None:
    """The costs are rounded, so the chain's own chances choose among the last paths."""
    width = words.shape[1]
    good, bad, scores = np.ones(width), np.ones(width), np.zeros(width)
    for time in range(len(side)):
        i = symbols.order[time]
        word, shift, pair = i // WORD, i % WORD, symbols.pairs[min(time, 1), side[i]]
        a0, b0, c0, d0, a1, b1, c1, d1 = pair  # the entries of its two matrices, row by row
        for path in range(width):
            g, b = good[uint64(path)], bad[uint64(path)]
            is_one = words[uint64(word), uint64(path)] >> shift & 1
            good[uint64(path)] = g * (a1 if is_one else a0) + b * (c1 if is_one else c0)
            bad[uint64(path)] = g * (b1 if is_one else b0) + b * (d1 if is_one else d0)
        if (len(side) - 1 - time) % _SAFE_STEPS == 0:
            for path in range(width):
                total = good[uint64(path)] + bad[uint64(path)]
                scores[uint64(path)] += log2(total)
                good[uint64(path)] /= total
                bad[uint64(path)] /= total
    best = 0
    for path in range(width):
        if scores[path] > scores[best]:
            best = path
    for i in range(len(side)):
        found[i] = words[i // WORD, best] >> i % WORD & 1


@kernel
def search_under_chain(
    side: Bits, symbols: Symbols, nodes: Table, pairs: Pairs, paths: Paths, found: Bits
) -> None:
    """Fill each row of `found` with the likeliest word that the list ends with.

    `nodes` are those of the search without memory. `pairs` has room for n rows, and for n pairs more.
    """
    paths, symbols = borrowed(paths), borrowed(symbols)
    n, depth, width = side.shape[1], len(paths.columns) - 1, len(paths.costs)
    ratios = np.empty(2 * width, np.float32)
    for frame in range(len(side)):
        restart(paths)
        _place_symbols(pairs, n * width, side[frame], symbols)
        for node in range(len(nodes)):
            start, own_level, kind, term = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
            # Go up to the largest node that starts here, and then down through first halves.
            level, size = own_level, 1 << own_level
            while level < depth and not start >> level & 1:
                level += 1
            if start:
                _to_second_half(pairs, level, start - (1 << level), paths)
            while level > own_level:
                for path in range(width if level < depth else 0):
                    paths.columns[level, uint64(path)] = path
                level -= 1
                _to_first_half(pairs, 1 << level, width if level + 1 < depth else 1, paths.costs)
            _to_any_bit(pairs, size, paths.costs)

            _to_ratios(pairs, paths.costs, ratios)
            if kind == FROZEN:
                for path in range(width):
                    ratio = ratios[uint64(width + path)]
                    paths.costs[uint64(path)] += rounded(excess(abs(ratio)) + max(-ratio, float32(0)))
            else:
                decide(paths, ratios, start, kind, term)
            close_nodes(paths.sums, start + size, size)
        _write_likeliest(side[frame], symbols, paths.sums, found[frame])


@kernel
def add_doubts(noise: Bits, symbols: Symbols, doubts: NDArray[np.float64]) -> None:
    """Add up 2 sqrt(p (1 - p)) for each bit of the transform, over the rows of the noise.

    p is the chance that the bit is 1 when all earlier bits are known. The mean is Bhattacharyya's parameter.
    """
    symbols, n = borrowed(symbols), noise.shape[1]
    pairs = np.empty(2 * n * ENTRIES, np.float32)
    for frame in range(len(noise)):
        source, target, size = n, 0, n // 2
        _place_symbols(pairs, source, noise[frame], symbols)
        while size:  # the word is 0, so every node of one size can be split at once
            for start in range(0, n, 2 * size):
                for i in range(start, start + size):
                    join_for_sum(pairs, target + i, source + i, source + size + i)
                    join_given_sum(pairs, target + size + i, source + i, source + size + i, 0)
            source, target, size = target, source, size // 2
        for i in range(n):
            zero, one = np.float64(_chance(pairs, source + i, 0)), np.float64(_chance(pairs, source + i, 1))
            doubts[uint64(i)] += 2 * np.sqrt(zero * one) / (zero + one)
