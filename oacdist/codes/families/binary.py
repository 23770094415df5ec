"""The paper's codes for a uniform binary source, with their tails and profiles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise, repeat
from operator import mul

from oacdist.codes.exact import Exact
from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.field import Number
from oacdist.codes.numerals import whole_number
from oacdist.codes.radicals import PowerSum, scaled_power_of_two
from oacdist.codes.rate import scaled_powers


@dataclass(frozen=True)
class Binary(Family):
    """Symbol i = 1..n, counted from the lightest, has a rate r_i and weighs a_i = X_i - X_(i-1).

    X_i is 2^(r_1 + .. + r_i), and a word w lies in the coset m = ceil(sum of w_i a_i).
    """

    name = "plain, tailed and profiled binary codes"

    @property
    def bits(self) -> int:
        r = self.rate.fraction
        return (self.cosets - 1).bit_length() if r is None else math.ceil(self.n * r)

    @property
    def weights(self) -> list[Exact]:
        return [upper - lower for lower, upper in pairwise(self._products())]

    @property
    def cosets(self) -> int:
        return math.ceil(Number.x(self.rate) ** self.n)

    def coset(self, word: Symbols) -> int:
        return math.ceil(self.signed_sum(word[::-1]))

    def members(self, coset: object) -> Iterator[Symbols]:
        """Search from the heaviest symbol down in fixed point; decide exactly near the coset's ends."""
        m = whole_number(coset, "the coset index m", 0, self.cosets - 1, 1)
        self.check_listable(self.n * (1 - self.rate.r))
        powers = scaled_products(self, 96)
        low, high, slack = (m - 1) << 96, m << 96, 2 * self.n + 2
        stack: list[tuple[Symbols, int]] = [((), 0)]
        while stack:
            word, weight = stack.pop()
            left = self.n - len(word)
            if weight > high + slack or weight + powers[left] - powers[0] < low - slack:
                continue
            if left:
                stack.append(((*word, 1), weight + powers[left] - powers[left - 1]))
                stack.append(((*word, 0), weight))
            elif low + slack < weight < high - slack or self.coset(word) == m:
                yield word

    def projections(self, word: Symbols) -> list[float]:
        scales = scaled_products(self, 64)
        remainder = self.coset(word) - self.signed_sum(word[::-1])
        # U_i = (m - the weight of the first i symbols) / X_(n-i), and both may pass the largest float.
        projections = [float(remainder)]
        for symbol, weight, scale in zip(word[::-1], self.weights, scales[1:], strict=True):
            remainder += weight * symbol
            projections.append(float(remainder * Fraction(1 << 64, scale)))
        return projections[::-1]

    def signed_sum(self, digits: Sequence[int]) -> Exact:
        """The sum of digit i times a_i, exactly. The digits come lightest first, and may stop short of n."""
        by_product = [lower - upper for lower, upper in pairwise([0, *digits, 0])]
        if not self.runs:
            return Number(self.rate, by_product)
        return PowerSum((e, c) for e, c in zip(exponents(self), by_product, strict=False) if c)

    def _products(self) -> Sequence[Exact]:
        """X_0, .., X_n, exactly. X_i is 1 more than the weight of the i lightest symbols."""
        if not self.runs:
            return list(accumulate(repeat(Number.x(self.rate), self.n), mul, initial=Number(self.rate, [1])))
        return [PowerSum([(exponent, 1)]) for exponent in exponents(self)]


@lru_cache(maxsize=64)
def exponents(code: Binary) -> tuple[Fraction, ...]:
    """r_1 + .. + r_i for i = 0..n, of a code with a tail or a profile."""
    return tuple(accumulate((r for count, r in code.runs[::-1] for _ in range(count)), initial=Fraction(0)))


@lru_cache(maxsize=256)
def scaled_products(code: Binary, bits: int) -> tuple[int, ...]:
    """Integers within 1 of X_i 2^bits, for i = 0..n."""
    if not code.runs:
        return scaled_powers(code.rate, code.n + 1, bits)
    return tuple(scaled_power_of_two(exponent, bits) for exponent in exponents(code))
