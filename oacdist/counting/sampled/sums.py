"""Exact sums of estimates and of their squares, so that the order of adding words cannot matter."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.counting.sampled.estimator import Floats

MOST_WORDS = 1024  # in one call of `exact_sums`: so many squares add within 63 bits
_DIGITS = 26  # an estimate is rounded to so many bits, which moves it by under 2e-8 of itself
_FRACTION_BITS = 160  # a sum is a whole number of 2^-160, and so estimates under 2^-135 count as 0


def exact_sums(estimates: Floats) -> NDArray[Any]:
    """Sum estimates[word, d], and their squares, over the words. The sums are Python integers, by [2, d]."""
    if not (np.isfinite(estimates) & (estimates >= 0)).all():
        raise ArithmeticError("a word's estimate is negative or not finite")
    fractions, exponents = np.frexp(estimates)
    shifts = exponents + (_FRACTION_BITS - _DIGITS)
    digits = np.where(shifts < 0, 0, np.rint(fractions * 2**_DIGITS)).astype(np.int64)

    # The estimates of one d that have one exponent add in machine integers.
    width, shifts = estimates.shape[1], shifts.clip(0)
    least = np.where(digits > 0, shifts, shifts.max()).min(axis=0)
    cells = ((shifts - least).clip(0) * width + np.arange(width)).ravel()
    first, second = np.zeros((2, cells.max() + 1), np.int64)
    np.add.at(first, cells, digits.ravel())
    np.add.at(second, cells, digits.ravel() ** 2)

    sums, used = np.zeros((2, width), object), np.flatnonzero(first)
    above, d = np.divmod(used, width)
    shift = (above + least[d]).astype(object)
    np.add.at(sums[0], d, first[used].astype(object) << shift)
    np.add.at(sums[1], d, second[used].astype(object) << 2 * shift)
    return sums


def mean_and_deviation(sums: NDArray[Any], words: int) -> Floats:
    """Return both, by [2, d], from the sums of so many words.

    The deviation is the root of the mean square about the mean.
    """
    unit = words << _FRACTION_BITS
    pairs = [(first / unit, math.isqrt(words * second - first**2) / unit) for first, second in sums.T]
    return np.array(pairs).T


def joined(words: NDArray[np.int64], means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """The mean and the deviation of several groups of words together. Both are given as [group, d]."""
    _, exponents = np.frexp(np.maximum(means, deviations).max(axis=0))  # a square may pass the largest float
    means, deviations = np.ldexp(means, -exponents), np.ldexp(deviations, -exponents)

    def average(values: Floats) -> Floats:
        return np.asarray((words[:, None] * values).cumsum(axis=0)[-1] / words.sum())  # in one fixed order

    mean = average(means)
    deviation = np.sqrt(average(deviations * deviations + (means - mean) * (means - mean)))
    return np.ldexp(mean, exponents), np.ldexp(deviation, exponents)
