"""Joining the two halves of each root. docs/explanations/half-rate.md derives the formula.

A heavy class has two thresholds, and a light class counts once for each that its fraction has passed.
So the classes are scanned in order of fraction, and each light row is multiplied by the running sum of the
heavy rows. The scan is cut into blocks, within which that sum fits 32 bits and the products fit 64.
"""

from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.counting.classes.halves import LANES, Half
from oacdist.counting.classes.keys import Keys
from oacdist.counting.classes.recursion import LINEAR, SUM, TARGET, VECTOR, Program, run
from oacdist.kernels import simd
from oacdist.kernels.compiling import kernel

Counts = NDArray[np.int32]

WIDEST = 40  # lanes of a row
_TILE = 96  # light rows: with as many running sums they stay in a first-level cache of 32 KiB
_TOGETHER = 4  # heavy distances, whose sums take 8 of AVX2's 16 registers


class Scan(NamedTuple):
    thresholds: Integers  # the heavy row of each, in order
    passed: Integers  # how many thresholds each light class has passed
    floors: Counts  # of the light classes
    blocks: Integers  # edges, as (light classes, thresholds)


class Rows(NamedTuple):
    """Counts by distance, in rows that lie end to end."""

    counts: Counts
    width: int


class Scratch(NamedTuple):
    running: Counts  # [row of a tile, heavy distance]
    products: Integers  # [heavy distance, light distance]
    sums: Integers  # [one of the four below, distance]


_BLOCK, _FLOORS, _EARLIER, _ABOVE = range(4)


def plan_scan(keys: Keys, light: Half, heavy: Half) -> Scan:
    opposite = (heavy.fractions + sum(keys.weights) % keys.one) % keys.one
    thresholds = np.concatenate([heavy.fractions + keys.tolerance, opposite - keys.tolerance])  # > and >=
    order = np.argsort(thresholds, kind="stable")
    rows, passed = order % len(opposite), np.searchsorted(thresholds[order], light.fractions)
    # A light word has at most one partner in each class for each sign, and a heavy word one in all.
    blocks = _blocks(passed, light.words * len(light.words), heavy.words[rows])
    return Scan(rows + 1, passed, light.floors.astype(np.int32), blocks)


def _blocks(passed: Integers, light_bounds: Integers, heavy_bounds: Integers) -> Integers:
    """The longest in which nothing can overflow, given a bound on the entries of each row."""
    places = np.arange(len(passed) + passed[-1] + 1)  # in the scan, of classes and thresholds together
    classes = np.searchsorted(passed + np.arange(len(passed)), places)
    edges = np.column_stack([classes, places - classes])
    light, heavy = (
        np.append(0, light_bounds.cumsum())[classes],
        np.append(0, heavy_bounds.cumsum())[edges[:, 1]],
    )
    cuts = [0]

    def overflows(place: int) -> bool:
        running = int(heavy[place] - heavy[cuts[-1]])
        return running >= 2**31 or running * int(light[place] - light[cuts[-1]]) >= 2**63

    while cuts[-1] < places[-1]:
        cuts.append(bisect_right(range(len(places)), False, lo=cuts[-1], key=overflows) - 1)
    return edges[cuts]


def new_scratch() -> Scratch:
    return Scratch(
        simd.aligned_zeros((_TILE + 1, WIDEST), np.int32),
        simd.aligned_zeros((WIDEST + _TOGETHER, WIDEST), np.int64),
        simd.aligned_zeros((4, WIDEST), np.int64),
    )


@kernel
def count_roots(
    light: Program, heavy: Program, scan: Scan, roots: Integers, scratch: Scratch, totals: Integers
) -> None:
    """Add each root's pairs to `totals`. A root is (copies, ceiling, the heavy rows that lack its carry)."""
    sums = scratch.sums
    light_width, heavy_width = light.steps.widths[-1], heavy.steps.widths[-1]
    light_distances, heavy_distances = len(light.steps.widths), len(heavy.steps.widths)
    for i in range(len(roots)):
        copies, ceiling, lacking = roots[i, 0], roots[i, 1], roots[i, 2]
        run(light.steps, light.base, light.slots, light.operations, light.ends[i], light.ends[i + 1])
        run(heavy.steps, heavy.base, heavy.slots, heavy.operations, heavy.ends[i], heavy.ends[i + 1])
        ours, theirs = (
            light.operations[light.ends[i + 1] - 1, TARGET],
            heavy.operations[heavy.ends[i + 1] - 1, TARGET],
        )
        signed, linear = light.slots.moments[ours, SUM], light.slots.moments[ours, LINEAR]
        pairs = heavy.slots.moments[theirs, SUM]
        low, high = 0, heavy_distances
        while not pairs[low]:
            low += 1
        while not pairs[high - 1]:
            high -= 1

        light_rows = light.slots.values[light.slots.starts[ours] :]
        heavy_rows = heavy.slots.values[heavy.slots.starts[theirs] :]
        operands = Rows(light_rows, light_width), Rows(heavy_rows, heavy_width)
        multiply(*operands, (low, high), -copies, scan, scratch, totals)
        for lane in range(low // LANES * LANES, high, LANES):
            total = simd.load(sums, _ABOVE * WIDEST + lane, VECTOR)
            for row in range(lacking + 1, heavy.steps.rows[-1]):
                total = simd.add(total, simd.widen(simd.load(heavy_rows, row * heavy_width + lane, VECTOR)))
            simd.store(sums, _ABOVE * WIDEST + lane, total)
        for d in range(light_distances):
            # These terms may wrap, but their sum is small.
            rest = linear[d] - 2 * sums[_FLOORS, d] + (1 - ceiling) * signed[d]
            for e in range(low, high):
                simd.add_product(totals, d + e, copies * pairs[e], rest)
                simd.add_product(totals, d + e, -copies * sums[_ABOVE, e], signed[d])


@kernel
def multiply(
    light: Rows,
    heavy: Rows,
    distances: tuple[int, int],
    factor: int,
    scan: Scan,
    scratch: Scratch,
    totals: Integers,
) -> None:
    """Add `factor` times the scan's products to `totals`, for the heavy distances from a start to a stop."""
    low, high = distances
    thresholds, passed, floors, blocks = scan
    running, products, sums = scratch
    sums[:] = 0
    for block in range(len(blocks) - 1):
        products[:], sums[_BLOCK], running[_TILE] = 0, 0, 0
        done, end = blocks[block, 1], blocks[block + 1, 0]
        for first in range(blocks[block, 0], end, _TILE):
            size = min(_TILE, end - first)
            for lane in range(low // LANES * LANES, high, LANES):
                total, threshold = simd.load(running, _TILE * WIDEST + lane, VECTOR), done
                for row in range(size):
                    while threshold < simd.item(passed, first + row):
                        place = simd.item(thresholds, threshold) * heavy.width + lane
                        total = simd.add(total, simd.load(heavy.counts, place, VECTOR))
                        threshold += 1
                    simd.store(running, row * WIDEST + lane, total)
                simd.store(running, _TILE * WIDEST + lane, total)
            done = passed[first + size - 1]
            _multiply_tile(light, first, size, distances, floors, scratch)

        for e in range(low, high):
            for d in range(light.width):
                simd.add_product(totals, d + e, factor, products[e, d])
                simd.add_product(totals, d + e, factor * sums[_EARLIER, e], sums[_BLOCK, d])
            sums[_EARLIER, e] += running[_TILE, e]
            for threshold in range(done, blocks[block + 1, 1]):
                sums[_EARLIER, e] += heavy.counts[thresholds[threshold] * heavy.width + e]


@kernel
def _multiply_tile(
    rows: Rows, first: int, size: int, distances: tuple[int, int], floors: Counts, scratch: Scratch
) -> None:
    (light, width), (low, high) = rows, distances
    running, products, sums = scratch
    for lane in range(0, width, LANES):
        start = (first + 1) * width + lane
        plain = simd.load(sums, _BLOCK * WIDEST + lane, VECTOR)
        floored = simd.load(sums, _FLOORS * WIDEST + lane, VECTOR)
        for row in range(size):
            counts = simd.extend(simd.load(light, start + row * width, VECTOR))
            plain = simd.add(plain, counts)
            floored = simd.add(floored, _times(counts, floors, first + row))
        simd.store(sums, _BLOCK * WIDEST + lane, plain)
        simd.store(sums, _FLOORS * WIDEST + lane, floored)

        for e in range(low, high, _TOGETHER):
            place = e * WIDEST + lane
            p0, p1 = simd.load(products, place, VECTOR), simd.load(products, place + WIDEST, VECTOR)
            p2 = simd.load(products, place + 2 * WIDEST, VECTOR)
            p3 = simd.load(products, place + 3 * WIDEST, VECTOR)
            for row in range(size):
                counts, at = simd.extend(simd.load(light, start + row * width, VECTOR)), row * WIDEST + e
                p0 = simd.add(p0, _times(counts, running, at))
                p1 = simd.add(p1, _times(counts, running, at + 1))
                p2 = simd.add(p2, _times(counts, running, at + 2))
                p3 = simd.add(p3, _times(counts, running, at + 3))
            simd.store(products, place, p0)
            simd.store(products, place + WIDEST, p1)
            simd.store(products, place + 2 * WIDEST, p2)
            simd.store(products, place + 3 * WIDEST, p3)


@register_jitable
def _times(counts: Any, factors: Counts, index: int) -> Any:
    return simd.multiply(counts, simd.repeat(simd.item(factors, index), VECTOR))
