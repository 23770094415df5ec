"""A word as a heavy half and a light one, each listed with exact integers that tell the word's coset.

If the halves weigh H and L, the coset is ceil(H + L) = ceil(H) + floor(L) + carry. The *carry* is 1 where the
light half's fraction, L - floor(L), is greater than the heavy half's gap, ceil(H) - H. Only the order of the
fractions and gaps matters, so they are replaced by ranks, and nothing is rounded.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.letters import Letters
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.weights import Integers

MAX_HALF_BITS = 21  # of the words of one half
SECONDS_PER_WORD = 3e-6  # to list one, in Python's integers
BYTES_PER_WORD = 300


class Half(NamedTuple):
    """A half's words, by ascending rank.

    There is a carry where a light word's rank is at least a heavy one's.
    """

    letters: NDArray[np.uint8]  # [word, symbol]
    wholes: Integers  # ceil(H), or floor(L)
    ranks: Integers


@dataclass(frozen=True)
class Halves:
    heavy: Half
    light: Half


def halves_of(code: Letters, light_symbols: int) -> Halves:
    bits = 64 + code.bits
    while (halves := _at_precision(code, light_symbols, bits)) is None:
        bits *= 2
    return halves


def _at_precision(code: Letters, light_symbols: int, bits: int) -> Halves | None:
    """None if two numbers that differ lie too close together to be ordered."""
    steps, one, error = _steps(code, bits)
    heavy, light = (_sums(code, steps, part) for part in (range(light_symbols, code.n), range(light_symbols)))
    gaps, fractions = [-total % one for total in heavy], [total % one for total in light]
    if any(upper - lower <= 2 * error for lower, upper in pairwise(sorted({0, one, *gaps, *fractions}))):
        return None
    distinct = sorted(set(fractions))
    heavy_ranks = [bisect_right(distinct, gap) for gap in gaps]
    light_ranks = [bisect_right(distinct, fraction) - 1 for fraction in fractions]
    return Halves(
        _half(code, code.n - light_symbols, [-(-total // one) for total in heavy], heavy_ranks),
        _half(code, light_symbols, [total // one for total in light], light_ranks),
    )


def _steps(code: Letters, bits: int) -> tuple[list[int], int, int]:
    """The weights in fixed point, the number 1 in their unit, and a bound on the error of any sum of a half.

    Two sums come out equal exactly when they are equal. For that, each irrational 2^e with 0 < e < 1 is
    rounded once, and has a digit of its own below the bits that count, which spells its coefficient.
    """
    parts = sorted({exponent % 1 for exponent in code.exponents} - {0})
    coefficients = 2 * (code.n + 1) * code.alphabet << code.bits  # more than those of any sum, added up
    digit_bits = coefficients.bit_length() + 2
    low_bits = digit_bits * len(parts)
    basis = {0: 1 << bits + low_bits} | {
        part: (scaled_power_of_two(part, bits) << low_bits) + (1 << digit_bits * place)
        for place, part in enumerate(parts)
    }
    products = [basis[exponent % 1] << math.floor(exponent) for exponent in code.exponents]
    steps = [upper - lower for lower, upper in pairwise(products)]
    return steps, (code.alphabet - 1) * basis[0], 2 * coefficients << low_bits


def _sums(code: Letters, steps: list[int], symbols: range) -> list[int]:
    """The weight of each word of these symbols. Its place in the list has its letters as digits."""
    sums = [0]
    for i in symbols:
        sums = [total + added for added in (slot * steps[i] for slot in code.slots[i]) for total in sums]
    return sums


def _half(code: Letters, symbols: int, wholes: list[int], ranks: list[int]) -> Half:
    order = np.argsort(ranks, kind="stable")
    letters = order[:, None] >> code.letter_bits * np.arange(symbols) & code.alphabet - 1
    return Half(letters.astype(np.uint8), np.array(wholes, np.int64)[order], np.array(ranks, np.int64)[order])


def possible_splits(code: Letters) -> list[int]:
    """The numbers of light symbols that leave both halves small enough to list."""
    most = MAX_HALF_BITS // code.letter_bits
    return list(range(max(code.n - most, 0), min(most, code.n) + 1))


def listed_words(code: Letters, light_symbols: int) -> tuple[int, int]:
    """Return the number of listed words of the heavy half and of the light one."""
    return code.alphabet ** (code.n - light_symbols), code.alphabet**light_symbols


def light_wholes(code: Letters, light_symbols: int) -> int:
    """Bound how many values floor(L) takes, counted from 0. It is the same on every machine."""
    return scaled_power_of_two(code.exponents[light_symbols], 8) + 1 >> 8
