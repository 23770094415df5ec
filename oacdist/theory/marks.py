"""Where an approximation can be trusted to within a factor of 2. docs/explanations/marks.md has the reasons.

Each source of error adds a *doubt*, in the logarithm of psi. The factors were fitted to exact spectra, and
tests/benchmarks/marks.py holds them to others.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.products import bits_of, scaled_products
from oacdist.theory.approximations import SOFT, binomial_coefficients
from oacdist.theory.blend import binomial_floor
from oacdist.theory.ccs_recursion import Floats

Flags = NDArray[np.bool_]

_TINY = 8  # up to this n, listing the words is as quick as any guess
_SOFT_LIMIT, _FORMULA_LIMIT = math.log(2), 0.5
_BIAS, _FEW_PATTERNS, _FEW_PAIRS, _ROUNDING = 1.9, 1.3, 3.2, 1.1  # factors of the doubts in TH-2 and TH-3
_SCATTER, _FEW_COSETS = 2.0, 0.5  # and of those in TH-1 and TH-4
_NEARLY_WHOLE = 0.66  # the mean of |cos(pi a_i)|, which is 2/pi = 0.637 for weights that fall anywhere
_HARMONICS = np.arange(1, 9)[:, None]
_NODES, _PERIOD = 128, 8  # of the Fourier integral; the period is in standard deviations of tau


class _Placement(NamedTuple):
    """By d, how unevenly the n - d symbols that two words share may place them within a coset."""

    bias: Floats  # the expected doubt, over many patterns
    unevenness: Floats  # from 0 to 1: the largest harmonic, for the worst single pattern
    on_a_lattice: Flags  # as at a Pisot rate, where neither of those holds


def soft_in_range(code: Code, soft: Floats) -> Flags:
    """For TH-2 from d = 0 on, however it was computed. It may stop short of n."""
    return _is_close(code, soft) if code.n <= _TINY else _soft_doubt(code, soft) < _SOFT_LIMIT


def hard_in_range(code: Code, hard: Floats, soft: Floats) -> Flags:
    if code.n <= _TINY:
        return _is_close(code, hard)
    with np.errstate(all="ignore"):
        rounding = np.where((hard == 0) | (np.arange(len(hard)) == 0), 0, abs(np.log(hard / soft)))
    return _soft_doubt(code, soft) + _ROUNDING * rounding < _SOFT_LIMIT


def formula_in_range(code: Code, psi: Floats) -> Flags:
    """For TH-1 or TH-4 over d = 0..n."""
    if code.n <= _TINY:
        return _is_close(code, psi)
    d, (model, deviation) = np.arange(code.n + 1), _smooth_soft(code)
    least = np.minimum(psi, model)
    with np.errstate(all="ignore"):
        doubt = abs(np.log(psi / model)) + _placement(code).bias + _SCATTER / _root_of_patterns(code, least)
    doubt[-1] += _FEW_COSETS / (1 + deviation)
    return (doubt < _FORMULA_LIMIT) & soft_in_range(code, least) & (d >= binomial_floor(code) * code.n)


def blend_in_range(code: Code, psi: Floats, formulas: NDArray[Any]) -> Flags:
    """For values over d = 0..n, each from the formula that `formulas` numbers."""
    return np.where(formulas == SOFT, soft_in_range(code, psi), formula_in_range(code, psi))


def _is_close(code: Code, psi: Floats) -> Flags:
    exact = _listed_spectrum(code)[: len(psi)]
    return (psi <= 2 * exact) & (exact <= 2 * psi)


@lru_cache(maxsize=256)
def _listed_spectrum(code: Code) -> Floats:
    bits, sums = 512, [0]  # so many that a sum within its rounding of a whole number is one
    for lower, upper in pairwise(scaled_products(code, bits)):
        sums += [total + upper - lower for total in sums]
    cosets = np.array([-((2 * code.n - total) >> bits) for total in sums])
    first, second = np.nonzero(cosets[:, None] == cosets)
    return np.bincount(np.bitwise_count(first ^ second), minlength=code.n + 1) / len(sums)


def _soft_doubt(code: Code, soft: Floats) -> Floats:
    bias, unevenness, on_a_lattice = _Placement._make(one[: len(soft)] for one in _placement(code))
    with np.errstate(all="ignore"):
        few_pairs = _FEW_PAIRS * 2 ** (-code.n / 2) / np.sqrt(soft)
        doubt = _BIAS * bias + _FEW_PATTERNS * unevenness / _root_of_patterns(code, soft) + few_pairs
    doubt[on_a_lattice] = math.inf
    doubt[(soft == 0) | (np.arange(len(soft)) == 0)] = 0  # with no active pattern there is no pair
    return np.asarray(doubt)


def _root_of_patterns(code: Code, soft: Floats) -> Floats:
    """The square root of the overlap, which is about half the number of active patterns."""
    d = np.arange(len(soft))
    return np.asarray(np.sqrt(soft) * 2 ** ((d - (d == code.n)) / 2))


@lru_cache(maxsize=256)
def _placement(code: Code) -> _Placement:
    """The middle of two words is half the sum of all weights, plus or minus half of each shared one."""
    products = scaled_products(code, 32)
    weights = np.array([(upper - lower) % 2**33 / 2**32 for lower, upper in pairwise(products)])
    total, shared = (products[-1] - products[0]) % 2**33 / 2**32, np.arange(code.n, -1, -1)
    cosines = np.cos(np.pi * _HARMONICS * weights)

    # Over evenly spread tau, the chance to share a coset is a triangle wave in that middle.
    waves = np.cos(np.pi * _HARMONICS * total) * cosines.mean(axis=1, keepdims=True) ** shared
    ratio = 1 - 8 / np.pi**2 * (waves / _HARMONICS**2)[::2].sum(axis=0)
    ratio[-1] = min(total, 2 - total)  # and at d = n, TH-2 has a further factor of 2

    largest = np.cumprod(np.insert(-np.sort(-abs(cosines)), 0, 1, axis=1), axis=1)[:, shared]
    mean = abs(cosines[0]).mean()
    on_a_lattice = (mean > _NEARLY_WHOLE) & (mean**shared > 0.25) & (largest[0] > 0.8) & (shared > 0)
    return _Placement(abs(np.log(ratio.clip(1e-9))), largest.max(axis=0), on_a_lattice)


@lru_cache(maxsize=256)
def _smooth_soft(code: Code) -> tuple[Floats, float]:
    """TH-2 from the low frequencies of tau alone, and the standard deviation of tau at d = n."""
    n, bits = code.n, bits_of(code, code.n)
    # In units of 2^bits, which may be past the largest float.
    weights = np.array(
        [
            -math.expm1(-rate.r * math.log(2)) * 2 ** (bits_of(code, i) - bits)
            for i, rate in enumerate(code.symbol_rates, 1)
        ]
    )
    spread, unit = math.sqrt(weights @ weights), 2.0**-bits
    step = 1 / (_PERIOD * math.hypot(spread, unit / math.sqrt(6)))
    frequencies = (np.arange(_NODES) + 0.5) * step

    # Row d is the mean, over each choice of d symbols, of the product of their cosines.
    means, d = np.ones((n + 1, _NODES)), np.arange(1, n + 1)[:, None]
    for i in np.flatnonzero(weights * frequencies[-1] > 1e-3):
        share, cosines = d[: i + 1] / (i + 1), np.cos(2 * np.pi * frequencies * weights[i])
        means[1 : i + 2] = (1 - share) * means[1 : i + 2] + share * cosines * means[: i + 1]
    psi = 2 * step * (means @ np.sinc(frequencies * unit) ** 2).clip(0) * unit * binomial_coefficients(n)
    psi[-1] *= 2
    return psi, spread / unit
