"""Codes for a biased source, straight from their definition in 150 decimal digits, with none of oacdist."""

import decimal
import itertools
import math
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

DIGITS = decimal.Context(prec=150)
TIE = Decimal("1e-110")


def _decimal(number):
    return Decimal(Fraction(number).numerator) / Fraction(number).denominator


@cache
def widths(r, n, bias, tail):
    """Of a 0 and a 1 at each symbol."""
    with decimal.localcontext(DIGITS):
        p = _decimal(bias)
        entropy = -(p * p.ln() + (1 - p) * (1 - p).ln()) / Decimal(2).ln()
        rate = ((1 + Decimal(5).sqrt()) / 2).ln() / Decimal(2).ln() if r == "golden" else _decimal(r)
        k = (n * rate / entropy - tail) / (n - tail)
        return [((1 - p) ** k, p**k)] * (n - tail) + [(1 - p, p)] * tail


def intervals(word, *code):
    """(l, W) after each number of symbols."""
    with decimal.localcontext(DIGITS):
        found = [(Decimal(0), Decimal(1))]
        for symbol, pair in zip(word, widths(*code), strict=True):
            start, width = found[-1]
            found.append((start + symbol * width * (1 - pair[1]), width * pair[symbol]))
        return found


def coset(word, *code):
    start, width = intervals(word, *code)[-1]
    with decimal.localcontext(DIGITS):
        m = max(int(-math.log2(width)) - 1, 0)
        while width * 2**m < 1 - TIE:
            m += 1
        return m, math.ceil(start * 2**m)


@cache
def cosets(r, n, bias, tail):
    found = defaultdict(list)
    for word in itertools.product((0, 1), repeat=n):
        found[coset(word, r, n, bias, tail)].append(word)
    return dict(found)


def pairs_by_weight(r, n, bias, tail):
    counts = np.zeros((n + 1, n + 1), int)
    for words in map(np.array, cosets(r, n, bias, tail).values()):
        distances = words @ (1 - words.T) + (1 - words) @ words.T
        np.add.at(counts, (words.sum(axis=1)[:, None], distances), 1)
    return counts


def chance(word, bias):
    return Fraction(bias) ** sum(word) * (1 - Fraction(bias)) ** (len(word) - sum(word))
