"""The walk at any rate: each excursion is visited once, wherever in the word it may begin.

An active pattern is some zeros, a sign, and an excursion; if that comes back to tau = 0, any active pattern
follows. With z marking length, the patterns of distance d are F_d = 2 (A_d + sum of Z_w F_(d-w)) / (1 - z),
where A counts the excursions under way and Z those that have come back.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from flint import fmpz_poly

from oacdist.codes.code import Code
from oacdist.counting.sizing import chunks_for
from oacdist.counting.walk.census import take_census
from oacdist.counting.walk.excursions import Excursions, Table, excursions
from oacdist.kernels.algorithm import OVERLAP_BITS, Tally

CHUNK_OVERHEAD = 0.02  # seconds: the nodes before the frontier, and the series
SHARED_NODES_PER_CHUNK = 2000  # enough subtrees for the chunks to come out even
MOST_SHARED_NODES = 10**8

Series = dict[str, list[fmpz_poly]]  # F_0, F_1, .. for "active" and for "overlap"


@dataclass(frozen=True)
class TreeWalk:
    code: Code
    last_d: int
    chunks: int = 1
    frontier: tuple[int, ...] = ()
    seconds: float = field(default=0.0, repr=False, compare=False)

    @property
    def name(self) -> str:
        return "walk over patterns"

    @property
    def memory(self) -> int:
        return 400 * (self.last_d + 1) * (self.code.n + 1)

    def count(self, chunk: int) -> Tally:
        assert self.code.is_plain
        rate, n = self.code.rate, self.code.n
        share = excursions(rate, n, self.last_d, self.frontier, chunk, self.chunks)
        sequels = None
        if self.chunks > 1 and share.zeros:  # what follows a return is whole, not this chunk's share
            left = self.last_d - min(_returns(share))
            sequels = _series(excursions(rate, n, left), n, left)
        counts = {
            name: np.array([int(patterns[n]) for patterns in series], object)
            for name, series in _series(share, n, self.last_d, sequels).items()
        }
        if chunk > 0:
            counts["active"][0] = counts["overlap"][0] = 0
        return Tally(counts)


def plan_tree(code: Code, last_d: int, chunks: int | None = None) -> TreeWalk | None:
    census = take_census(code.rate, code.n, last_d)
    if census is None:
        return None
    chunks = chunks or chunks_for(census.seconds, CHUNK_OVERHEAD)
    shared = min(SHARED_NODES_PER_CHUNK * chunks, MOST_SHARED_NODES, census.nodes.sum() / (10 * chunks))
    return TreeWalk(code, last_d, chunks, census.frontier(shared) if chunks > 1 else (), census.seconds)


def _series(found: Excursions, n: int, last_d: int, sequels: Series | None = None) -> Series:
    padding = fmpz_poly([1] * (n + 1))
    returns = {d: _polynomial(lengths) for d, lengths in _returns(found).items()}
    series = {"active": [padding], "overlap": [padding * 2**OVERLAP_BITS]}
    for name, under_way in ("active", found.active), ("overlap", found.overlap):
        after = (sequels or series)[name]
        for d in range(1, last_d + 1):
            ends = sum((zeros.mul_low(after[d - w], n + 1) for w, zeros in returns.items() if w <= d), 0)
            series[name].append(2 * padding.mul_low(_polynomial(under_way[d]) + ends, n + 1))
    return series


def _returns(found: Excursions) -> Table:
    returns: Table = defaultdict(Counter)
    for zero in found.zeros:
        returns[len(zero) - zero.count(0)][len(zero)] += 1
    return returns


def _polynomial(lengths: Counter[int]) -> fmpz_poly:
    return fmpz_poly([lengths.get(m, 0) for m in range(max(lengths, default=0) + 1)])
