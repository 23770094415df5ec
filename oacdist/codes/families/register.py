"""Codes with a register: whole weights of few bits, so that an index can be read from both ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any

from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.numerals import whole_number
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.rate import Rate
from oacdist.errors import InputError

LEAST_REGISTER, MOST_REGISTER = 8, 48


def read_register(value: object) -> int:
    """0 stands for a code with no register."""
    register = whole_number(value, "the register", 0, MOST_REGISTER, 32)
    if 0 < register < LEAST_REGISTER:
        raise InputError(f"a register has {LEAST_REGISTER} to {MOST_REGISTER} bits, not {register}; try 32")
    return register


@dataclass(frozen=True)
class Register(Family):
    """With b bits and a register of P, let s = (b - P + 1) / n, and count i = 1..n from the heaviest symbol.

    Symbol i has the unit 2^(b - P - floor(s (i - 1))). The width W_0 is 2^b, and W_i is 2^(b - s i) rounded
    down to whole units, less one unit if the weight W_(i-1) - W_i would be an even number of them. The index
    is the sum of the word's weights, with no rounding.
    """

    register: int

    name = "codes with a register"
    what_differs = "it is made for indices that are rounded, and theirs are exact sums of whole weights"

    @classmethod
    def fit(cls, rate: Rate, n: int, register: int) -> "Register":
        code = cls(rate, n, (), register)
        where = f"a register of {register} does not fit r = {rate}, n = {n}"
        if register > code.bits:
            advice = f"a register of at most {code.bits}" if code.bits >= LEAST_REGISTER else "a longer code"
            raise DoesNotFitError(f"{where}: the index has only {code.bits} bits; try {advice}")
        if min(code.integer_weights) <= 0:
            sizes = range(LEAST_REGISTER, min(code.bits, MOST_REGISTER) + 1)
            fitting = (size for size in sizes if min(_weights(n, code.bits, size)) > 0)
            nearest = min(fitting, key=lambda size: abs(size - register), default=None)
            advice = f"a register of {nearest}" if nearest else "a higher rate"
            raise DoesNotFitError(f"{where}: a symbol would have no weight; try {advice}")
        return code

    @property
    def parameters(self) -> dict[str, Any]:
        return {"register": self.register}

    @property
    def bits(self) -> int:
        return Binary(self.rate, self.n, ()).bits

    @property
    def units(self) -> tuple[int, ...]:
        """log2 of each symbol's unit, the heaviest first. It ends at 0."""
        return _units(self.n, self.bits, self.register)

    @property
    def integer_weights(self) -> tuple[int, ...]:
        """The heaviest first. Each is an odd number of its symbol's units."""
        return _weights(self.n, self.bits, self.register)

    @property
    def weights(self) -> list[int]:
        return list(self.integer_weights[::-1])

    @property
    def cosets(self) -> int:
        return sum(self.integer_weights) + 1

    def coset(self, word: Symbols) -> int:
        return sum(weight for weight, symbol in zip(self.integer_weights, word, strict=True) if symbol)

    def members(self, coset: object) -> Iterator[Symbols]:
        m = whole_number(coset, "the coset index m", 0, self.cosets - 1, 1)
        # The search meets every prefix that the index allows, and those outnumber the members.
        self.check_listable(self.n - self.bits + self.register - 1)
        weights = self.integer_weights
        to_come = [*accumulate(weights[::-1], initial=0)][::-1]
        stack: list[tuple[Symbols, int]] = [((), m)]
        while stack:
            word, left = stack.pop()
            if not 0 <= left <= to_come[len(word)]:
                continue
            if len(word) == self.n:
                yield word
            else:
                stack += [((*word, 1), left - weights[len(word)]), ((*word, 0), left)]

    def projections(self, word: Symbols) -> list[float]:
        left, width = self.coset(word), 1 << self.bits
        projections = [left / width]
        for weight, symbol in zip(self.integer_weights, word, strict=True):
            left, width = left - symbol * weight, width - weight
            projections.append(left / width)
        return projections


def _units(n: int, bits: int, register: int) -> tuple[int, ...]:
    return tuple(bits - register - (bits - register + 1) * i // n for i in range(n))


@lru_cache(maxsize=64)
def _weights(n: int, bits: int, register: int) -> tuple[int, ...]:
    slope, width, weights = Fraction(bits - register + 1, n), 1 << bits, []
    for i, unit in enumerate(_units(n, bits, register), 1):
        weight = (width >> unit) - _floor_of_power_of_two(bits - slope * i - unit) | 1
        weights.append(weight << unit)
        width -= weight << unit
    return tuple(weights)


def _floor_of_power_of_two(exponent: Fraction) -> int:
    """A power that is not whole is irrational, so enough digits always settle it."""
    if exponent.denominator == 1:
        return 1 << math.floor(exponent)
    digits = 64
    while (near := scaled_power_of_two(exponent, digits)) - 1 >> digits != near + 1 >> digits:
        digits *= 2
    return near >> digits
