"""The choice of a polar code for noise that follows a chain, by a seeded simulation.

As without memory, the frozen bits are the least reliable ones on a design channel. Here that has the bursts
of the true channel, as long and nearly as dense, but more or fewer of them, and more or less noise between
them. docs/explanations/memory-rivals.md says why. Nothing here depends on the maths library.
"""

import math
from functools import lru_cache

import numpy as np

from oacdist.decoding.polar.chain_search import add_doubts
from oacdist.decoding.polar.code import ChainPolarCode, bit_reversal, symbols_of
from oacdist.decoding.polar.design import freeze_least_reliable
from oacdist.decoding.polar.paths import Bits
from oacdist.decoding.polar.reliability import Floats
from oacdist.theory.chain import Chain
from oacdist.theory.chain_information import information

_DENSITY = 0.9  # of the flips that a burst adds, as a share of the true channel's
_LONGEST_MEASURED = 1024  # symbols; the moments of a longer word's information are taken to grow as n
_BATCH = 2048  # frames


@lru_cache(maxsize=256)
def design_for_chain(n: int, bits: int, chain: Chain) -> ChainPolarCode:
    """The code that sends `bits` bits, CRC included, for a word of n symbols. n is a power of 2."""
    longest_crc = (
        n.bit_length() - 4
    )  # short, since under bursts the true word is more often lost than outdone
    code = freeze_least_reliable(doubts(_design_chain(n, bits, chain), n), bits, longest_crc)
    return ChainPolarCode(code, chain)


def doubts(chain: Chain, n: int) -> Floats:
    """Bhattacharyya's parameter of each bit of the transform, from 4,096 to 16,384 frames."""
    generator, symbols, total = np.random.Philox(key=0), symbols_of(chain, n), np.zeros(n)
    batches = min(max(2**23 // (n * _BATCH), 2), 8)
    for _ in range(batches):
        add_doubts(_draw_noise(chain, n, generator), symbols, total)
    return total / (batches * _BATCH)


def _draw_noise(chain: Chain, n: int, generator: np.random.Philox) -> Bits:
    """A batch of frames, each in bit-reversed order."""
    noise, is_bad = np.empty((n, _BATCH), np.uint8), None
    for place in bit_reversal(n):
        draws = generator.random_raw(_BATCH)
        for_state, for_flip = (draws >> 32) * 2.0**-32, (draws & 2**32 - 1) * 2.0**-32
        is_bad = for_state < (
            chain.steady[1] if is_bad is None else np.where(is_bad, 1 - chain.to_good, chain.to_bad)
        )
        noise[place] = for_flip < np.where(is_bad, chain.bad, chain.good)
    return np.ascontiguousarray(noise.T)


def _design_chain(n: int, bits: int, chain: Chain) -> Chain:
    """The one on which the bits exceed a word's mean information by some deviations: 4.5 at n = 256."""
    quiet, noisy, spare = 1e-4, 1e6, min(n.bit_length() / 2, 6.5)
    for _ in range(11):
        factor = math.sqrt(quiet * noisy)
        mean, variance = information(_scaled(chain, factor), min(n, _LONGEST_MEASURED), 64)
        if n * mean + spare * math.sqrt(n * variance) > bits:
            noisy = factor
        else:
            quiet = factor
    return _scaled(chain, quiet)


def _scaled(chain: Chain, factor: float) -> Chain:
    """With the odds of a burst, and those of a flip between bursts, multiplied by the factor."""
    good, bad = min(chain.good, 1 - chain.good), min(chain.bad, 1 - chain.bad)
    if bad < good:
        return _scaled(Chain(chain.bad, chain.good, chain.to_good, chain.to_bad), factor)

    def scale(chance: float) -> float:
        return chance * factor / (1 - chance + chance * factor)

    def like(original: float, chance: float) -> float:
        """On the same side of 1/2 as the original."""
        return min(chance, 0.5) if original <= 0.5 else max(1 - chance, 0.5)

    return Chain(
        like(chain.good, scale(good)),
        like(chain.bad, scale(good) + _DENSITY * (bad - good)),
        scale(chain.to_bad),
        chain.to_good,
    )
