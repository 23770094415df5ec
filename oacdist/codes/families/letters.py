"""Codes for an alphabet of more than two letters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.numerals import whole_number
from oacdist.codes.profile import DoesNotFitError, fit
from oacdist.codes.radicals import PowerSum, scaled_power_of_two
from oacdist.codes.rate import Rate
from oacdist.errors import InputError
from oacdist.forks import lazy_property
from oacdist.limits import MAX_ALPHABET

_FRACTION_BITS = 96
_LONG_DENOMINATOR = 2**32


def read_alphabet(value: object) -> int:
    alphabet = whole_number(value, "the alphabet", 2, MAX_ALPHABET, 256)
    if alphabet.bit_count() != 1:
        raise InputError(
            f"the alphabet must be a power of 2, not {alphabet}; try {1 << alphabet.bit_length()}"
        )
    return alphabet


@dataclass(frozen=True)
class Letters(Family):
    """A symbol is one of the Q = `alphabet` letters 0..Q - 1, all equally likely.

    Symbol i = 1..n, counted from the lightest, has a rate r_i, and X_i is Q^(r_1 + .. + r_i). Its letters
    take Q overlapping parts of the interval, in an order that `slots_of` gives. It weighs
    a_i = (X_i - X_(i-1)) / (Q - 1), and a word lies in the coset m = ceil(sum of slot_i a_i).
    """

    alphabet: int

    name = "codes with a larger alphabet"
    what_differs = "it is made for two letters and the Hamming distance"
    distance_name = "Manhattan distance"

    @classmethod
    def fit(cls, rate: Rate, n: int, alphabet: int, tail: int, profile: str) -> "Letters":
        if rate.fraction is None:
            raise DoesNotFitError(f"an alphabet of {alphabet} needs a rational rate, not {rate}; try 1/2")
        return cls(rate, n, tuple(fit(rate, n, tail, profile)), alphabet)

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | {"alphabet": self.alphabet}

    @property
    def letters(self) -> int:
        return self.alphabet

    @property
    def bits(self) -> int:
        return math.ceil(self.exponents[-1])

    @property
    def letter_bits(self) -> int:
        """log2 Q."""
        return self.alphabet.bit_length() - 1

    @lazy_property
    def symbol_bits(self) -> tuple[Fraction, ...]:
        """log2 x_i = r_i log2 Q for i = 1..n: the bits that each symbol sends, lightest first."""
        assert self.rate.fraction is not None
        runs = self.runs or ((self.n, self.rate.fraction),)
        return tuple(r * self.letter_bits for count, r in reversed(runs) for _ in range(count))

    @lazy_property
    def exponents(self) -> tuple[Fraction, ...]:
        """log2 X_i for i = 0..n."""
        return tuple(accumulate(self.symbol_bits, initial=Fraction(0)))

    @lazy_property
    def slots(self) -> tuple[tuple[int, ...], ...]:
        """The slot of each letter, for each symbol, lightest first."""
        return tuple(slots_of(self.alphabet, bits) for bits in self.symbol_bits)

    @property
    def may_nearly_tie(self) -> bool:
        """Whether a rate is written so finely that floats might not tell it from one that has ties."""
        return any(bits.denominator > _LONG_DENOMINATOR for bits in self.symbol_bits)

    @property
    def weights(self) -> list[PowerSum]:
        share = Fraction(1, self.alphabet - 1)
        return [PowerSum([(upper, share), (lower, -share)]) for lower, upper in pairwise(self.exponents)]

    @property
    def cosets(self) -> int:
        return math.ceil(PowerSum([(self.exponents[-1], 1)]))

    def scaled_steps(self, bits: int) -> list[int]:
        """Integers within 2 of (Q - 1) a_i 2^bits, lightest first."""
        products = (scaled_power_of_two(exponent, bits) for exponent in self.exponents)
        return [upper - lower for lower, upper in pairwise(products)]

    def coset(self, word: Symbols) -> int:
        return math.ceil(self._sum(word))

    def members(self, coset: object) -> Iterator[Symbols]:
        """Search from the heaviest symbol down in fixed point; decide exactly near the coset's ends."""
        m = whole_number(coset, "the coset index m", 0, self.cosets - 1, 1)
        self.check_listable(float(self.n * self.letter_bits - self.exponents[-1]))
        last, steps = self.alphabet - 1, self.scaled_steps(_FRACTION_BITS)
        most = list(accumulate((last * step for step in steps), initial=0))  # that the lighter symbols add
        low, high = (last * end << _FRACTION_BITS for end in (m - 1, m))
        slack = 2 * last * self.n
        stack: list[tuple[Symbols, int]] = [((), 0)]
        while stack:
            word, weight = stack.pop()
            if left := self.n - len(word):
                for letter in range(last, -1, -1):
                    heavier = weight + self.slots[left - 1][letter] * steps[left - 1]
                    if low - slack - most[left - 1] <= heavier <= high + slack:
                        stack.append(((*word, letter), heavier))
            elif low + slack < weight < high - slack or self.coset(word) == m:
                yield word

    def projections(self, word: Symbols) -> list[float]:
        remainder = self.coset(word) - self._sum(word)
        projections = [float(remainder)]
        for slot, weight, exponent in zip(
            self._slots_in(word), self.weights, self.exponents[1:], strict=True
        ):
            remainder += weight * slot
            projections.append(float(remainder * Fraction(1 << 64, scaled_power_of_two(exponent, 64))))
        return projections[::-1]

    def written(self, word: Symbols) -> list[int]:
        return list(word)

    def _slots_in(self, word: Symbols) -> list[int]:
        """Lightest first."""
        return [slots[letter] for slots, letter in zip(self.slots, reversed(word), strict=True)]

    def _sum(self, word: Symbols) -> PowerSum:
        """The paper's l."""
        by_product = (lower - upper for lower, upper in pairwise([0, *self._slots_in(word), 0]))
        return PowerSum(zip(self.exponents, by_product, strict=True)) * Fraction(1, self.alphabet - 1)


@lru_cache(maxsize=1024)
def slots_of(alphabet: int, bits: Fraction) -> tuple[int, ...]:
    """Where each letter lies in the interval of a symbol with x = 2^bits: 0 is the lowest of the Q places.

    About (Q - 1) / (x - 1) slots overlap at any point. B is the power of 2 nearest to that in ratio, but at
    most Q, and A = Q / B. Letter s has the slot floor(s / A) + B (s mod A), so that letters which overlap
    lie A apart.

    >>> slots_of(8, Fraction(2))
    (0, 2, 4, 6, 1, 3, 5, 7)
    """
    excess = PowerSum([(bits, 1)]) - 1
    overlap = 1  # B
    while overlap < alphabet and excess * excess * (2 * overlap**2) < (alphabet - 1) ** 2:
        overlap *= 2
    apart = alphabet // overlap  # A
    return tuple(letter // apart + overlap * (letter % apart) for letter in range(alphabet))
