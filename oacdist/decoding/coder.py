"""A code in 61-bit arithmetic, and its encoder.

With k symbols to come, the interval has the width x_1 .. x_k. Here every such width is rounded to 61
significant bits, and nothing else is rounded. Symbol 0 takes the next width from the bottom of the
interval and symbol 1 from the top. Rounding keeps order and commutes with doubling, so the two still
cover the interval and every point of it belongs to a word.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.products import scaled_products
from oacdist.kernels.compiling import kernel

Bits = NDArray[np.uint8]
Integers = NDArray[np.int64]

PRECISION = 61  # a width doubles before it is split, and must then fit two lanes of 31 bits
_WORKING_BITS = 256  # of a width's fraction before it is rounded
_SLACK_UP_TO_BITS = 24  # the slack is then at most 2^-26


class Coder(NamedTuple):
    """What each symbol does, heaviest first. At the last symbol the unit is 2^-60."""

    shifts: Integers
    """1 if the unit halves before this symbol, else 0."""
    widths: Integers
    """The width of either symbol's interval, in this symbol's unit."""
    weights: Integers
    """Where the interval of symbol 1 starts, in the same unit."""
    bits: int
    slack: int
    """The index is ceil(l - slack), so that an l that should be whole and was rounded up stays put."""


@lru_cache(maxsize=64)
def coder_of(code: Code) -> Coder:
    rounded = [_rounded(width) for width in scaled_products(code, _WORKING_BITS)]
    steps = [
        (above - below, inner, (outer << above - below) - inner)
        for (outer, above), (inner, below) in pairwise(reversed(rounded))
    ]
    shifts, widths, weights = np.array(steps, dtype=np.int64).T.copy()
    # At rational rates, widths that differ by a power of 2 round alike, and a whole l stays whole.
    needs_slack = code.rate.fraction is None and code.bits <= _SLACK_UP_TO_BITS
    return Coder(shifts, widths, weights, code.bits, code.n << code.bits if needs_slack else 0)


def _rounded(width: int) -> tuple[int, int]:
    """The nearest number of the form mantissa 2^exponent, with a mantissa of `PRECISION` bits."""
    exponent = width.bit_length() - PRECISION
    mantissa = (width + (1 << exponent - 1)) >> exponent
    carry = mantissa >> PRECISION
    return mantissa >> carry, exponent + carry


@kernel
def encode(coder: Coder, words: Bits) -> Bits:
    """The index of each row of `words`, most significant bit first."""
    indices = np.empty((len(words), coder.bits), dtype=np.uint8)
    for frame in range(len(words)):
        encode_word(coder, words[frame], indices[frame])
    return indices


@kernel
def encode_word(coder: Coder, word: Bits, index: Bits) -> None:
    """Add the weights from the lightest up, so that a bit is final once it is shifted out."""
    total = (1 << PRECISION - 1) - 1 - coder.slack  # turns the floor into a ceiling
    place = 1 - PRECISION  # the unit is 2^place
    for step in range(len(word) - 1, -1, -1):
        total += word[step] * coder.weights[step]
        if coder.shifts[step]:
            if place >= 0:
                index[coder.bits - 1 - place] = total & 1
            total >>= 1
            place += 1
    for bit in range(max(place, 0), coder.bits):
        index[coder.bits - 1 - bit] = total >> (bit - place) & 1


@kernel
def point_bit(coder: Coder, index: Bits, place: int) -> int:
    """The bit worth 2^place of the point that the decoder follows: the index plus the slack."""
    if place < 0:
        return coder.slack >> (place + PRECISION - 1) & 1
    return int(index[coder.bits - 1 - place]) if place < coder.bits else 0
