"""A code for a biased source in 62-bit arithmetic, and its encoder.

An interval's width is a whole number from 2^61 to 2^62, in a unit that halves as often as is needed. A
symbol's share of it is rounded up. So a word's interval is never narrower than it should be, and always holds
the coset's point. The length of an index is the code's own, exactly.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.biased import Biased
from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.lookahead import Floats
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import bit_length

WIDTH_BITS = 62
_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)
_ROUNDING = np.uint64(3)  # more than what `part_of` leaves out


class Coder(NamedTuple):
    """A biased code in whole numbers. Its tables go by [0 in the body or 1 in the tail, symbol]."""

    shares: NDArray[np.uint64]  # of the interval, in 2^-64
    widths: Floats  # the same in floats
    costs: Floats  # -log2 of them
    lengths: NDArray[np.int32]  # of an index, by [ones in the body, ones in the tail]
    body: int
    exponent: float


@lru_cache(maxsize=8)
def coder_of(code: Biased) -> Coder:
    shares = [[min((share >> 64) + 2, 2**64 - 32) for share in pair] for pair in code.digits.widths(128)]
    return Coder(
        np.array(shares, np.uint64), code.widths, code.costs, code.lengths(), code.body, code.exponent
    )


@kernel
def part_of(width: Any, share: np.uint64) -> Any:
    """Just over width share / 2^64, and at most the width. `width` is unsigned: one number, or sixteen."""
    high, low = width >> _HALF, width & _LOW_HALF
    return (
        high * (share >> _HALF)
        + (high * (share & _LOW_HALF) >> _HALF)
        + (low * (share >> _HALF) >> _HALF)
        + _ROUNDING
    )


@kernel
def encode(coder: Coder, words: Bits, indices: Bits, lengths: Integers) -> None:
    """Write each word's index at the start of its row of `indices`, which is all 0s, and its length."""
    n = words.shape[1]
    starts, shifts = np.empty(n, np.int64), np.empty(n, np.int64)
    for frame in range(len(words)):
        width, place, body_ones, tail_ones = 1 << WIDTH_BITS - 1, WIDTH_BITS - 1, 0, 0  # the unit is 2^-place
        for i in range(n):
            symbol, in_tail = np.int64(words[frame, i]), np.int64(i >= coder.body)
            part = np.int64(part_of(np.uint64(width), coder.shares[in_tail, symbol]))
            starts[i], shifts[i] = symbol * (width - part), WIDTH_BITS - bit_length(part)
            width, place = part << shifts[i], place + shifts[i]
            body_ones, tail_ones = body_ones + int(symbol * (1 - in_tail)), tail_ones + int(symbol * in_tail)
        m = lengths[frame] = coder.lengths[body_ones, tail_ones]
        # Add the starts from the lightest up, so that a bit is final once it is shifted out.
        total = (1 << place - m) - 1  # turns the floor into a ceiling
        for i in range(n - 1, -2, -1):
            for _ in range(shifts[i] if i >= 0 else WIDTH_BITS - 1):
                if place <= m:
                    indices[frame, place - 1] = total & 1
                total, place = total >> 1, place - 1
            total += starts[i]
