"""Codes with a larger alphabet, straight from their definition, by listing every word in decimals."""

import itertools
import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache

import numpy as np

from oacdist import Code
from oacdist.errors import InputError

DIGITS = 200
TIE = Decimal(10) ** -150  # a sum this near a whole number is one
AUTHORS = Code("157/300", 75, alphabet=256, tail=2)  # the default of github.com/fy79/Qary-DAC


@cache
def shares(code):
    """What each letter adds to l, for each symbol, heaviest first; and X_n, .., X_0."""
    q, added, products = code.alphabet, [], [Decimal(1)]
    with localcontext(prec=DIGITS):
        for rate in code.symbol_rates:
            x = Decimal(q) ** (Decimal(rate.fraction.numerator) / rate.fraction.denominator)
            b = min(q, 2 ** round(math.log2((q - 1) / (x - 1))))
            a = q // b
            added.append([(s // a + b * (s % a)) * (x - 1) * products[-1] / (q - 1) for s in range(q)])
            products.append(products[-1] * x)
    return added[::-1], products[::-1]


def sum_of(code, word):
    with localcontext(prec=DIGITS):
        return sum(row[letter] for row, letter in zip(shares(code)[0], word, strict=False))


def coset_of(code, word):
    with localcontext(prec=DIGITS):
        return math.ceil(sum_of(code, word) - TIE)


@cache
def listed(code):
    """Every word in ascending order, with its l as a float and its coset."""
    words = list(itertools.product(range(code.alphabet), repeat=code.n))
    sums, cosets = [float(sum_of(code, w)) for w in words], [coset_of(code, w) for w in words]
    return np.array(words), np.array(sums), np.array(cosets)


def _distances(words):
    return sum(abs(column[:, None] - column) for column in words.T)


def pairs(code):
    words, _, cosets = listed(code)
    same = cosets[:, None] == cosets
    return np.bincount(_distances(words)[same], minlength=code.largest_distance + 1).tolist()


def soft(code):
    words, sums, _ = listed(code)
    overlap = 1 - abs(sums[:, None] - sums)
    overlap[overlap < 1e-11] = 0
    return np.bincount(_distances(words).ravel(), overlap.ravel(), code.largest_distance + 1) / len(words)


def short_codes(count, seed, most_bits=9):
    """Seeded. Simple rates, which have ties, are as common as others."""
    rng, found = random.Random(seed), []

    def rate():
        denominator = rng.choice([2, 3, 4, 6, 8, 7, 31])
        return Fraction(rng.randint(1, denominator), denominator)

    while len(found) < count:
        bits = rng.choice([2, 2, 2, 3, 3, 4, 4, 8])
        most = most_bits // bits
        shape = rng.choice(
            [{}, {}, {"tail": 1}, {"profile": f"1@{rate()}, *"}, {"profile": f"*, 1@{rate()}"}]
        )
        try:
            found.append(
                Code(rate(), rng.choice([most, most, rng.randint(1, most)]), alphabet=2**bits, **shape)
            )
        except InputError:
            continue
    return found
