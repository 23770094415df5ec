"""The asymptotic CCS at low rates, by its Fourier series.

The recursion needs about 1/r steps to halve its scale. But f is then a smooth bell, and its transform,
the product of cos(omega (x - 1) x^-i / 2) over i >= 1, dies out within a few hundred terms.
"""

import math

import numpy as np

from oacdist.codes.rate import Rate
from oacdist.errors import InputError
from oacdist.theory.ccs_recursion import Floats, x_minus_one

SERIES_BELOW = 0.1  # the rates that the series serves

_LOG_COS = (1 / 2, 1 / 12, 1 / 45, 17 / 2520, 31 / 14175, 691 / 935550)  # -log cos t, in t^2, t^4, ..
_SMALL_ANGLE = 0.1  # where those terms are enough


def deviation(rate: Rate) -> float:
    """The standard deviation of f."""
    if rate.r < 1e-300:
        raise InputError("the CCS is computed for rates from 1e-300 up; try 1/100")
    return math.sqrt(x_minus_one(rate) / (rate.x + 1)) / 2


def bell_width(rate: Rate) -> float:
    """The width of a window about u = 1/2 that holds all but e^-72 of the mass (Hoeffding's bound)."""
    return min(1, 24 * deviation(rate))


def coefficients(rate: Rate, period: float) -> Floats:
    """c_k, such that f(1/2 + t) = (c_0 + 2 sum of c_k cos(2 pi k t / period)) / period."""
    # A Gaussian's transform is spent at 12 / deviation; towards r = 1/10 this one has a slower tail.
    highest = (12 + 2000 * rate.r) / deviation(rate)
    angles = np.arange(0, highest, 2 * math.pi / period) * x_minus_one(rate) / rate.x / 2
    large = max(0, math.ceil(math.log2(angles[-1] / _SMALL_ANGLE) / rate.r))
    head = np.cos(np.outer(angles, 2 ** (-rate.r * np.arange(large)))).prod(axis=1)
    # The endless rest of the product sums, power by power, as geometric series.
    angles *= 2 ** (-rate.r * large)
    tail = sum(
        term * angles ** (2 * power) / -math.expm1(-2 * power * rate.r * math.log(2))
        for power, term in enumerate(_LOG_COS, 1)
    )
    return np.asarray(head * np.exp(-tail))


def by_series(rate: Rate, cells: int, period: float) -> Floats:
    """f at cells + 1 even steps across the window of width `period` about u = 1/2. `cells` is even."""
    c = coefficients(rate, period)
    k = np.arange(1 - len(c), len(c))
    folded = np.bincount(k % cells, c[abs(k)], cells)
    right = np.fft.rfft(folded).real.clip(0) / period
    return np.concatenate([right[:0:-1], right])
