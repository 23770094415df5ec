"""The walk for a code with a tail or a profile. Its cost depends on the largest d, and hardly on n."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.products import exponents
from oacdist.codes.radicals import PowerSum
from oacdist.counting.sizing import chunks_for
from oacdist.counting.walk import runs_kernel
from oacdist.counting.walk.census import HOPELESS_SECONDS
from oacdist.counting.walk.excursions import overlap_of
from oacdist.counting.walk.runs_kernel import COUNT, NODES, SHARE_BITS, Visit, ratios
from oacdist.counting.walk.tree import CHUNK_OVERHEAD, SHARED_NODES_PER_CHUNK
from oacdist.counting.walk.tree_kernel import HIGH_BITS, LOW_BITS, SPILL_BITS
from oacdist.kernels.algorithm import OVERLAP_BITS, Tally

# Timed on one AVX2 core at body rates from 1/4 to 9/10: a fixed cost, and a cost for each non-zero symbol.
NODE_SECONDS = 16e-9, 0.8e-9
DECISION_SECONDS = 1e-4, 4e-5
RATIO_SECONDS = 1e-6  # an entry of the table

_SAMPLE = 2000  # nodes of each d in a census, which then comes within about a third of the count
_SUBTREES = 16  # or enough nodes for so many subtrees, if that is more
_CENSUS_SECONDS = 0.3  # once it has cost this much, the rest is extrapolated
_ALL = 1 << SHARE_BITS


@dataclass(frozen=True)
class RunWalk:
    """The subtrees that begin with a `dealt_d`-th non-zero symbol are dealt to the chunks."""

    code: Code
    last_d: int
    chunks: int = 1
    dealt_d: int = 1
    seconds: float = field(default=0.0, repr=False, compare=False)

    name = "walk over runs"

    @property
    def memory(self) -> int:
        return (8 * (self.code.n - self.code.runs[0][0]) + 2000) * self.code.n

    def count(self, chunk: int) -> Tally:
        shares = np.tile([0, _ALL], (self.last_d + 2, 1))
        shares[self.dealt_d] = [_ALL * edge // self.chunks for edge in (chunk, chunk + 1)]
        found = _walk(self.code, self.last_d, shares)
        active, overlap = 2 * found.active, 2 * found.overlap  # the patterns that begin with -1
        active[0], overlap[0] = 1, 1 << OVERLAP_BITS
        if chunk > 0:  # every chunk passes these
            active[: self.dealt_d] = overlap[: self.dealt_d] = 0
        return Tally({"active": active, "overlap": overlap})


def plan_runs(code: Code, last_d: int) -> RunWalk | None:
    """None if the walk is hopeless."""
    if (census := take_census(code, last_d)) is None:
        return None
    nodes, seconds = census
    chunks = chunks_for(seconds.sum(), CHUNK_OVERHEAD)
    # As deep as gives enough subtrees, unless what all chunks pass would be a tenth of each one's work.
    enough = np.searchsorted(np.maximum.accumulate(nodes), 10 * SHARED_NODES_PER_CHUNK * chunks)
    affordable = np.searchsorted(seconds.cumsum(), seconds.sum() / (10 * chunks))
    dealt_d = max(1, int(min(enough, affordable, last_d))) if chunks > 1 else 1
    setup = RATIO_SECONDS * ratios(code).high.size
    return RunWalk(code, last_d, chunks, dealt_d, float(seconds.sum() + setup))


class Census(NamedTuple):
    nodes: NDArray[np.float64]  # by d
    seconds: NDArray[np.float64]


@lru_cache(maxsize=16)
def take_census(code: Code, last_d: int) -> Census | None:
    """The walk itself, one d deeper each time, entering only enough subtrees to estimate the next d."""
    nodes, seconds = np.zeros((2, last_d + 1))
    kept, spent = np.ones(last_d + 1), 0.0  # the share of its subtrees that each d enters
    # A subtree begins with a run of zeros that lasts some 4 / r symbols, each a node of the same d.
    sample = max(_SAMPLE, _SUBTREES * min(code.n, 4 / min(rate.r for _, rate in code.runs)))
    for d in range(1, last_d + 1):
        if spent > _CENSUS_SECONDS and d > 3:
            growth = math.sqrt(nodes[d - 1] / nodes[d - 3]) * (code.n - d + 1) / (code.n - d + 2)
            nodes[d], seconds[d] = nodes[d - 1] * growth, seconds[d - 1] * growth
        else:
            found = _walk(code, d, np.outer(kept, [0, _ALL]).astype(np.int64))
            costs = found.nodes * np.polyval(NODE_SECONDS[::-1], np.arange(d + 1))
            costs += found.decisions * np.polyval(DECISION_SECONDS[::-1], np.arange(d + 1))
            nodes[d], seconds[d] = found.nodes[d] / kept.prod(), costs[d] / kept.prod()
            kept[d], spent = sample / max(found.nodes[d], sample), spent + costs.sum()
        if seconds.sum() > HOPELESS_SECONDS:
            return None
        if not nodes[d]:
            break
    return Census(nodes, seconds)


class _Found(NamedTuple):
    """What has been found, by d, of the patterns that begin with +1."""

    active: NDArray[np.object_]
    overlap: NDArray[np.object_]
    nodes: NDArray[np.int64]
    decisions: NDArray[np.int64]


def _walk(code: Code, last_d: int, shares: NDArray[np.int64]) -> _Found:
    table, visit = ratios(code), runs_kernel.start_visit(code.n, last_d)
    active, overlap = np.zeros((2, last_d + 1), object)
    decisions = np.zeros(last_d + 1, np.int64)
    counts = [count for count, _ in reversed(code.runs)] if last_d else []
    for base, count in zip(accumulate(counts, initial=0), counts, strict=False):
        runs_kernel.begin_run(visit, table, base)
        room = None
        while runs_kernel.resume_visit(visit, table, base, count, shares, room is not None):
            d, m, inside, *_ = visit.stack[visit.height[0]].tolist()
            room = overlap_of(_exact_u(code, visit, d, base + inside, base + inside - m))
            decisions[d] += 1
            if room is not None and base + inside == m:
                active[d] += 1
                overlap[d] += room
    for d, (count, low, high, spill) in enumerate(visit.sums[:, COUNT:].tolist()):
        sizes = low + (high + (spill << SPILL_BITS) << LOW_BITS)
        active[d] += count
        overlap[d] += (count << OVERLAP_BITS) - (sizes << OVERLAP_BITS - HIGH_BITS - LOW_BITS)
    return _Found(active, overlap, visit.sums[:, NODES], decisions)


def _exact_u(code: Code, visit: Visit, d: int, top: int, k: int) -> PowerSum:
    """Return tau / X_k of the node in hand, whose first symbol is the heaviest of the `top` lightest."""
    totals = exponents(code)
    digits = zip((top - visit.places[1 : d + 1]).tolist(), visit.signs[1 : d + 1].tolist(), strict=True)
    return PowerSum(
        (totals[i + end] - totals[k], sign * (2 * end - 1)) for i, sign in digits for end in (0, 1)
    )
