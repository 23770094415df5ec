"""active[d] and overlap[d] over all 3^n patterns, by splitting each into light and heavy symbols.

A point y scans along the line. Each light sum l is in its window while |l - y| < 1, with the
overlap 1 - |l - y|. Each heavy sum -y asks what the window holds. A chunk is a range of y.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights
from oacdist.codes.products import bits_of
from oacdist.codes.weights import Integers, Weights, weights_of
from oacdist.counting import ordering, ordering_plan, sums
from oacdist.counting.ordering import CELL, COUNT, KEY, KIND, OFFSET, QUERY, REST, Merge, distance, kind_of
from oacdist.counting.register.weights import WholeRows
from oacdist.counting.sizing import cheapest, chunks_for, fits_fixed_point
from oacdist.counting.sums import TERNARY
from oacdist.counting.table_sizes import TableSizes
from oacdist.errors import TooLargeError
from oacdist.kernels import simd
from oacdist.kernels.algorithm import OVERLAP_BITS, Tally, by_distance
from oacdist.kernels.compiling import kernel
from oacdist.kernels.sharing import shared

Floats = NDArray[np.float64]

_LEAVE, _PEAK, _ENTER = (
    ordering.EARLY,
    ordering.SMOOTH,
    ordering.LATE,
)  # at y = l + 1, l and l - 1; at a tie, l is outside the window
_TERMS = 1 << 19  # summed in machine numbers before they move to Python's
_GOOD_BITS = 40  # of a pattern's overlap, counted from 1, after those sums
_SECONDS_PER_QUERY = 6e-9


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
        # Sums crowd about 0, so ranges of equal width would differ in cost many times over.
        edges = (lists.merge.quantile(edge, self.chunks, lists.reach) for edge in (chunk, chunk + 1))
        start, stop = map(lists.merge.cut, edges)
        # Patterns come in opposite pairs, so y > 0 counts twice. Only the sums at 0 itself do not.
        half = lists.tally(start, stop)
        return half + half + lists.tally(-start, start) if chunk == 0 else half + half


def plan_active(code: Code) -> ActiveSplit | None:
    """The cheapest split, or None if the code is beyond the kernels' integers or a thread's memory."""
    if not fits_fixed_point(code):
        return None
    n, r, weights = code.n, min(code.rate.r, 1), _weights(code)
    probe = min(3 ** (n * (math.log2(3) - r) / (2 * math.log2(3) - r)) / 128, ordering_plan.PROBE_ROWS)
    sizes = TableSizes(weights, TERNARY, probe)
    light, heavy = sizes.light, sizes.heavy(pruned=True)

    def split(k: int, big_light: int, big_heavy: int) -> ActiveSplit:
        top = n - big_heavy
        small_light, small_heavy = sizes.above(big_light, k - big_light), sizes.below(top, top - k)
        updates = 1.5 * light[big_light] * small_light
        queries = 0.5 * heavy[big_heavy] * max(1, small_heavy / 2 ** (_bits(code, top) - _bits(code, k)))
        cost = ordering_plan.cost(weights, light[big_light] + heavy[big_heavy], 3 * small_light + small_heavy)
        seconds = (updates + queries) * cost.per_event + queries * _SECONDS_PER_QUERY
        chunks = chunks_for(seconds, cost.setup / 50)
        return ActiveSplit(code, k, big_light, big_heavy, chunks, seconds + cost.setup, cost.memory)

    return cheapest(
        split(*choice) for choice in ordering_plan.choices(light, heavy, min(n, sums.MAX_TERNARY_SYMBOLS))
    )


def _weights(code: Code) -> Weights:
    return WholeRows(code) if isinstance(code.family, WholeWeights) else weights_of(code)


def _bits(code: Code, symbols: int) -> float:
    """Return log2 of 1 more than the weight of so many of the lightest symbols."""
    if isinstance(code.family, WholeWeights):
        return math.log2(1 + sum(code.weights[:symbols]))
    return bits_of(code, symbols)


class _Window(NamedTuple):
    """It holds inside[d] light sums, whose overlap at the offset y is tent[0, d] y + tent[1, d]."""

    inside: Integers
    tent: Floats


class _Lists:
    def __init__(self, code: Code, k: int, big_light: int, big_heavy: int) -> None:
        weights, self.n, self.k = _weights(code), code.n, k
        top = code.n - big_heavy
        big = sums.table(weights, range(big_light), TERNARY)
        small = sums.table(weights, range(big_light, k), TERNARY)
        heavy = sums.table(weights, range(code.n - 1, top - 1, -1), TERNARY, pruned=True)
        middle = sums.table(weights, range(k, top), TERNARY)

        bits = 59 - math.ceil(_bits(code, top))  # no sum in a table passes X_top
        edges = {
            kind: sums.shifted(weights, small, by) for kind, by in ((_LEAVE, 1), (_PEAK, 0), (_ENTER, -1))
        }
        self.merge = Merge(weights, bits, [(big, edges), (heavy, {QUERY: middle})])
        self.light = self.merge.big[: len(big)], ordering.keyed(small, bits)
        # Beyond the last query, or the last light sum's window, there is nothing to count.
        last_query = self.merge.big[-1, KEY] + self.merge.small[-1, KEY]
        last_window = self.light[0][-1, KEY] + self.light[1][-1, KEY] + (1 << bits)
        self.reach = int(min(last_query, last_window)) + self.merge.step

    def tally(self, start: int, stop: int) -> Tally:
        """The patterns whose heavy sum lies between two cuts."""
        unit, lanes = 1 << self.merge.bits, simd.lanes_for(self.k + 1)
        behind, distance_behind = _unit_window(*self.light, start, unit, len(lanes))
        ahead, overlap_ahead = _unit_window(*self.light, start + unit, unit, len(lanes))
        tent = np.array([ahead - behind, behind - distance_behind + overlap_ahead])
        window = _Window(behind + ahead, tent)

        shape = (self.n - self.k + 1, len(lanes))
        wrapped, floats = simd.aligned_zeros(shape, np.int64), simd.aligned_zeros((2, *shape), np.float64)
        active, overlap, anchor, terms = np.zeros(shape, dtype=object), np.zeros(shape), start, 0
        for events, order, origin in self.merge.blocks(start, stop):
            _scan(events, order, (origin - anchor) / unit, window, wrapped, floats, lanes)
            anchor, terms = origin, terms + len(order)
            if terms > _TERMS:
                active, overlap, terms = active + _unwrap(wrapped, floats[0], terms), overlap + floats[1], 0
                wrapped[:], floats[:] = 0, 0
        active, overlap = active + _unwrap(wrapped, floats[0], terms), overlap + floats[1]
        fixed = np.frompyfunc(int, 1, 1)(np.ldexp(np.where(active > 0, overlap, 0).clip(0), OVERLAP_BITS))
        counts = {"active": by_distance(active, self.n), "overlap": by_distance(fixed, self.n)}
        return Tally(counts | {"overlap_rounding": counts["active"] << OVERLAP_BITS - _GOOD_BITS})


def _unwrap(wrapped: Integers, rough: Floats, terms: int) -> NDArray[np.object_]:
    """Exact sums of `terms` products, from their values modulo 2^64 and in floating point."""
    if (terms + 3) * rough.max() > 2.0**114:  # below this, the float is off by less than 2^62
        raise TooLargeError("the counts of one block are too large to recover; try a smaller n")
    laps = np.rint((rough - wrapped) / 2.0**64).astype(np.int64)
    return np.asarray(wrapped.astype(object) + laps.astype(object) * 2**64)


@kernel
def _unit_window(big: Integers, small: Integers, stop: int, unit: int, lanes: int) -> tuple[Integers, Floats]:
    """For each d, return the number of light sums l in [stop - 1, stop), and the sum of stop - l."""
    number, total = np.zeros(lanes, dtype=np.int64), np.zeros(lanes)
    held, held_distance = np.zeros(lanes, dtype=np.int64), np.zeros(lanes)  # the same, for big rows alone
    low = high = 0
    edge = stop - small[-1, KEY]
    for j in range(len(small) - 1, -1, -1):
        previous, edge = edge, stop - small[j, KEY]
        while low < len(big) and big[low, KEY] < edge - unit:
            if low < high:
                held[big[low, CELL]] -= big[low, COUNT]
                held_distance[big[low, CELL]] -= (
                    big[low, COUNT] * distance(previous - big[low, KEY], -big[low, REST]) / unit
                )
            low += 1
        for d in range(lanes):
            held_distance[d] = held_distance[d] + held[d] * ((edge - previous) / unit) if held[d] else 0.0
        high = max(low, high)
        while high < len(big) and big[high, KEY] < edge:
            held[big[high, CELL]] += big[high, COUNT]
            held_distance[big[high, CELL]] += (
                big[high, COUNT] * distance(edge - big[high, KEY], -big[high, REST]) / unit
            )
            high += 1
        rest = distance(0, small[j, REST]) / unit
        for d in range(lanes - small[j, CELL]):
            number[d + small[j, CELL]] += small[j, COUNT] * held[d]
            total[d + small[j, CELL]] += small[j, COUNT] * (held_distance[d] - held[d] * rest)
    return number, total


@kernel
def _scan(
    events: Integers,
    order: Integers,
    moved: float,
    window: _Window,
    wrapped: Integers,
    floats: Floats,
    lanes: tuple[int, ...],
) -> None:
    """Move the window through one block of events, and answer the block's queries.

    y is measured from the start of the block, which is `moved` on from that of the last one.
    Queries add the numbers to `wrapped` and to floats[0], and the overlaps to floats[1].
    """
    (inside, tent), width, offsets = window, len(lanes), events.view(np.float64)
    for d in range(width):
        tent[1, d] = tent[1, d] + tent[0, d] * moved if inside[d] else 0.0
    for i in range(len(order)):
        e = order[i]
        y, d, count = offsets[e, OFFSET], events[e, CELL], events[e, COUNT]
        kind = kind_of(events[e, KIND])
        if kind == QUERY:
            number = simd.load(inside, 0, lanes)
            overlap = simd.add(simd.times(simd.load(tent, 0, lanes), y), simd.load(tent, width, lanes))
            simd.accumulate(wrapped, d * width, simd.times(number, count))
            simd.accumulate(floats, d * width, simd.times(simd.widen(number), count))
            simd.accumulate(floats, wrapped.size + d * width, simd.times(overlap, count))
        else:
            turn = count * (1 - 3 * (kind == _PEAK))
            inside[d] += count * ((kind == _ENTER) - (kind == _LEAVE))
            tent[0, d] += turn
            tent[1, d] -= turn * y
