"""The choice of a polar code for a length, a number of bits and a kind of channel.

The frozen bits are the least reliable ones on a design channel, which is quieter than those that the code
will meet. That favours heavy rows of the transform, which a list decoder needs. It also makes one code serve
a whole curve. docs/explanations/rivals.md says how the constants were chosen.
"""

import decimal
import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.decoding.polar.code import PolarCode
from oacdist.decoding.polar.reliability import Floats, error_chances
from oacdist.kernels.elementary import log

_SPARE_DEVIATIONS = 6.5  # on the design channel, the bits exceed a word's mean information by so many
_GAUSSIAN_OUTPUTS = 256


class ChannelKind(NamedTuple):
    """Symmetric channels, from a quiet level to a noisy one."""

    mixture: Callable[[float], Floats]  # at a level, in the form that `reliability` describes
    quiet: float
    noisy: float


def _binary_symmetric(crossover: float) -> Floats:
    return np.array([[1 - crossover], [crossover]])


def _gaussian(sigma: float) -> Floats:
    context = decimal.Context(prec=20)  # Decimal's exponential is the same on every machine
    sizes = (np.arange(_GAUSSIAN_OUTPUTS) + 0.5) * ((1 + 8 * sigma) / _GAUSSIAN_OUTPUTS)
    noise = np.append(sizes - 1, sizes + 1) / sigma
    densities = [float(context.exp(context.create_decimal(power))) for power in noise * noise / -2]
    return np.asarray(np.reshape(densities, (2, -1)) / math.fsum(densities))


BINARY_SYMMETRIC = ChannelKind(_binary_symmetric, 1e-6, 0.5)
GAUSSIAN = ChannelKind(_gaussian, 0.2, 50.0)


@lru_cache(maxsize=32)
def design(n: int, bits: int, kind: ChannelKind) -> PolarCode:
    """The code that sends `bits` bits, CRC included, for a word of n symbols. n is a power of 2.

    >>> design(16, 5, BINARY_SYMMETRIC)
    PolarCode(n=16, frozen=(0, 1, 2, 4), crc_bits=1)
    """
    crc_bits = max(min(n.bit_length() - 2, bits // 3, (n - bits) // 3), 0)
    chances = error_chances(kind.mixture(_design_level(n, bits, kind)), n)
    least_reliable = np.argsort(-chances, kind="stable")[: bits - crc_bits]
    return PolarCode(n, tuple(sorted(least_reliable.tolist())), crc_bits)


def _design_level(n: int, bits: int, kind: ChannelKind) -> float:
    quiet, noisy = kind.quiet, kind.noisy
    for _ in range(14):
        level = math.sqrt(quiet * noisy)
        chances = kind.mixture(level)
        information = log((chances[0] + chances[1]) / chances) / log(np.array([2.0]))
        mean = math.fsum((chances * information).flat)
        variance = math.fsum((chances * (information - mean) * (information - mean)).flat)
        if n * mean + _SPARE_DEVIATIONS * math.sqrt(n * variance) > bits:
            noisy = level
        else:
            quiet = level
    return quiet
