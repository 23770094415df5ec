"""The choice of a polar code for a length, a number of bits and a kind of channel.

The frozen bits are the least reliable ones on a design channel, which is quieter than those that the code
will meet. That favours heavy rows of the transform, which a list decoder needs. It also makes one code serve
a whole curve. docs/explanations/rivals.md says how the constants were chosen.
"""

import decimal
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.decoding.polar.code import PolarCode
from oacdist.decoding.polar.reliability import Floats, error_chances
from oacdist.kernels.elementary import log

_SPARE_DEVIATIONS = 6.5  # on the design channel, the bits exceed a word's mean information by so many
_GAUSSIAN_OUTPUTS = 256
_LARGEST_SIZE = 24.0  # of a sampled log-likelihood ratio; a larger one is as good as certain


class ChannelKind(NamedTuple):
    """Symmetric channels, from a quiet level to a noisy one."""

    mixture: Callable[[float], Floats]  # at a level, in the form that `reliability` describes
    quiet: float
    noisy: float


def _binary_symmetric(crossover: float) -> Floats:
    return np.array([[1 - crossover], [crossover]])


def _exp(powers: Floats) -> Floats:
    context = decimal.Context(prec=20)  # Decimal's exponential is the same on every machine
    return np.array([float(context.exp(context.create_decimal(power))) for power in powers])


def _gaussian(sigma: float) -> Floats:
    sizes = (np.arange(_GAUSSIAN_OUTPUTS) + 0.5) * ((1 + 8 * sigma) / _GAUSSIAN_OUTPUTS)
    noise = np.append(sizes - 1, sizes + 1) / sigma
    densities = _exp(noise * noise / -2)
    return np.asarray(np.reshape(densities, (2, -1)) / math.fsum(densities))


@dataclass(frozen=True)
class _Stretched:
    """Channels like a sampled one, with its log-likelihood ratios stretched by a factor.

    A true ratio L has the density q(L) exp(L / 2), where q is even. Stretching q turns a binary symmetric,
    a Gaussian or an erasure channel into another of its own kind, and makes any channel quieter.
    """

    sizes: tuple[float, ...]  # of the sampled ratios
    counts: tuple[int, ...]  # of each size

    def __call__(self, factor: float) -> Floats:
        sizes = np.array(self.sizes)
        growth = (factor - 1) * sizes / 2
        right = np.array(self.counts) / (1 + _exp(-sizes)) * _exp(growth - growth.max())
        chances = np.array([right, right * _exp(-factor * sizes)]).clip(min=1e-100)
        return np.asarray(chances / math.fsum(chances.flat))


BINARY_SYMMETRIC = ChannelKind(_binary_symmetric, 1e-6, 0.5)
GAUSSIAN = ChannelKind(_gaussian, 0.2, 50.0)


@lru_cache(maxsize=32)
def design(n: int, bits: int, kind: ChannelKind) -> PolarCode:
    """The code that sends `bits` bits, CRC included, for a word of n symbols. n is a power of 2.

    >>> design(16, 5, BINARY_SYMMETRIC)
    PolarCode(n=16, frozen=(0, 1, 2, 4), crc_bits=1)
    """
    chances = error_chances(kind.mixture(_design_level(n, bits, kind)), n)
    return freeze_least_reliable(chances, bits, n.bit_length() - 2)


def design_for_sample(n: int, bits: int, llr: Floats) -> PolarCode:
    """The code for any binary channel without memory, from a sample of its log-likelihood ratios.

    They may be 0 or infinite, and 2^16 of them are plenty. The size of a true ratio tells how often its sign
    is wrong, better than a sample can, so the signs are not read.

    >>> design_for_sample(16, 5, np.array([0, np.inf, np.inf]))
    PolarCode(n=16, frozen=(0, 1, 2, 4), crc_bits=1)
    """
    # Few digits are kept, so that a ratio whose last digit differs on another machine gives the same code.
    leading, exponents = np.frexp(np.abs(llr, dtype=np.float64).clip(2.0**-12, _LARGEST_SIZE))
    sizes, counts = np.unique(np.ldexp(np.rint(leading * 16) / 16, exponents), return_counts=True)
    return design(n, bits, ChannelKind(_Stretched(tuple(sizes.tolist()), tuple(counts.tolist())), 1e5, 1e-3))


def freeze_least_reliable(unreliability: Floats, bits: int, longest_crc: int) -> PolarCode:
    """The code that sends `bits` bits, given how unreliable each bit of the transform is."""
    n = len(unreliability)
    crc_bits = max(min(longest_crc, bits // 3, (n - bits) // 3), 0)
    least_reliable = np.argsort(-unreliability, kind="stable")[: bits - crc_bits]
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
