"""Codes of every kind, and a model of the encoder in exact fractions."""

import decimal
import math
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from oacdist.codes.code import Code
from tests.theory.chains import draw_noise

SHORT = [
    Code("1/2", 12),
    Code("2/3", 12, tail=4),
    Code("golden", 11),
    Code("2x-3", 9),
    Code("0.37", 10),
    Code("1/1000", 9),
    Code(1, 7),
    Code("1/2", 1),
    Code("1/2", 12, profile="2@1/8, *, 3@3/4, 1@1"),
]
LONG = [
    *(Code(rate, n) for rate in ("1/2", "golden", "0.999", "1/1000", 1) for n in (61, 62, 123, 1024)),
    Code("2x-3", 200),
    Code("1e-30", 100),
    Code("17/32", 256, tail=16),
    Code("3/5", 1024, tail=100),
    Code("1/2", 1000, profile="70@1/100, *, 30@3/4, 2@1"),
    Code("1/2", 300, profile="100@1, *"),
]


def all_words(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1).astype(np.uint8)


def extreme_words(n):
    words = np.zeros((3, n), dtype=np.uint8)
    words[1, 0] = words[2, -1] = 1
    return np.concatenate([words, 1 - words])


def numbers(bits):
    return [int("".join(map(str, row)), 2) for row in bits.tolist()]


def x_of(rate):
    """2^r to 150 digits."""
    with decimal.localcontext(prec=150):
        if rate.fraction:
            return Fraction(2 ** (decimal.Decimal(rate.fraction.numerator) / rate.fraction.denominator))
        return {"golden": (1 + Fraction(decimal.Decimal(5).sqrt())) / 2, "2x-3": Fraction(3, 2)}[rate.label]


@cache
def model_widths(code):
    """The products x_1 .. x_k for k = 0..n, each rounded to 61 significant bits."""
    x = {rate: x_of(rate) for rate in set(code.symbol_rates)}
    width, widths = Fraction(1), [Fraction(1)]
    for rate in code.symbol_rates:
        width = Fraction(round(width * x[rate] * 2**400), 2**400)
        unit = Fraction(2) ** (math.floor(width).bit_length() - 61)
        widths.append(math.floor(width / unit + Fraction(1, 2)) * unit)
    return widths


def model_indices(code, words):
    """ceil(l) with those widths, in units of 2^-60."""
    weights = [int((upper - lower) * 2**60) for lower, upper in pairwise(model_widths(code))][::-1]
    slack = code.n * 2**code.bits if not code.rate.fraction and code.bits <= 24 else 0
    return [-((slack - sum(map(int.__mul__, word, weights))) // 2**60) for word in words.tolist()]


def noisy_frames(codec, crossover, frames, seed=0):
    """Words, their indices, and the words through a binary symmetric channel."""
    random = np.random.default_rng(seed)
    words = random.integers(0, 2, (frames, codec.code.n), dtype=np.uint8)
    return words, codec.encode(words), words ^ (random.random(words.shape) < crossover)


def bursty_frames(codec, chain, count, seed=0):
    """Words, their indices, and the words with noise that follows a chain."""
    words = np.random.default_rng([seed, 1]).integers(0, 2, (count, codec.code.n), dtype=np.uint8)
    return words, codec.encode(words), words ^ draw_noise(chain, count, codec.code.n, seed)
