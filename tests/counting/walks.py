import math
import warnings
from decimal import Decimal, localcontext

import pytest

from oacdist import Code, Rate
from oacdist.counting.walk import plan_walk
from oacdist.counting.walk.graph import settled
from oacdist.errors import OacdistWarning
from oacdist.kernels.algorithm import OVERLAP_BITS, Tally
from tests.oracle import POLYNOMIALS

# Closer to golden than the kernel's fixed point can tell, below it and above it.
UNDER_GOLDEN = "0.694241913630617301738790266898595223463567"
OVER_GOLDEN = "0.694241913630617301738790266898595223463568"


def rate_of(text):
    """With no note that a decimal is close to a named rate."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OacdistWarning)
        return Rate(text)


def tally_of(algorithm):
    return settled(sum(map(algorithm.count, range(algorithm.chunks)), Tally()))


def counted(algorithm):
    """`active` as integers and `overlap` as floats."""
    tally = tally_of(algorithm)
    return tally["active"].tolist(), [total / 2**OVERLAP_BITS for total in tally["overlap"]]


def soft(rate, n, last_d):
    _, overlap = counted(plan_walk(Code(rate, n), last_d))
    return [math.ldexp(total, (d == n) - d) for d, total in enumerate(overlap)]


def plain_walk(rate, n, last_d):
    """The walk as defined, one symbol at a time in 160 digits, with no symmetry and no merging."""
    with localcontext(prec=160):
        x = Decimal(rate_of(rate).x)
        if (r := rate_of(rate).fraction) is not None:
            x = 2 ** (Decimal(r.numerator) / r.denominator)
        else:
            coefficients = list(enumerate(POLYNOMIALS[rate]))
            for _ in range(8):
                x -= sum(c * x**i for i, c in coefficients) / sum(
                    i * c * x ** (i - 1) for i, c in coefficients
                )
        bound, patterns = (1 - Decimal("1e-90")) / (x - 1), [(Decimal(0), 0)]
        for _ in range(n):
            longer = ((x * v + s, d + abs(s)) for v, d in patterns for s in (-1, 0, 1))
            patterns = [(v, d) for v, d in longer if d <= last_d and abs(v) < bound]
        terms = [[1 - (x - 1) * abs(v) for v, d in patterns if d == at] for at in range(last_d + 1)]
        return [len(row) for row in terms], [float(sum(row)) for row in terms]


def assert_same(found, expected, last_d, rel=4e-16):
    assert found[0] == expected[0][: last_d + 1]
    assert found[1] == pytest.approx(expected[1][: last_d + 1], rel=rel, abs=0)
