"""A code with a larger alphabet in 64-bit arithmetic, and its encoder.

The width of the interval after each symbol is rounded to 54 significant bits. The Q slots are spread evenly
from the bottom of the wider interval to its top, rounded down to whole units. So they still cover it, and
every point of it belongs to a word.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.letters import Letters
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.family_codec import Words
from oacdist.kernels.compiling import kernel

UNIT_BITS = 53  # a width is from 2^53 to 2^54 units, and the interval before it up to 256 times that
_SLACK_UP_TO_BITS = 24


class Coder(NamedTuple):
    """What each symbol does, heaviest first. At the last symbol the unit is 2^-53."""

    shifts: Integers
    """How often the unit halves before this symbol."""
    widths: Integers
    """The width of any letter's interval, in this symbol's unit."""
    starts: Integers
    """[symbol, slot]: where each slot's interval starts, in the same unit."""
    slots: NDArray[np.uint8]
    """[symbol, letter]"""
    letters: NDArray[np.uint8]
    """[symbol, slot]"""
    overlaps: Integers
    """The most slots that hold any one point."""
    bits: int
    slack: int
    """The index is ceil(l - slack), so that an l that should be whole and was rounded up stays put."""


@lru_cache(maxsize=16)
def coder_of(code: Letters) -> Coder:
    exponents, last = code.exponents[::-1], code.alphabet - 1
    wholes = [math.floor(exponent) for exponent in exponents]
    shifts = -np.diff(wholes)
    widths = np.array([scaled_power_of_two(exponent % 1, UNIT_BITS) for exponent in exponents])
    spacing, rest = np.divmod(((widths[:-1] << shifts) - widths[1:])[:, None], last)
    starts = spacing * np.arange(last + 1) + rest * np.arange(last + 1) // last
    overlaps = np.minimum((widths[1:] - 1) // np.maximum(spacing[:, 0], 1) + 1, last + 1)
    slots = np.array(code.slots[::-1], np.uint8)
    slack = sum(2 << whole for whole in wholes) if code.bits <= _SLACK_UP_TO_BITS else 0
    letters = slots.argsort(axis=1).astype(np.uint8)
    return Coder(shifts, widths[1:].copy(), starts, slots, letters, overlaps, code.bits, slack)


@kernel
def encode(coder: Coder, words: Words) -> Bits:
    """Return each word's index, most significant bit first.

    The lightest go first, so a bit shifted out is final.
    """
    indices = np.zeros((len(words), coder.bits), dtype=np.uint8)
    for frame in range(len(words)):
        total = (1 << UNIT_BITS) - 1 - coder.slack  # turns the floor into a ceiling
        place = -UNIT_BITS  # the unit is 2^place
        for step in range(words.shape[1] - 1, -1, -1):
            total += coder.starts[step, coder.slots[step, words[frame, step]]]
            for _ in range(coder.shifts[step] if step else coder.bits - place):
                if place >= 0:
                    indices[frame, coder.bits - 1 - place] = total & 1
                total >>= 1
                place += 1
    return indices


@kernel
def point_bits(index: Bits, slack: int, place: int, count: int) -> int:
    """Return `count` bits of the point, from 2^place upwards. The point is the index plus the slack."""
    bits = 0
    for at in range(place + count - 1, place - 1, -1):
        if at < 0:
            bits = bits << 1 | slack >> at + UNIT_BITS & 1
        else:
            bits = bits << 1 | (1 if at < len(index) and index[len(index) - 1 - at] else 0)
    return bits
