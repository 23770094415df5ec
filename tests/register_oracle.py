"""Codes with a register, from their definition in decimal arithmetic and by brute force."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise

import numpy as np


def defined_weights(bits, n, register):
    """The heaviest first. A width has at most `register` bits above its unit, so 80 digits are plenty."""
    slope, widths = Fraction(bits - register + 1, n), [2**bits]
    with localcontext(prec=80):
        for i in range(1, n + 1):
            place = bits - register - math.floor(slope * (i - 1))
            unit, exponent = 2**place, bits - slope * i - place
            width = int(2 ** (Decimal(exponent.numerator) / exponent.denominator)) * unit
            widths.append(width - unit * ((widths[-1] - width) // unit % 2 == 0))
    return [upper - lower for upper, lower in pairwise(widths)]


def listed_pairs(code):
    sums = np.zeros(1, np.int64)
    for weight in defined_weights(code.bits, code.n, code.register):
        sums = np.append(sums, sums + weight)
    order, pairs = np.argsort(sums), np.zeros(code.n + 1, np.int64)
    for coset in np.split(order, np.flatnonzero(np.diff(sums[order])) + 1):
        pairs += np.bincount(np.bitwise_count(coset[:, None] ^ coset).ravel(), minlength=code.n + 1)
    return pairs.tolist()
