"""The estimate that weighted failures give: its interval, when it stops, and whether it can be trusted."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oacdist.simulation.importance.chances import Floats
from oacdist.simulation.importance.patterns import NearestTerms
from oacdist.simulation.importance.weighing import Failures
from oacdist.theory.intervals import CONFIDENCE

LEAST_FRAMES = 2**15  # before a point may stop, so that the broad part of its mixture has had a look
LEAST_ERRORS = 50  # effective ones, for a value without a mark

# Each of these is a share of the estimate, past which it is marked.
_HEAVIEST_FRAME = 0.10
_ONE_FLIP_FEWER = 0.20
_MISSED_PATTERNS = 0.15

_LOW_SIDE = 0.05  # the share of the estimate that counts as its side of the fewest flips
_MOST_STEP = 10  # by which a frame with one flip fewer is taken to weigh more
_ENOUGH_SEEN = 2 / 3  # of the errors that are foretold, which is rough


class Estimate(NamedTuple):
    fer: float
    low: float
    high: float
    ber: float
    ber_error: float
    search_share: float
    effective_errors: float
    doubts: tuple[str, ...]  # why it may be too low


def effective_errors(weights: Floats) -> Floats:
    """After each failure in turn: the errors of equal weight that would tell as much as those so far.

    >>> effective_errors(np.array([1.0, 1.0, 8.0])).round(2).tolist()
    [1.0, 2.0, 1.52]
    """
    sums = np.cumsum(weights)
    return np.asarray(sums * sums / np.cumsum(weights * weights))


def stopping_frame(failures: Failures, max_errors: int) -> int | None:
    """The frames after which a point has so many effective errors, if these failures get there."""
    is_enough = effective_errors(failures.weight) >= max_errors * (1 - 1e-12)  # equal weights are rounded
    early = int(np.searchsorted(failures.failed_frame, LEAST_FRAMES))
    if early and is_enough[early - 1]:
        return LEAST_FRAMES
    later = failures.failed_frame[early:][is_enough[early:]]
    return int(later[0]) + 1 if len(later) else None


def estimate(
    runs: Sequence[Failures], frames: int, n: int, crossover: Fraction, terms: NearestTerms
) -> Estimate:
    """From the failures of one or more runs, which drew so many frames in all."""
    failures = Failures(*map(np.concatenate, zip(*runs, strict=True)))
    if not (total := math.fsum(failures.weight)):
        return Estimate(0.0, 0.0, 1.0, 0.0, 1.0, math.nan, 0.0, ("no frame was decoded wrongly",))
    fer, errors = total / frames, float(effective_errors(failures.weight)[-1])
    missed = _missed_patterns(failures, frames, terms)
    checks = {
        "it has few effective errors": errors < LEAST_ERRORS * (1 - 1e-12),
        "it has few frames": frames < LEAST_FRAMES,
        "one frame weighs too much": failures.weight.max() > _HEAVIEST_FRAME * total,
        "errors with fewer flips may be missing": _one_flip_fewer(failures, n, crossover)
        > _ONE_FLIP_FEWER * total,
        "near patterns promise more errors": missed > _MISSED_PATTERNS * fer,
    }
    low, high = _interval(fer, errors, float(failures.weight.max()) / frames, missed)
    bits = failures.bit_weight / n
    ber = math.fsum(bits) / frames
    variance = (math.fsum((bits - ber) ** 2) + (frames - len(bits)) * ber**2) / max(frames - 1, 1)
    return Estimate(
        min(fer, 1.0),
        min(low, 1.0),
        min(high, 1.0),
        min(ber, 1.0),
        math.sqrt(variance / frames),
        math.fsum(failures.search_weight) / total,
        errors,
        tuple(doubt for doubt, holds in checks.items() if holds),
    )


def _interval(fer: float, errors: float, heaviest: float, missed: float) -> tuple[float, float]:
    """The gamma interval of a weighted Poisson count, whose upper end allows for one more wrong frame.

    Weights have a heavy tail, and a point tends to stop just when no heavy frame has come. So that frame is
    taken to outweigh the `heaviest` by as much as that one outweighs a usual one. Or else it is a usual one,
    and the rate that near patterns have `missed` is added: both stand for the same unseen errors.
    """
    from scipy.special import gammaincinv  # slow to import

    outside, usual = (1 - CONFIDENCE) / 2, fer / errors

    def end(chance: float, one_more: float) -> float:
        mean, variance = errors + one_more / usual, errors + (one_more / usual) ** 2  # in usual frames
        return float(usual * gammaincinv(mean * mean / variance, chance) * variance / mean)

    return end(outside, 0), max(end(1 - outside, 2 * heaviest - usual), end(1 - outside, usual) + missed)


def _one_flip_fewer(failures: Failures, n: int, crossover: Fraction) -> float:
    """What one more wrong frame would weigh, if it had one flip fewer than those that have the fewest.

    That is little if the weights have fallen off on that side, or if many frames agree on where they end.
    """
    order = np.argsort(failures.fewest_flips, kind="stable")
    sums = np.cumsum(failures.weight[order])
    flips = failures.fewest_flips[order[np.searchsorted(sums, _LOW_SIDE * sums[-1])]]
    weights = failures.weight[failures.fewest_flips <= flips]
    step = flips / (n - flips + 1) * float((1 - crossover) / crossover)
    return float(math.fsum(weights * weights) / math.fsum(weights) * min(step, _MOST_STEP))


def _missed_patterns(failures: Failures, frames: int, terms: NearestTerms) -> float:
    """The error rate that is foretold of patterns that are not planted, and that the frames did not show.

    The errors at the last planted distances foretell it, if there are patterns there. Unlike the union bound,
    they allow for a frame that several rivals beat, and for a search that takes a rival which is no nearer.
    """

    def rate(weights: Floats) -> float:
        return math.fsum(weights) / frames

    of_code = rate(failures.last_weight) * terms.growth if terms.last else terms.foretold
    of_search = rate(failures.last_search_weight) * terms.growth
    pairs = (of_code, failures.foretold_weight), (of_search, failures.foretold_search_weight)
    return sum(max(foretold - rate(seen) / _ENOUGH_SEEN, 0.0) for foretold, seen in pairs)
