"""The one-way decoder's settings: how many paths it may keep, its grid, and the memory that it takes."""

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.numerals import whole_number
from oacdist.decoding import search
from oacdist.decoding.coder import Bits, coder_of
from oacdist.decoding.lookahead import Floats

MAX_PATHS = 2**20
BATCH_SYMBOLS = 2**16

# The lookahead has half as many cells as there are paths, within these limits. At n = 256 and 1,024
# paths that takes a tenth of the time, and four times the cells save only a few errors in a hundred.
_LEAST_CELL_BITS, _MOST_CELL_BITS = 8, 14
_MOST_CELLS = 2**24  # over all symbols, which binds past n = 1024


def checked_paths(paths: object) -> int:
    return whole_number(paths, "paths", 1, MAX_PATHS, 1024)


def sizes(code: Code, paths: int) -> tuple[int, int]:
    """The paths that there can be, and log2 of the lookahead's cells."""
    paths = min(checked_paths(paths), 1 << code.n)
    most = min(_MOST_CELL_BITS, (_MOST_CELLS // code.n).bit_length() - 1)
    return paths, min(max(paths.bit_length() - 2, _LEAST_CELL_BITS), most)


def memory(code: Code, paths: int) -> int:
    """The most bytes that one thread holds while it decodes a batch."""
    paths, cell_bits = sizes(code, paths)
    masks, lists = code.n * (paths // 4 + 2), 56 * (paths + 16)
    tables = 4 * (code.n + code.bits + 8) * ((1 << cell_bits) + 32)
    return masks + lists + tables + 32 * (BATCH_SYMBOLS + code.n)


def decode(code: Code, indices: Bits, llr: Floats, paths: int) -> Bits:
    """Decode each row of `indices`, which must be the index of some word.

    `llr` is ln p(0)/p(1), and is never NaN.
    """
    return search.decode(coder_of(code), indices, llr, *sizes(code, paths), np.empty((0, 2)))


def decode_with_risk(code: Code, indices: Bits, llr: Floats, paths: int) -> tuple[Bits, Floats]:
    """The same words, and a row for each: the chances that it is wrong, and that the true one was missed."""
    risks = np.empty((len(llr), 2))
    return search.decode(coder_of(code), indices, llr, *sizes(code, paths), risks), risks
