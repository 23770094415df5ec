"""Sums of weights in fixed point, with enough bits that the keys alone decide every comparison.

At r = p/q a sum is an algebraic integer of Q(x). If it is not 0, the product of its q conjugates is at
least 1 in size, so it cannot be tiny. Two keys within the tolerance therefore stand for equal numbers.
"""

import cmath
import math

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.rate import scaled_powers
from oacdist.codes.weights import Integers

_GUARD = 8  # bits, so that a weight is rounded to within 0.51 of the last place


class Keys:
    """The keys for a split with k light symbols. They wrap: only a sum under 4 x^k is told by its key."""

    def __init__(self, code: Code, k: int) -> None:
        self.bits = _bits(code, k)
        self.one, self.tolerance = 1 << self.bits, _tolerance(code)
        powers = scaled_powers(code.rate, code.n + 1, self.bits + _GUARD)
        self.weights = [(powers[i + 1] - powers[i] + (1 << _GUARD - 1)) >> _GUARD for i in range(code.n)]
        # A number's rational part is its coefficient of 1 in the basis 1, x, .., x^(q-1).
        q = code.rate.degree
        rational = [0 if i % q else 2 ** round(i * code.rate.r) for i in range(code.n + 1)]
        self.rational_parts = [rational[i + 1] - rational[i] for i in range(code.n)]

    def distinct(self, keys: Integers) -> tuple[Integers, Integers]:
        """One key for each number, ascending, and the place among them of each key given."""
        order = np.argsort(keys, kind="stable")  # which merges ascending runs in linear time
        ascending = keys[order]
        new = np.ones(len(keys), dtype=bool)
        new[1:] = ascending[1:] > ascending[:-1] + self.tolerance
        places = np.empty_like(order)
        places[order] = new.cumsum() - 1
        return ascending[new], places


def keys_decide(code: Code, k: int) -> bool:
    """Say whether unequal numbers have keys that are more than the tolerance apart."""
    x, q = code.rate.x, code.rate.degree
    # A difference of two keys holds each weight at most twice, and a whole number under 2 x^n + 2.
    turns = (cmath.exp(2j * math.pi * j / q) for j in range(1, q))
    conjugates = math.prod(2 * x**code.n * (abs(turn * x - 1) / (x - 1) + 1) + 2 for turn in turns)
    return bool(2 * _tolerance(code) * conjugates < 2 ** _bits(code, k))


def _bits(code: Code, k: int) -> int:
    return 61 - math.ceil(k * code.rate.r)


def _tolerance(code: Code) -> int:
    """No comparison rests on more than 3 n rounded weights."""
    return 2 * code.n
