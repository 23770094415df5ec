"""The recursion over symbols that both halves share.

A state is a value of tau over some symbols. Its array has a row for each class of the first word of a
pair, and a lane for each distance. The next symbol is equal in both words, or 1 in the first alone, or 1
in the second alone. So an array is a sum of three arrays of the level below, two of them shifted by a lane.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.counting.classes.halves import LANES, Steps
from oacdist.kernels import simd
from oacdist.kernels.compiling import kernel

VECTOR = (0,) * LANES
_LANES_8, _LANES_16, _LANES_24, _LANES_32, _LANES_40 = (VECTOR * count for count in range(1, 6))
SUM, LINEAR = 0, 1  # an array's sum over the classes; and its pairs less their signed rational parts of tau
LEVEL, TARGET, INPUTS = 0, 1, 2  # the columns of an operation
_ZEROS = 64  # slot 0 is one row of zeros, with zeros before it, and stands for every absent state


class Graph(NamedTuple):
    """Node 0 is the absent state. The inputs of the lowest level are slots of a base, and not nodes."""

    lowest: int
    levels: Integers
    inputs: Integers  # [node, symbols equal | 1 in the first word | 1 in the second]


class Slots(NamedTuple):
    level: int  # the lowest that they hold
    values: NDArray[np.int32]
    starts: Integers  # by slot, in `values`
    moments: Integers  # [slot, SUM or LINEAR, distance]


class Program(NamedTuple):
    steps: Steps
    base: Slots
    slots: Slots
    operations: Integers
    ends: Integers  # root i is the target of operation ends[i + 1] - 1


def new_slots(steps: Steps, levels: Integers) -> Slots:
    """Slots 1, 2, .. of these levels."""
    sizes = (steps.rows * steps.widths // 16 + 1) * 16  # whole cache lines, which end in a zero for the next
    edges = np.concatenate([[_ZEROS], sizes[levels]]).cumsum()
    values = simd.aligned_zeros((int(edges[-1]),), np.int32)
    moments = np.zeros((len(levels) + 1, 2, levels.max() + 2), dtype=np.int64)
    return Slots(int(levels.min()), values, np.append(16, edges[:-1]), moments)


def no_symbols(steps: Steps, signs: list[int]) -> Slots:
    """Slots 1, 2, .. of level 0: the pair of empty words, with each sign."""
    slots = new_slots(steps, np.zeros(len(signs), dtype=np.int64))
    slots.values[slots.starts[1:] + steps.widths[0]] = slots.moments[1:, SUM, 0] = signs
    slots.moments[1:, LINEAR, 0] = 1
    return slots


def program(steps: Steps, base: Slots, graph: Graph, roots: Integers) -> Program:
    """Depth first, so that most arrays are read while in cache; a slot is reused after its last reading."""
    order, ends, readers = _depth_first(graph, roots)
    operations, levels = _allot(graph, order, readers)
    return Program(steps, base, new_slots(steps, levels), operations, ends)


@kernel
def _depth_first(graph: Graph, roots: Integers) -> tuple[Integers, Integers, Integers]:
    lowest, levels, inputs = graph
    order, readers = np.empty_like(levels), np.zeros_like(levels)
    ends = np.zeros(len(roots) + 1, dtype=np.int64)
    path, taken = np.empty(64, dtype=np.int64), np.empty(64, dtype=np.int64)
    size = 0
    for i, root in enumerate(roots):
        depth, path[0], taken[0] = 0, root, 0
        while depth >= 0:
            node = path[depth]
            if taken[depth] == 3 or levels[node] == lowest:
                order[size] = node
                size, depth = size + 1, depth - 1
                continue
            below = inputs[node, taken[depth]]
            taken[depth] += 1
            readers[below] += 1
            if below and readers[below] == 1:
                depth += 1
                path[depth], taken[depth] = below, 0
        ends[i + 1] = size
    return order[:size], ends, readers


@kernel
def _allot(graph: Graph, order: Integers, readers: Integers) -> tuple[Integers, Integers]:
    """The operations, and the level of each slot from 1 on."""
    lowest, levels, inputs = graph
    operations = np.empty((len(order), INPUTS + 3), dtype=np.int64)
    slot_of, slot_levels = np.zeros_like(levels), np.empty_like(order)
    free, next_free = np.zeros(64, dtype=np.int64), np.zeros(len(order) + 1, dtype=np.int64)  # a list a level
    size = 0
    for i, node in enumerate(order):
        level = levels[node]
        if not free[level]:
            slot_levels[size] = level
            free[level] = size = size + 1
        operations[i, LEVEL] = level
        operations[i, TARGET] = slot_of[node] = free[level]
        if readers[node]:  # a root is used at once
            free[level] = next_free[free[level]]
        for j in range(3):
            below = inputs[node, j]
            operations[i, INPUTS + j] = below if level == lowest else slot_of[below]
            if below and level > lowest:
                readers[below] -= 1
                if not readers[below]:
                    next_free[slot_of[below]], free[level - 1] = free[level - 1], slot_of[below]
    return operations, slot_levels[:size]


@kernel
def run(steps: Steps, base: Slots, slots: Slots, operations: Integers, first: int, stop: int) -> None:
    for i in range(first, stop):
        if operations[i, LEVEL] == slots.level:
            _step(steps, base, slots, operations, i)
        else:
            _step(steps, slots, slots, operations, i)


@kernel
def _step(steps: Steps, old: Slots, new: Slots, operations: Integers, i: int) -> None:
    level, target = operations[i, LEVEL], operations[i, TARGET]
    equal, first, second = operations[i, INPUTS], operations[i, INPUTS + 1], operations[i, INPUTS + 2]

    before, after, part = old.moments, new.moments, steps.rational_parts[level]
    for kind in (SUM, LINEAR):
        after[target, kind, 0] = 2 * before[equal, kind, 0]
    for d in range(level):
        ones, others = before[first, SUM, d], before[second, SUM, d]
        linear = before[first, LINEAR, d] + before[second, LINEAR, d] + part * (others - ones)
        after[target, SUM, d + 1] = 2 * before[equal, SUM, d + 1] + ones + others
        after[target, LINEAR, d + 1] = 2 * before[equal, LINEAR, d + 1] + linear

    # Each width has its own loop, which is twice as fast as one loop for all.
    width, reading = steps.widths[level - 1], (equal, first, second)
    if width == 8:
        _add_rows(steps, level, old, reading, new, target, _LANES_8)
    elif width == 16:
        _add_rows(steps, level, old, reading, new, target, _LANES_16)
    elif width == 24:
        _add_rows(steps, level, old, reading, new, target, _LANES_24)
    elif width == 32:
        _add_rows(steps, level, old, reading, new, target, _LANES_32)
    else:
        _add_rows(steps, level, old, reading, new, target, _LANES_40)


@register_jitable
def _add_rows(
    steps: Steps,
    level: int,
    old: Slots,
    inputs: tuple[int, int, int],
    new: Slots,
    target: int,
    lanes: tuple[int, ...],
) -> None:
    values, out, sources = old.values, new.values, steps.sources
    stride, place = steps.widths[level], new.starts[target]
    equal, first, second = inputs
    a, b, c = old.starts[equal], old.starts[first] - 1, old.starts[second] - 1
    has_a, has_b, has_c = -(equal > 0), -(first > 0), -(second > 0)  # masks: an absent state has one row
    for row in range(steps.firsts[level] + 1, steps.firsts[level] + steps.rows[level]):
        zero, one = simd.item(sources, 2 * row), simd.item(sources, 2 * row + 1)
        same = simd.add(
            simd.load(values, a + (zero & has_a), lanes), simd.load(values, a + (one & has_a), lanes)
        )
        unlike = simd.add(
            simd.load(values, b + (one & has_b), lanes), simd.load(values, c + (zero & has_c), lanes)
        )
        place += stride
        simd.store(out, place, simd.add(same, unlike))
