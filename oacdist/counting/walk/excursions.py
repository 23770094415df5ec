"""The excursions of the walk: from a first symbol +1, for as long as 0 < |tau| < 1."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from oacdist.codes.exact import Exact
from oacdist.codes.field import Number
from oacdist.codes.notation import Coefficients
from oacdist.codes.rate import Rate, minimal_polynomial
from oacdist.counting.walk.tree_kernel import (
    HIGH_BITS,
    LOW_BITS,
    SPILL_BITS,
    resume_visit,
    start_visit,
    weight_limbs,
)
from oacdist.kernels.algorithm import OVERLAP_BITS

Table = defaultdict[int, Counter[int]]  # by d, then by length


@dataclass(frozen=True)
class Excursions:
    active: Table = field(default_factory=lambda: defaultdict(Counter))
    overlap: Table = field(default_factory=lambda: defaultdict(Counter))
    zeros: list[Coefficients] = field(default_factory=list)  # those that have just come back to tau = 0


def may_vanish(rate: Rate) -> bool:
    """Say whether x is an algebraic unit, as it must be if any pattern but 0..0 has tau = 0.

    >>> [may_vanish(Rate(r)) for r in ("golden", "1/2", "2x-3", "x^2-3")]
    [True, False, False, False]
    """
    if rate.fraction is not None:
        return False
    constant, *_, leading = minimal_polynomial(rate)
    return abs(constant) == leading == 1


def overlap_of(tau: Exact) -> int | None:
    """Return 1 - |tau| in a tally's units, or None if the pattern is not active."""
    room = 1 - abs(tau)
    return math.floor(room * 2**OVERLAP_BITS) if room.sign() > 0 else None


def excursions(
    rate: Rate, n: int, last_d: int, frontier: tuple[int, ...] = (), chunk: int = 0, chunks: int = 1
) -> Excursions:
    """One chunk's share of those with at most n symbols, at most last_d of them not zero.

    Every chunk passes the nodes with m < frontier[d], and the first chunk counts them.
    """
    found = Excursions()
    if last_d == 0:
        return found
    visit, lightest = start_visit(n, last_d), Number.x(rate) - 1
    fixed = visit, weight_limbs(rate, n), np.array(frontier, np.int64), chunk, chunks, may_vanish(rate)

    def is_mine(d: int, m: int) -> bool:
        return chunk == 0 or m >= frontier[d]

    node = resume_visit(*fixed, (0, 0))
    while node != (0, 0):
        d, m = node
        pattern = np.zeros(m, np.int64)
        pattern[m - visit.places[1 : d + 1]] = visit.signs[1 : d + 1]
        tau = Number(rate, pattern.tolist()) * lightest
        overlap = overlap_of(tau) if tau else None
        if is_mine(d, m):
            if not tau:
                found.zeros.append(tuple(pattern.tolist()))
            elif overlap is not None:
                found.active[d][m] += 1
                found.overlap[d][m] += overlap
        node = resume_visit(*fixed, (0, 0) if overlap is None else node)

    for d, m in np.argwhere(visit.sums[:, :, 0]).tolist():
        if is_mine(d, m):
            count, low, high, spill = visit.sums[d, m].tolist()
            sizes = low + (high + (spill << SPILL_BITS) << LOW_BITS)
            found.active[d][m] += count
            found.overlap[d][m] += (count << OVERLAP_BITS) - (sizes << OVERLAP_BITS - HIGH_BITS - LOW_BITS)
    return found
