"""What a simulated point tells of its error rate: at any confidence, and against another point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from oacdist.theory.intervals import CONFIDENCE, clopper_pearson

_NORMAL = NormalDist()
_DEVIATIONS = _NORMAL.inv_cdf((1 + CONFIDENCE) / 2)


@dataclass(frozen=True, eq=False)
class Evidence:
    """One point's error rate, with what it rests on."""

    rate: float
    errors: float  # the wrong frames; if they were weighted, as many plain ones as would tell as much
    frames: int
    weighted_interval: tuple[float, float] | None = None  # at 95%, if the frames were weighted
    may_be_too_low: bool = False
    failed: NDArray[np.int64] | None = None  # the numbers of the wrong frames, if they are plain and known

    def interval(self, chance: float) -> tuple[float, float]:
        """Return two ends, each of which the true rate passes with at most this chance."""
        if self.weighted_interval is None:
            low, high = map(float, clopper_pearson(self.errors, self.frames, chance))
        elif self.rate:
            widening = -_NORMAL.inv_cdf(chance) / _DEVIATIONS
            low, high = (self.rate * (end / self.rate) ** widening for end in self.weighted_interval)
        else:
            low, high = 0.0, 1.0
        return low, 1.0 if self.may_be_too_low else high

    @property
    def rank(self) -> float:
        """The rate; or, where no frame failed, the upper end of its 95% interval."""
        return self.rate or (self.weighted_interval or self.interval((1 - CONFIDENCE) / 2))[1]


def tied_with_leader(points: Sequence[Evidence], chance: float, rivals: int | None = None) -> list[bool]:
    """Return true for the point with the least rate, and for each that cannot be told from it.

    The truly best is called worse with at most this chance. Any of its `rivals` may be the leader, and by
    default those are the other points.
    """
    leader = min(points, key=lambda point: point.rank)
    each = chance / max(1, rivals or len(points) - 1)
    return [point is leader or not is_worse(point, leader, each) for point in points]


def is_worse(point: Evidence, other: Evidence, chance: float) -> bool:
    """Say whether a point's rate is the higher. If it is not, this says so with at most that chance.

    Where both list their wrong frames, they are compared frame by frame. Codes that see the same frames tend
    to fail on the same ones, and those say nothing of which is better.
    """
    if point.weighted_interval or other.weighted_interval:
        if other.may_be_too_low or not (point.errors and other.errors):
            return point.interval(chance / 2)[0] > other.interval(chance / 2)[1]
        spread = math.hypot(_deviation_of_log(point), _deviation_of_log(other))
        return math.log(point.rate / other.rate) > -_NORMAL.inv_cdf(chance) * spread
    overall = _chance_of_so_many(point.errors, other.errors, point.frames / (point.frames + other.frames))
    if point.failed is None or other.failed is None:
        return overall <= chance
    ours, theirs = (
        set(one[one < min(point.frames, other.frames)].tolist()) for one in (point.failed, other.failed)
    )
    paired = _chance_of_so_many(len(ours - theirs), len(theirs - ours), 0.5)
    return min(overall, paired) <= chance / 2


def _chance_of_so_many(ours: float, theirs: float, share: float) -> float:
    """That at least `ours` of the errors of both are ours, if each is with the chance `share`."""
    from scipy.special import betainc  # slow to import

    return float(betainc(ours, theirs + 1, share)) if ours else 1.0


def _deviation_of_log(point: Evidence) -> float:
    low, high = point.weighted_interval or point.interval((1 - CONFIDENCE) / 2)
    return max(math.log(high / point.rate), math.log(point.rate / low) if low else math.inf) / _DEVIATIONS
