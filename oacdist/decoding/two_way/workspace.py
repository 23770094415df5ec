"""What the searches of a frame work on and leave behind.

A *path* is a prefix or a suffix, held as its state and its *cost*: the evidence that its symbols go against.
Its *mass* is the expected likelihood of the words of the coset that it leads to, and its *key* is -log2 of
that, in sixteenths of a bit. A suffix's mass is relative to that of the whole coset.

Symbols are taken in *blocks* of eight, and the list of paths is saved at the start of each. Each direction
counts its blocks in its own order, so what one calls block k the other calls blocks - 1 - k.
"""

import mmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from oacdist.codes.families.whole import WholeWeights
from oacdist.decoding.lookahead import Entries, Floats, Singles
from oacdist.decoding.two_way.steps import CELL_BITS, STEP, Records, steps_of
from oacdist.kernels.wide import WIDTH

BLOCK = 8  # symbols. A path's symbols in the current block are the low bits of its cost.
COST_BITS = 29 - BLOCK  # of the sum of a frame's costs
KEY_BITS = 4  # a key counts 2^-4 of a bit
PER_BIT = 1 << KEY_BITS
NO_KEY = 1 << 30  # of a child that does not exist; as a limit, it keeps all that do
CELLS = 1 << CELL_BITS
FEWEST_PATHS = 2 * WIDTH  # of the first search. A shorter list takes as long.

_MOST_SAVED = 2**25  # paths in one direction, if the searches adapt: a long list then spans few blocks

# One block in one direction. An extra one, past the last, holds the final list.
SAVED = np.dtype(
    [
        ("step", "i8"),  # its first
        ("start", "i8"),  # of its list, in `states` and `costs`
        ("count", "i8"),  # of the paths in its list
        ("leader", "i8"),  # their least key
        ("size", "i8"),  # the most paths that it was allowed
        ("most", "i8"),  # and the most that it held
        ("loosest", "i8"),  # the greatest limit on keys at any of its steps
        ("tightest", "i8"),  # and the least
        ("is_full", "i8"),  # whether it dropped paths for want of room that cannot be had
        ("dropped", "f8"),  # log2 of the mass that it dropped
        ("siblings", "f8"),  # log2 of the mass of the paths that leave the best word here
        ("unmet", "f8"),  # log2 of the mass that the other direction lost before it was past this block
    ]
)
# The words in which the two lists at one place meet.
JOIN = np.dtype(
    [
        ("least", "i8"),  # their least cost, or NO_KEY if there are none
        ("paths", "i8", 2),  # the places of the prefix and the suffix that have it
        ("likelihood", "f8"),  # the sum of theirs, over that of the cheapest
        ("affinity", "f8"),  # bits by which a channel's memory makes the lists' paths likelier together
    ]
)
# The frame in hand.
FRAME = np.dtype(
    [
        ("number", "i8"),
        ("searches", "i8"),  # so far
        ("effort", "i8"),  # paths times steps, since the kernel was last called
        ("fine", "i8"),  # a cost counts 2^-fine of a bit
        ("likeliest", "f8"),  # log2 of the likelihood of the word that costs nothing
        ("best", "i8"),  # the least cost of a word found, or NO_KEY
    ]
)


class Workspace(NamedTuple):
    paths: int
    max_risk: float
    surest: float  # bits: no symbol's evidence counts for more
    room: int  # for the saved lists of each direction
    steps: Records
    saved: Records
    joins: Records  # by forward blocks
    frame: Records
    states: NDArray[Any]  # two lists for the steps within a block, then each direction's saved lists
    costs: Entries
    keys: Entries  # of the children at one step
    tables: Entries  # of the lookahead, a row for each direction
    masses: Singles  # scratch for making those
    hashes: Entries  # scratch for joining
    sums: Floats  # likewise


def workspace_of(code: WholeWeights, paths: int, max_risk: float, planes: int = 0) -> Workspace:
    """The caller may keep `planes` more numbers for each path, in arrays that are as long as `costs`."""
    paths, max_risk = _settings(code, paths, max_risk)
    arrays = {name: untouched(*kind) for name, kind in _arrays(code, paths, max_risk, planes).items()}
    arrays["tables"] = arrays["tables"].reshape(2, -1)
    edges = np.append(np.arange(0, code.n, BLOCK), code.n)
    saved, room = np.zeros((2, len(edges)), SAVED), _room(code, paths, max_risk, planes)
    saved["step"] = edges, code.n - edges[::-1]
    saved["start"][:, 0] = 2 * _padded(paths), 2 * _padded(paths) + room
    # Costs must be as fine as keys, unless the list has room for every word and no key matters.
    surest = 2.0**40 if paths >> code.n else 2.0 ** (COST_BITS - KEY_BITS) / code.n
    records = steps_of(code).copy(), saved, np.zeros(len(edges), JOIN), np.zeros(1, FRAME)
    return Workspace(paths, max_risk, surest, room, *records, **arrays)


def memory(code: WholeWeights, paths: int, max_risk: float, planes: int = 0) -> int:
    """The bytes of a workspace. Only the hardest frames touch more than a little of it."""
    arrays = _arrays(code, *_settings(code, paths, max_risk), planes)
    held = [*arrays.values(), *[arrays["costs"]] * planes]
    return sum(size * np.dtype(dtype).itemsize for size, dtype in held) + 3 * code.n * STEP.itemsize


def has_wide_states(code: WholeWeights) -> bool:
    """Whether a state or a shift would not fit a lane of 32 bits."""
    return bool(code.state_bits > 32 or steps_of(code)["up"].max() >= 32)


def _settings(code: WholeWeights, paths: int, max_risk: float) -> tuple[int, float]:
    """If the list has room for every word, one search finds the whole coset."""
    return (1 << code.n, 0.0) if paths >> code.n else (paths, max_risk)


def _padded(paths: int) -> int:
    """Whole vectors, and one more for the lanes that a store may spoil."""
    return (paths // WIDTH + 2) * WIDTH


def _room(code: WholeWeights, paths: int, max_risk: float, planes: int) -> int:
    room = (code.n // BLOCK + 4) * _padded(paths + FEWEST_PATHS)
    return min(room, _MOST_SAVED * 2 // (2 + planes)) if max_risk else room


def _arrays(code: WholeWeights, paths: int, max_risk: float, planes: int) -> dict[str, tuple[int, DTypeLike]]:
    places, slots = (
        2 * (_padded(paths) + _room(code, paths, max_risk, planes)),
        2 << max(paths - 1, WIDTH).bit_length(),
    )
    return {
        "states": (places, np.uint64 if has_wide_states(code) else np.uint32),
        "costs": (places, np.int32),
        "keys": (2 * _padded(paths), np.int32),
        "tables": (2 * code.n * CELLS, np.int32),
        "masses": (5 * CELLS + 3 * WIDTH, np.float32),
        "hashes": (2 * _padded(paths) + slots, np.int32),
        "sums": (slots, np.float64),
    }


def untouched(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that cost nothing until they are used. NumPy would ask for huge pages, and each must be wiped."""
    return np.frombuffer(mmap.mmap(-1, size * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY), dtype)
