"""Powers of 2 and their logarithms from + - * / alone, so that no maths library can change a decision.

Likelihoods of long words are far below the least float, so decoders hold log2 of them. `NOTHING` stands for
the logarithm of 0: it is finite, and so differences of it are never NaN.
"""

import decimal

import numpy as np

from oacdist.kernels.compiling import kernel

NOTHING = -1e18
BITS_PER_NAT = 1.4426950408889634

_WIDEST_GAP, _STEPS = 20.0, 16  # bits, and entries to a bit, of the table of log2(1 + 2^-gap)


def _gains() -> list[float]:
    """Decimal's logarithm and root are correctly rounded, and so are the same everywhere."""
    with decimal.localcontext(decimal.Context(prec=20, rounding=decimal.ROUND_HALF_EVEN, traps=[])):
        ratio = decimal.Decimal("0.5").sqrt().sqrt().sqrt().sqrt()
        return [float((1 + ratio**k).ln()) * BITS_PER_NAT for k in range(int(_WIDEST_GAP) * _STEPS)]


_GAINS = np.array([*_gains(), 0.0])
_SLOPES = np.diff(_GAINS, append=0.0)


@kernel
def exp2(x: float) -> float:
    """Return 2^x to nine digits. It is 0 below 2^-1000, and stays at 2^1000 above that."""
    if x < -1000:
        return 0.0
    x = min(x, 1000.0)
    whole = int(x + 1024.5) - 1024
    y = (x - whole) * (1 / BITS_PER_NAT)
    square = y * y  # e^y is (even + odd) / (even - odd), by Pade's approximant of degree 4
    even, odd = 1680 + square * (180 + square), y * (840 + 20 * square)
    return (even + odd) / (even - odd) * float(np.int64(whole + 1023 << 52).view(np.float64))


@kernel
def log2(x: float) -> float:
    """Return log2(x) to nine places."""
    if x < 2.0**-1022:
        return NOTHING
    bits = np.float64(x).view(np.int64)
    whole = bits - 0x3FE6A09E667F3BCD >> 52  # which leaves a factor between 2^-1/2 and 2^1/2
    rest = float(np.int64(bits - (whole << 52)).view(np.float64))
    z = (rest - 1) / (rest + 1)
    square = z * z
    series = 1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square * (1 / 9 + square * (1 / 11)))))
    return float(whole + 2 * BITS_PER_NAT * z * series)


@kernel
def log_add(x: float, y: float) -> float:
    """Return log2(2^x + 2^y), to 0.0001."""
    gap = min(abs(x - y), _WIDEST_GAP) * _STEPS
    below = np.uint64(gap)
    return float(max(x, y) + _GAINS[below] + (gap - below) * _SLOPES[below])
