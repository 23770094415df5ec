"""The codes on which the marks are judged: a fixed list, and random draws from the families that are hard."""

import random
from contextlib import suppress
from fractions import Fraction

from oacdist import Code, InputError, Rate

PISOT = [
    "plastic", "x^4-x^3-1", "x^5-x^4-x^3+x^2-1", "x^3-x^2-1", "x^6-x^5-x^4+x^2-1", "x^5-x^3-x^2-x-1",
    "golden", "x^3-2x^2+x-1", "x^3-x^2-x-1", "x^4-2x^3+x-1", "x^4-x^3-x^2-x-1",
]  # fmt: skip
ALGEBRAIC = [
    "x^4-x-1", "x^5-x-1", "x^4-x^2-1", "x^4-x^3-x^2-x+1", "x^6-x^4-x^3-x^2+1", "x^3-2x-2", "x^2-3",
    "2x-3", "4x-7",
]  # fmt: skip
RATIONAL = [
    "1/100", "1/20", "1/10", "1/8", "3/20", "1/5", "1/4", "3/10", "1/3", "7/20", "2/5", "0.406", "9/20",
    "1/2", "0.501", "0.551", "3/5", "5/8", "2/3", "0.69", "0.694", "7/10", "18/25", "3/4", "4/5", "5/6",
    "7/8", "0.879", "9/10", "37/40", "19/20", "0.97", "0.99", "0.999", "1",
]  # fmt: skip


def listed(longest=28):
    return [Code(rate, n) for rate in (*RATIONAL, *PISOT, *ALGEBRAIC) for n in range(4, longest + 1)]


def drawn(seed, count, longest=20):
    """Every length of `count` rates, which come in turn from each family."""
    draw, families = random.Random(seed), (_any, _simple, _near_pisot, _any, _algebraic, _near_an_end)
    rates = {}
    while len(rates) < count:
        with suppress(InputError):  # it is no rate
            rates[Rate(families[len(rates) % len(families)](draw))] = None
    return [Code(rate, n) for rate in rates for n in range(4, longest + 1)]


def shaped(seed, count, longest=22):
    """Codes with a tail, a profile or both."""
    draw, codes = random.Random(seed), {}
    while len(codes) < count:
        n = draw.randint(4, longest)
        runs = [(draw.randint(1, n // 3), _simple(draw, 12)) for _ in range(draw.choice([0, 0, 1, 2]))]
        tail = draw.randint(0 if runs else 1, n // 2)
        body, text = n - tail - sum(size for size, _ in runs), [f"{size}@{rate}" for size, rate in runs]
        text.insert(draw.randint(0, len(runs)), "*")
        bits = tail + body * _simple(draw, 12) + sum(size * rate for size, rate in runs)
        with suppress(InputError):  # nothing is left for the body
            codes[Code(bits / n, n, tail=tail, profile=",".join(text))] = None
    return list(codes)


def _any(draw):
    return f"{draw.random():.4f}"


def _simple(draw, most=40):
    denominator = draw.randint(2, most)
    return Fraction(draw.randint(1, denominator - 1), denominator)


def _near_pisot(draw):
    return f"{Rate(draw.choice(PISOT)).r + draw.choice([-1, 1]) * 10 ** draw.uniform(-8, -1.5):.10f}"


def _algebraic(draw):
    """Small coefficients make ties, zero polynomials, and Pisot and Salem numbers."""
    degree = draw.randint(2, 8)
    terms = [f"{draw.choice([-2, -1, -1, -1, 0, 0, 1, 1]):+}x^{power}" for power in range(degree)]
    return f"{draw.choice([1, 1, 1, 2])}x^{degree}{''.join(terms)}"


def _near_an_end(draw):
    gap = 10 ** draw.uniform(-3, -0.7)
    return f"{draw.choice([gap, 1 - gap]):.5f}"
