"""A code with whole weights as a row of steps in each direction, and its encoder.

A *state* is the index less the weights of a prefix, or equally the sum of the weights of the suffix after
it, in whole units of the prefix's last symbol. It is below 2^state_bits.

The steps are those of the code without gaps, so the kernels see only the `live_bits` of an index.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.whole import WholeWeights
from oacdist.decoding.coder import Bits
from oacdist.kernels.compiling import kernel

Records = NDArray[Any]

FORWARD, BACKWARD = 0, 1
CELL_BITS = 6  # of a state, that the lookahead sees. More save few errors, and no longer fit in registers.

# One symbol in one direction. The child by the symbol x is (state << up) + add[x], rotated right by `down`,
# and exists if it is below `end`. The rotation turns wrong lowest bits into a state past every end.
# Some fields are narrow, so that more of a frame's steps stay in the processor's cache.
STEP = np.dtype(
    [
        ("up", "i2"),  # forwards, how often the unit halves before this symbol
        ("down", "i2"),  # the same, backwards
        ("unit", "i4"),  # log2 of it
        # These three are 0 backwards, where the lookahead sees the lowest bits.
        ("unseen", "i2"),  # the bits of a state that lie below a cell of the lookahead
        ("coarser", "i2"),  # log2 of how many of these cells make one of the symbol before
        ("span", "i4"),  # log2 of how many indices all the cells cover
        ("weight", "i8"),  # in the symbol's unit
        ("end", "i8"),
        # The rest depends on the frame.
        ("add", "i8", 2),
        ("cost", "i4", 2),  # of each symbol, with the symbol itself in its place among the low bits
        ("chance", "f8"),  # of a 1
        ("offset", "i8"),  # the part of a key that all children share
    ]
)


@lru_cache(maxsize=16)
def steps_of(code: WholeWeights) -> Records:
    """A row for each direction, in the order in which it meets the symbols. Do not write to it."""
    code = code.without_gaps
    weights, units, to_come = code.integer_weights, code.units, code.to_come
    ends = [(rest >> unit) + 1 for rest, unit in zip(to_come, (units[0], *units), strict=True)]
    # The first end may be 2^32, which is 0 in a lane of 32 bits, so that no suffix becomes a whole word. A
    # register keeps that, since stored error rates rest on its decisions.
    ends[0] -= ends[0] == 2**32 and not code.register
    steps = np.zeros((2, code.n), STEP)
    ahead, behind = steps[FORWARD], steps[BACKWARD, ::-1]
    ahead["up"] = behind["down"] = -np.diff(units, prepend=units[0])
    ahead["unit"] = behind["unit"] = units
    ahead["weight"] = behind["weight"] = [weight >> unit for weight, unit in zip(weights, units, strict=True)]
    ahead["end"], behind["end"] = ends[1:], ends[:-1]
    # A register's states fill it nearly to the end. Other states may shrink while their unit stays put.
    tops = np.array(units) + (code.register or CELL_BITS)
    tops = np.maximum(tops, [rest.bit_length() for rest in to_come[:-1]])
    ahead["unseen"], ahead["coarser"] = tops - units - CELL_BITS, -np.diff(tops, prepend=tops[0])
    ahead["span"] = tops - (math.gcd(*weights).bit_length() - 1)  # only multiples of that are indices
    return steps


@lru_cache(maxsize=16)
def live_bits(code: WholeWeights) -> NDArray[np.bool_]:
    """Which bits of an index, the most significant first, are those of the code without gaps."""
    is_live = np.zeros(code.bits, np.bool_)
    for unit, rest in zip(code.units, code.to_come, strict=False):
        is_live[unit : rest.bit_length()] = True
    return is_live[::-1]


@kernel
def encode(steps: Records, bits: int, words: Bits) -> Bits:
    """Add the weights from the lightest up, so that a bit is final once it is shifted out."""
    indices = np.empty((len(words), bits), dtype=np.uint8)
    for frame in range(len(words)):
        state = 0
        for place in range(len(steps) - 1, -1, -1):
            step = steps[place]
            state += words[frame, place] * step.weight
            indices[frame, bits - 1 - step.unit] = state & 1
            for higher in range(1, step.up):
                indices[frame, bits - 1 - step.unit - higher] = state >> higher & 1
            state >>= step.up
        for place in range(bits - steps[0].unit - 1, -1, -1):
            indices[frame, place], state = state & 1, state >> 1
    return indices
