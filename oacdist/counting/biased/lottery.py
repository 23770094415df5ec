"""How many ones a sampled word gets, in its body and in its tail.

Most of psi(d) comes from words that the source seldom draws: those with many ones where d is large, and with
few where it is small. So the counts of ones are drawn by a lottery that favours those, and a word's estimate
is multiplied by its chance under the source over its chance in the lottery. Any lottery leaves the mean as it
is.
"""

import math
from fractions import Fraction

import numpy as np

from oacdist.codes.families.biased import Biased, log_chances
from oacdist.codes.weights import Integers
from oacdist.counting.sampled.estimator import Floats

# The shares of the tickets that go to each of `_parts`.
_IN_BODY, _IN_TAIL = (0.4, 0.02, 0.55, 0.03), (0.65, 0.12, 0.2, 0.03)
_NEAR = 16  # a distance's share goes as d / (d + _NEAR)^2
_LEAST_PSI = -120  # log2 of the least value that is worth tickets
_QUARTER_POWERS = np.array([16, 19, 23, 27])  # about 16 times 2^(i/4)


def tickets(code: Biased) -> Integers:
    """Return the tickets, by [ones in the body, ones in the tail]. Each count has at least one.

    Their logarithms are rounded coarsely, so that they do not depend on the maths library.
    """
    body, tail = (
        np.logaddexp2.reduce(_parts(count, code.bias, costs) + np.log2(shares)[:, None])
        for count, costs, shares in zip((code.body, code.tail), code.costs, (_IN_BODY, _IN_TAIL), strict=True)
    )
    twos, quarter = np.divmod(np.rint(4 * (np.add.outer(body, tail) + 36)).clip(0).astype(np.int64), 4)
    return np.asarray(_QUARTER_POWERS[quarter] << twos)


def chance_ratio(code: Biased, body_ones: int, tail_ones: int, in_lottery: Fraction) -> tuple[float, int]:
    """The source's chance of these counts over the lottery's, as a factor and a power of 2."""
    ones = body_ones + tail_ones
    words = math.comb(code.body, body_ones) * math.comb(code.tail, tail_ones)
    one, zero = code.bias.numerator, code.bias.denominator - code.bias.numerator
    above = words * one**ones * zero ** (code.n - ones) * in_lottery.denominator
    below = code.bias.denominator**code.n * in_lottery.numerator
    twos = above.bit_length() - below.bit_length()
    return (above << max(-twos, 0)) / (below << max(twos, 0)), twos


def _parts(count: int, bias: Fraction, costs: Floats) -> Floats:
    """Return log2 of four distributions of the ones among so many symbols.

    They are the source's own; that of the words with near neighbours, which are the wide ones; that of the
    words with far neighbours; and one in which every count is alike.
    """
    ones, source = np.arange(count + 1), log_chances(count, bias)
    wide = source - costs[0] * (count - ones) - costs[1] * ones
    parts = np.array([source, wide, wide + _far_neighbours(wide), np.zeros(count + 1)])
    return np.asarray(parts - np.logaddexp2.reduce(parts, axis=1, keepdims=True))


def _far_neighbours(chance_times_width: Floats) -> Floats:
    """For each count of ones, return log2 of a sum over d of its neighbours over psi(d).

    The sum is what it would be if indices were random.

    Of n symbols with w ones, about C(w, d/2) C(n - w, d/2) W others would then lie at an even distance d.
    """
    n = len(chance_times_width) - 1
    factorials = np.append(0, np.log2(np.arange(1, n + 1)).cumsum())
    w, half = np.ogrid[: n + 1, : n // 2 + 1]

    def choices(symbols: Integers) -> Floats:
        ways = factorials[symbols] - factorials[half] - factorials[abs(symbols - half)]
        return np.where(half <= symbols, ways, -np.inf)

    neighbours = choices(w) + choices(n - w)
    psi = np.logaddexp2.reduce(chance_times_width[:, None] + neighbours)
    shares = np.log2((2 * half + 0.1) / (2 * half + _NEAR) ** 2) - np.maximum(psi, _LEAST_PSI)
    return np.asarray(np.logaddexp2.reduce(neighbours + shares, axis=1))
