"""The whole spectrum at any rate: the exact walk for the first d, and counts at several levels of detail."""

from dataclasses import dataclass

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting.transfer.levels import LEVEL_RATIO, Level
from oacdist.counting.transfer.tallies import tally_of
from oacdist.counting.walk import plan_walk
from oacdist.kernels.algorithm import Algorithm, Tally

LEVELS = 6
CELLS, NODES = 600, 120_000_000  # of the finest level: what 1e-4 takes at rates from 1/4 to 2/3
WALK_SECONDS = 1.0


@dataclass(frozen=True)
class Ladder:
    """A chunk is one level, or one of the walk's."""

    code: Code
    levels: tuple[Level, ...]  # the finest first
    walk: Algorithm

    name = "transfer: atoms and a density"

    @property
    def chunks(self) -> int:
        return len(self.levels) + self.walk.chunks

    @property
    def seconds(self) -> float:
        return self.walk.seconds + sum(level.seconds(self.code) for level in self.levels)

    @property
    def memory(self) -> int:
        return max(self.walk.memory, self.levels[0].memory(self.code))

    def count(self, chunk: int) -> Tally:
        if chunk >= len(self.levels):
            return self.walk.count(chunk - len(self.levels))
        return tally_of(chunk, self.levels[chunk].count(self.code))


def plan_ladder(code: Code) -> Ladder:
    levels = (Level(round(CELLS / LEVEL_RATIO**k), round(NODES / LEVEL_RATIO**k), k) for k in range(LEVELS))
    return Ladder(code, tuple(levels), _cheap_walk(code))


def _cheap_walk(code: Code) -> Algorithm:
    last_d = _likely_reach(code)
    # At high rates patterns are fewer than that, and the reach is long enough to take in strides.
    while (
        (stride := last_d // 12) and last_d + stride < code.n and _is_cheap(plan_walk(code, last_d + stride))
    ):
        last_d += stride
    while (walk := plan_walk(code, last_d)) is None or (not _is_cheap(walk) and last_d > 1):
        last_d -= 1 + last_d // 24
    return walk


def _is_cheap(walk: Algorithm | None) -> bool:
    return walk is not None and walk.seconds <= WALK_SECONDS


def _likely_reach(code: Code) -> int:
    """Were u spread evenly. A census for each d would tell better, and take longer than some of the walks."""
    # C(k - 1, d - 1) 2^d patterns of d digits span k symbols, and about one in x^k of them stays small.
    spans = np.arange(1, code.n + 1)
    alive = 2 * 2 ** (-code.body_rate.r * spans)
    patterns = alive.sum()
    for d in range(1, code.n):
        alive *= 2 * (spans - d) / d
        patterns += alive.sum()
        if patterns > WALK_SECONDS * 3e8:
            return d
    return code.n
