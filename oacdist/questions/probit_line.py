"""A line through the probits of some error rates, which foretells where their curve meets a target."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from oacdist.theory.evidence import Evidence

FEWEST_ERRORS = 8  # that any look expects at the target
_MARGIN = 3.3  # standard deviations of a full look
_CURVATURE = 0.08  # the line may be off by this times the square of ln(rate / target)
_probit = NormalDist().inv_cdf


class Line(NamedTuple):
    meets: float  # the position at which it meets the target
    margin: float  # how far from there a full look will probably tell which side a rate is on


def fit_line(
    positions: Sequence[float], points: Sequence[Evidence], target: float, errors: int
) -> Line | None:
    """Fit a rising line, with the most weight on the points that are sure and near the target.

    A full look counts so many `errors`. The result is None if there is no such line.
    """
    if len(points) < 2:
        return None
    # A point with no error counts as if it had about half of one, and likewise one with no right frame.
    rates = np.array([min(one.rate or one.rank / 8, 1 - 0.5 / one.frames) for one in points])
    variances = 1 / np.array([max(one.errors, 0.5) for one in points])
    weights = 1 / (variances + (_CURVATURE * np.log(rates / target) ** 2) ** 2)
    x, y = np.array(positions), np.array([_probit(rate) for rate in rates])
    mean_x, mean_y = np.average(x, weights=weights), np.average(y, weights=weights)
    slope = np.sum(weights * (x - mean_x) * (y - mean_y)) / np.sum(weights * (x - mean_x) ** 2)
    if not slope > 0:
        return None
    plainly_under = target * math.exp(-_MARGIN * math.sqrt((1 - target) / max(errors, FEWEST_ERRORS)))
    meets = mean_x + (_probit(target) - mean_y) / slope
    margin = (_probit(target) - _probit(plainly_under)) / slope
    # Rounded, so that the last digits of a logarithm do not choose another rung on another machine.
    return Line(float(f"{meets:.9g}"), float(f"{margin:.9g}"))
