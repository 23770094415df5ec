"""The limits of `limits.py`, for noise that follows a chain of two states.

The converse and random binning both depend on the rank of the noise among all patterns, from the likeliest
down. Short patterns are all listed. Longer ones are sampled, and one that was drawn with the chance Q stands
for 1 / Q of them. The ranks near 2^bits decide the limits, however seldom the channel reaches them. So
patterns are drawn with chances near P(noise)^tilt, for tilts between 1 and the one that reaches those ranks.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.kernels.elementary import Floats
from oacdist.theory.chain import Chain
from oacdist.theory.chain_information import POINTS, Grid, has_memory, information, nearest_point, step
from oacdist.theory.limits import binning, converse, normal

LONGEST_LISTED = 20  # symbols

_GROUPS = 32  # of the sample; leaving out each in turn gives the standard error
_DRAWS_OF_A_TILT = 4096


class Estimate(NamedTuple):
    value: float
    error: float  # 0 if the value is exact but for rounding


class ChainLimits(NamedTuple):
    converse: Estimate
    binning: Estimate
    normal: Estimate


class _Patterns(NamedTuple):
    """Noise patterns, each of which stands for some number that are as likely."""

    information: Floats  # -log2 of the chance of one
    log_counts: Floats  # log2 of that number


@lru_cache(maxsize=256)
def chain_limits(n: int, bits: int, chain: Chain, seed: int = 0) -> ChainLimits:
    """The errors of the first two are standard errors. That of `normal` is what a coarser grid changes.

    >>> chain_limits(7, 3, Chain(0.01, 0.4, 0.02, 0.1)).converse.error
    0.0
    """
    if not has_memory(chain):
        crossover = Fraction(chain.crossover)
        exact = (
            converse(n, bits, crossover),
            binning(n, bits, crossover),
            normal(n, bits, *information(chain, 1)),
        )
        return ChainLimits(*(Estimate(value, 0.0) for value in exact))
    fine, coarse = (normal(n, bits, *information(chain, n, points)) for points in (POINTS, POINTS // 2))
    if n <= LONGEST_LISTED:
        listed = _every_pattern(chain, n)
        values, errors = _error_rates(listed, bits), np.zeros(2)
    else:
        values, errors = _with_errors(_sample(chain, n, _tilts(chain, n, bits), seed), bits)
    if bits >= n:  # every pattern can have an index of its own
        values[0] = errors[0] = 0
    least, at_random = map(Estimate, values.tolist(), errors.tolist())
    return ChainLimits(least, at_random, Estimate(fine, abs(fine - coarse)))


def _error_rates(patterns: _Patterns, bits: int) -> Floats:
    """The converse, and the rate of random binning. The patterns are in order, from the likeliest down."""
    log_masses = patterns.log_counts - patterns.information
    masses = np.exp2(log_masses - log_masses.max())
    counts = np.exp2((patterns.log_counts - bits).clip(-1000, 900))  # in units of 2^bits, as is the next
    likelier = np.append(0, counts.cumsum()[:-1])
    left_out = ((likelier - 1 + counts).clip(0, counts)) / counts
    # The pattern of rank k is found if none of the k before it has its index: (1 - 2^-bits)^k.
    shared = 2.0 ** -min(bits, 1020)
    each = -math.log1p(-shared) / shared
    loses_tie = np.where(counts < 1e-8, (counts - shared) / 2 * each, 1 + np.expm1(-each * counts) / counts)
    beaten = -np.expm1(-each * likelier)
    rates = np.array([masses @ left_out, masses @ (beaten + (1 - beaten) * loses_tie)]) / masses.sum()
    return np.maximum.accumulate(np.where(rates < 1e-280, 0, rates).clip(max=1))


def _with_errors(sample: _Patterns, bits: int) -> tuple[Floats, Floats]:
    """By the jackknife. A pattern's group is its place in the sample, modulo the number of groups."""
    order = np.argsort(sample.information)
    information, log_counts = sample.information[order], sample.log_counts[order]
    without_one = np.array(
        [
            _error_rates(
                _Patterns(information[kept], log_counts[kept] + math.log2(_GROUPS / (_GROUPS - 1))), bits
            )
            for kept in order % _GROUPS != np.arange(_GROUPS)[:, None]
        ]
    )
    values = _error_rates(_Patterns(information, log_counts), bits)
    scale = without_one.max(axis=0).clip(min=1e-300)  # the squares of tiny rates would be 0
    return values, scale * (without_one / scale).std(axis=0) * math.sqrt(_GROUPS - 1)


def _every_pattern(chain: Chain, n: int) -> _Patterns:
    beliefs, total = np.array([chain.steady[1]]), np.zeros(1)
    for _ in range(n):
        chances, beliefs = step(chain, beliefs.ravel(), np.array([[False], [True]]))
        total = (total - np.log2(chances)).ravel()
    return _Patterns(np.sort(total), np.zeros(2**n))


def _tilted_sums(grid: Grid, tilts: Floats, n: int, flips: Floats | None = None) -> Floats:
    """For each tilt, log2 of the sum of P(noise)^tilt over all patterns of n symbols.

    `flips[i, t, b]` gets the share of that sum in which symbol i flips, given the belief b before it.
    """
    powers = grid.chances ** tilts[:, None, None]
    sums, logs = np.ones((len(tilts), grid.chances.shape[1])), np.zeros(len(tilts))
    for i in reversed(range(n)):
        terms = powers * grid.after_step(sums)
        sums = (terms[:, 0] + terms[:, 1]).clip(min=1e-300)
        if flips is not None:
            flips[i] = terms[:, 1] / sums
        logs += np.log2(sums[:, -1])
        sums /= sums[:, -1:]
    return logs


def _tilts(chain: Chain, n: int, bits: int) -> Floats:
    """Half are the one whose draws have an entropy of `bits`. The others lead from it to 1."""
    ladder = np.linspace(0.05, 2.5, 40) ** 2
    logs = _tilted_sums(Grid.of(chain, 64), ladder, n)
    middles = (ladder[1:] + ladder[:-1]) / 2
    entropies = (logs[1:] + logs[:-1]) / 2 - middles * np.diff(logs) / np.diff(ladder)
    critical = round(float(np.interp(-bits, np.maximum.accumulate(-entropies), middles)), 3)
    # With bits to spare, random binning fails mostly on the patterns of the tilt 1/2.
    others = np.linspace(critical, 1, 5)[1:] if critical >= 0.5 else [(critical + 0.5) / 2, 0.5, 0.5, 1]
    return np.append([critical] * 4, others)


def _sample(chain: Chain, n: int, tilts: Floats, seed: int) -> _Patterns:
    """The grid only guides the draws. Their chances are known exactly, so it adds no bias to the counts."""
    points = 256
    distinct, kinds = np.unique(tilts, return_inverse=True)
    flips = np.empty((n, len(distinct), points + 1))
    logs = _tilted_sums(Grid.of(chain, points), distinct, n, flips)[kinds]
    flips.clip(1e-15, 1 - 1e-15, out=flips)  # so that every pattern can be drawn
    own = np.arange(len(tilts)).repeat(_DRAWS_OF_A_TILT)
    generator, rows = np.random.Philox(key=seed), kinds[own] * (points + 1)
    beliefs, total, log_drawn = np.full(len(own), chain.steady[1]), np.zeros(len(own)), np.zeros(len(own))
    for i in range(n):
        chances = flips[i].take(rows + (nearest_point(beliefs, points) if i else points))
        flip = (generator.random_raw(len(own)) >> 11).view(np.int64) * 2.0**-53 < chances
        log_drawn += np.log2(np.where(flip, chances, 1 - chances))
        chances, beliefs = step(chain, beliefs, flip)
        total -= np.log2(chances)
    # Every tilt could count every pattern, so they share it as they are likely to draw it.
    expected = -tilts[:, None] * total - logs[:, None]
    shares = expected[own, np.arange(len(own))] - np.logaddexp2.reduce(expected)
    return _Patterns(total, shares - log_drawn - math.log2(_DRAWS_OF_A_TILT))
