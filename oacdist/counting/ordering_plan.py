"""What a merge costs, and the ways of cutting a word into its four tables."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from oacdist.codes.weights import Weights
from oacdist.counting import ordering, sums

PROBE_ROWS = 1 << 15  # a plan builds tables up to this size, to learn how many sums are equal
_BIG_ROWS = [1 << bits for bits in (8, 11, 14, 16, 18, 20, 21, 22, 23)]
_SECONDS_PER_EVENT = 30e-9
_SECONDS_PER_ROW = 200e-9


class Cost(NamedTuple):
    per_event: float  # seconds
    setup: float  # seconds
    memory: int  # bytes, at the peak of building the tables


def cost(weights: Weights, big: float, small: float) -> Cost:
    """Estimate the cost of a merge whose tables have so many rows.

    Blocks that outgrow the cache are slower.
    """
    block, row = ordering.block_size(small), 8 * (sums.IDENTITY + len(weights.one))
    per_event = _SECONDS_PER_EVENT * (1 + 0.3 * math.log2(block / ordering.block_size(0)))
    return Cost(per_event, (big + small) * _SECONDS_PER_ROW, int(3 * row * (big + small) + 2 * 64 * block))


def choices(
    light: Sequence[float], heavy: Sequence[float], most_light: int
) -> Iterator[tuple[int, int, int]]:
    """List the choices of (k, symbols of the big light table, of the big heavy one).

    The arguments give the tables' sizes by their symbols.
    """
    n = len(light) - 1
    limits = [list(accumulate(sizes[: sums.MAX_TERNARY_SYMBOLS + 1], max)) for sizes in (light, heavy)]
    fitting = [[bisect_right(sizes, rows) - 1 for sizes in limits] for rows in _BIG_ROWS]
    yield from sorted({(k, min(k, a), min(n - k, b)) for k in range(most_light + 1) for a, b in fitting})
