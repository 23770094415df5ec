"""A code with a register as a row of steps in each direction, and its encoder.

A *state* is the index less the weights of a prefix, or equally the sum of the weights of the suffix after
it, in whole units of the prefix's last symbol. It is below 2^register.
"""

from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.register import Register
from oacdist.decoding.coder import Bits
from oacdist.kernels.compiling import kernel

Records = NDArray[Any]

FORWARD, BACKWARD = 0, 1

# One symbol in one direction. The child by the symbol x is (state << up) + add[x], rotated right by `down`,
# and exists if it is below `end`. The rotation turns a wrong lowest bit into a state past every end.
STEP = np.dtype(
    [
        ("up", "i8"),  # forwards, 1 if the unit halves before this symbol
        ("down", "i8"),  # the same, backwards
        ("unit", "i8"),  # log2 of it
        ("weight", "i8"),  # in that unit
        ("end", "i8"),
        # The rest depends on the frame.
        ("add", "i8", 2),
        ("cost", "i8", 2),  # of each symbol, with the symbol itself in its place among the low bits
        ("chance", "f8"),  # of a 1
        ("offset", "i8"),  # the part of a key that all children share
    ]
)


@lru_cache(maxsize=16)
def steps_of(code: Register) -> Records:
    """A row for each direction, in the order in which it meets the symbols. Do not write to it."""
    weights, units = code.integer_weights, code.units
    to_come = [*accumulate(weights[::-1], initial=0)][::-1]
    ends = [(rest >> unit) + 1 for rest, unit in zip(to_come, (units[0], *units), strict=True)]
    steps = np.zeros((2, code.n), STEP)
    ahead, behind = steps[FORWARD], steps[BACKWARD, ::-1]
    ahead["up"] = behind["down"] = -np.diff(units, prepend=units[0])
    ahead["unit"] = behind["unit"] = units
    ahead["weight"] = behind["weight"] = [weight >> unit for weight, unit in zip(weights, units, strict=True)]
    ahead["end"], behind["end"] = ends[1:], ends[:-1]
    return steps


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
            state >>= step.up
        for place in range(bits - steps[0].unit - 1, -1, -1):
            indices[frame, place], state = state & 1, state >> 1
    return indices
