"""active[d] and overlap[d] over all 3^n patterns, by splitting each into light and heavy symbols.

A point y sweeps along the line. Each light sum l is in its window while |l - y| < 1, with the
overlap 1 - |l - y|. Each heavy sum -y asks what the window holds. A chunk is a range of y.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers, weights_of
from oacdist.counting import merge, sums
from oacdist.counting.algorithm import OVERLAP_BITS, Tally, by_distance
from oacdist.counting.compiling import kernel
from oacdist.counting.merge import CELL, COUNT, KEY, KIND, QUERY, Merge, kind_of
from oacdist.counting.sharing import shared
from oacdist.counting.sizing import chunks_for, fits_fixed_point
from oacdist.counting.sums import TERNARY
from oacdist.errors import TooLargeError

Floats = NDArray[np.float64]

_LEAVE, _PEAK, _ENTER = 0, 1, 3  # at y = l + 1, l and l - 1; at a tie, l is outside the window
_SECONDS_PER_QUERY = 14e-9


@dataclass(frozen=True)
class ActiveSplit:
    code: Code
    k: int  # light symbols
    big_light: int  # how many symbols each list's big table has
    big_heavy: int
    chunks: int
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "split: sliding window"

    def count(self, chunk: int) -> Tally:
        lists = shared(_Lists, self.code, self.k, self.big_light, self.big_heavy)
        start, stop = (lists.merge.cut(lists.reach * edge // self.chunks) for edge in (chunk, chunk + 1))
        # Patterns come in opposite pairs, so y > 0 counts twice. Only the sums at 0 itself do not.
        half = lists.tally(start, stop)
        return half + half + lists.tally(-start, start) if chunk == 0 else half + half


def plan_active(code: Code) -> ActiveSplit | None:
    """The cheapest split, or None if the code is beyond the kernels' integers."""
    if not fits_fixed_point(code):
        return None
    n, x, weights = code.n, code.rate.x, weights_of(code)
    unmerged = 3 ** (n * (math.log2(3) - code.rate.r) / (2 * math.log2(3) - code.rate.r))
    rows = min(max(unmerged / 4, 256), merge.MAX_ROWS)
    light = sums.table_sizes(sums.tables(weights, range(n), TERNARY), n, rows / 32)
    heavy = sums.table_sizes(sums.tables(weights, reversed(range(n)), TERNARY, pruned=True), n, rows / 32)

    def split(k: int) -> ActiveSplit:
        big_light, big_heavy = merge.split_sizes(light, k, rows), merge.split_sizes(heavy, n - k, rows)
        small_light, small_heavy = light[k - big_light], light[n - k - big_heavy]
        updates = 1.5 * light[big_light] * small_light
        queries = 0.5 * heavy[big_heavy] * max(1, small_heavy / x ** (n - k - big_heavy))
        big, small = light[big_light] + heavy[big_heavy], 3 * small_light + small_heavy
        seconds = (updates + queries) * merge.SECONDS_PER_EVENT + queries * _SECONDS_PER_QUERY
        setup = (big + small) * merge.SECONDS_PER_ROW
        memory = merge.memory(weights, big, small)
        return ActiveSplit(
            code, k, big_light, big_heavy, chunks_for(seconds, setup / 50), seconds + setup, memory
        )

    return min(map(split, range(min(n, sums.MAX_TERNARY_SYMBOLS) + 1)), key=lambda plan: plan.seconds)


class _Lists:
    def __init__(self, code: Code, k: int, big_light: int, big_heavy: int) -> None:
        weights, self.n, self.k = weights_of(code), code.n, k
        top = code.n - big_heavy
        big = sums.table(weights, range(big_light), TERNARY)
        small = sums.table(weights, range(big_light, k), TERNARY)
        heavy = sums.table(weights, range(code.n - 1, top - 1, -1), TERNARY, pruned=True)
        middle = sums.table(weights, range(k, top), TERNARY)

        bits = 59 - math.ceil(code.rate.r * top)  # no sum in a table passes x^top
        edges = {
            kind: sums.shifted(weights, small, by) for kind, by in ((_LEAVE, 1), (_PEAK, 0), (_ENTER, -1))
        }
        self.merge = Merge(weights, bits, [(big, edges), (heavy, {QUERY: middle})])
        self.light = self.merge.big[: len(big)], merge.keyed(small, bits)
        # Beyond the last query, or the last light sum's window, there is nothing to count.
        last_query = self.merge.big[-1, KEY] + self.merge.small[-1, KEY]
        last_window = self.light[0][-1, KEY] + self.light[1][-1, KEY] + (1 << bits)
        self.reach = int(min(last_query, last_window)) + 8 * self.merge.slack

    def tally(self, start: int, stop: int) -> Tally:
        """The patterns whose heavy sum lies between two cuts."""
        unit, lanes = 1 << self.merge.bits, -(-(self.k + 1) // 8) * 8
        behind, distance_behind = _unit_window(*self.light, start, unit, lanes)
        ahead, overlap_ahead = _unit_window(*self.light, start + unit, unit, lanes)
        inside, slope, height = (
            behind + ahead,
            1.0 * (ahead - behind),
            behind - distance_behind + overlap_ahead,
        )

        shape = (self.n - self.k + 1, lanes)
        active, overlap, anchor = np.zeros(shape, dtype=object), np.zeros(shape), start
        wrapped, rough, since = np.zeros(shape, dtype=np.int64), np.zeros(shape), 0
        for events, order, _, end in self.merge.blocks(start, stop):
            _sweep(events, order, anchor, end, 1 / unit, inside, slope, height, wrapped, rough, overlap)
            anchor, since = end, since + len(order)
            if since * rough.max() > 2.0**100:
                active += _unwrap(wrapped, rough, since)
                wrapped[:], rough[:], since = 0, 0, 0
        active += _unwrap(wrapped, rough, since)
        fixed = np.frompyfunc(int, 1, 1)(np.ldexp(np.where(active > 0, overlap, 0).clip(0), OVERLAP_BITS))
        return Tally({"active": by_distance(active, self.n), "overlap": by_distance(fixed, self.n)})


def _unwrap(wrapped: Integers, rough: Floats, terms: int) -> NDArray[np.object_]:
    """Exact sums of `terms` products, from their values modulo 2^64 and in floating point."""
    if (terms + 3) * rough.max() > 2.0**114:  # below this, the float is off by less than 2^62
        raise TooLargeError("the counts of one block are too large to recover; try a smaller n")
    return (
        wrapped.astype(object) + np.rint((rough - wrapped) / 2.0**64).astype(np.int64).astype(object) * 2**64
    )


@kernel
def _unit_window(big: Integers, small: Integers, stop: int, unit: int, lanes: int) -> tuple[Integers, Floats]:
    """For each d, the light sums l in [stop - 1, stop): their number, and the sum of stop - l."""
    number, distance = np.zeros(lanes, dtype=np.int64), np.zeros(lanes)
    held, held_distance = np.zeros(lanes, dtype=np.int64), np.zeros(lanes)  # the same, for big rows alone
    low = high = 0
    edge = stop - small[-1, KEY]
    for j in range(len(small) - 1, -1, -1):
        previous, edge = edge, stop - small[j, KEY]
        while low < len(big) and big[low, KEY] < edge - unit:
            if low < high:
                held[big[low, CELL]] -= big[low, COUNT]
                held_distance[big[low, CELL]] -= big[low, COUNT] * ((previous - big[low, KEY]) / unit)
            low += 1
        for d in range(lanes):
            held_distance[d] = held_distance[d] + held[d] * ((edge - previous) / unit) if held[d] else 0.0
        high = max(low, high)
        while high < len(big) and big[high, KEY] < edge:
            held[big[high, CELL]] += big[high, COUNT]
            held_distance[big[high, CELL]] += big[high, COUNT] * ((edge - big[high, KEY]) / unit)
            high += 1
        for d in range(lanes - small[j, CELL]):
            number[d + small[j, CELL]] += small[j, COUNT] * held[d]
            distance[d + small[j, CELL]] += small[j, COUNT] * held_distance[d]
    return number, distance


@kernel
def _sweep(
    events: Integers,
    order: Integers,
    anchor: int,
    stop: int,
    scale: float,
    inside: Integers,
    slope: Floats,
    height: Floats,
    wrapped: Integers,
    rough: Floats,
    overlap: Floats,
) -> None:
    """The window holds inside[d] light sums, with the overlap height[d] + slope[d] (y - anchor)."""
    lanes = len(inside)
    bend, block_overlap = np.zeros(lanes), np.zeros_like(overlap)  # small sums apart: less rounding
    for e in order:
        y, d, count, kind = (
            (events[e, KEY] - anchor) * scale,
            events[e, CELL],
            events[e, COUNT],
            kind_of(events[e, KIND]),
        )
        if kind == QUERY:
            for lane in range(lanes):
                wrapped[d, lane] += count * inside[lane]
                rough[d, lane] += float(count) * inside[lane]
                block_overlap[d, lane] += count * (height[lane] + (slope[lane] * y - bend[lane]))
        else:
            turn = count * (-2.0 if kind == _PEAK else 1.0)
            inside[d] += count * ((kind == _ENTER) - (kind == _LEAVE))
            slope[d] += turn
            bend[d] += turn * y
    for d in range(len(overlap)):
        for lane in range(lanes):
            overlap[d, lane] += block_overlap[d, lane]
    for lane in range(lanes):
        moved = slope[lane] * ((stop - anchor) * scale) - bend[lane]
        height[lane] = height[lane] + moved if inside[lane] else 0.0
