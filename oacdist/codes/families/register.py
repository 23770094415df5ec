"""A register: one way to make whole weights of few bits."""

import math
from fractions import Fraction
from functools import lru_cache

from oacdist.codes.numerals import whole_number
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.rate import Rate
from oacdist.codes.weight_list import MOST_STATE_BITS
from oacdist.errors import InputError

LEAST_REGISTER, MOST_REGISTER = 8, MOST_STATE_BITS


def read_register(value: object) -> int:
    """0 stands for a code with no register."""
    register = whole_number(value, "the register", 0, MOST_REGISTER, 32)
    if 0 < register < LEAST_REGISTER:
        raise InputError(f"a register has {LEAST_REGISTER} to {MOST_REGISTER} bits, not {register}; try 32")
    return register


def check_register(rate: Rate, n: int, bits: int, register: int) -> None:
    """Refuse a register that is longer than the index, or that leaves a symbol without a weight."""
    where = f"a register of {register} does not fit r = {rate}, n = {n}"
    if register > bits:
        advice = f"a register of at most {bits}" if bits >= LEAST_REGISTER else "a longer code"
        raise DoesNotFitError(f"{where}: the index has only {bits} bits; try {advice}")
    if min(register_weights(n, bits, register)) <= 0:
        sizes = range(LEAST_REGISTER, min(bits, MOST_REGISTER) + 1)
        fitting = (size for size in sizes if min(register_weights(n, bits, size)) > 0)
        nearest = min(fitting, key=lambda size: abs(size - register), default=None)
        advice = f"a register of {nearest}" if nearest else "a higher rate"
        raise DoesNotFitError(f"{where}: a symbol would have no weight; try {advice}")


@lru_cache(maxsize=64)
def register_weights(n: int, bits: int, register: int) -> tuple[int, ...]:
    """The weights, with the heaviest first. Each is an odd number of its symbol's units.

    With b bits and a register of P, let s = (b - P + 1) / n, and count i = 1..n from the heaviest symbol.
    Symbol i has the unit 2^(b - P - floor(s (i - 1))). The width W_0 is 2^b, and W_i is 2^(b - s i) rounded
    down to whole units, less one unit if the weight W_(i-1) - W_i would be an even number of them.
    """
    slope, width, weights = Fraction(bits - register + 1, n), 1 << bits, []
    for i in range(1, n + 1):
        unit = bits - register - math.floor(slope * (i - 1))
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
