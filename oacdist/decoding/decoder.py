"""The decoder's settings: how many paths it may keep, its grid, and the memory that it takes."""

import decimal
import math
from collections.abc import Iterator
from fractions import Fraction

from oacdist.codes.code import Code
from oacdist.codes.numerals import whole_number
from oacdist.decoding import search
from oacdist.decoding.coder import Bits, coder_of
from oacdist.decoding.lookahead import Floats

MAX_PATHS = 2**20

# The lookahead has half as many cells as there are paths, within these limits. At n = 256 and 1,024
# paths that takes a tenth of the time, and four times the cells save only a few errors in a hundred.
_LEAST_CELL_BITS, _MOST_CELL_BITS = 8, 14
_BATCH_SYMBOLS = 2**16
_BATCH_WORK = 2**27  # symbols times paths: about a quarter of a second, so that Ctrl-C is soon seen


def checked_paths(paths: object) -> int:
    return whole_number(paths, "paths", 1, MAX_PATHS, 1024)


def sizes(code: Code, paths: int) -> tuple[int, int]:
    """The paths that there can be, and log2 of the lookahead's cells."""
    paths = min(checked_paths(paths), 1 << code.n)
    return paths, min(max(paths.bit_length() - 2, _LEAST_CELL_BITS), _MOST_CELL_BITS)


def memory(code: Code, paths: int) -> int:
    """The most bytes that one thread holds while it decodes a batch."""
    paths, cell_bits = sizes(code, paths)
    masks, lists = code.n * (paths // 4 + 2), 32 * (paths + 16)
    tables = 8 * (code.n + 4) * ((1 << cell_bits) + 16)
    return masks + lists + tables + 32 * (_BATCH_SYMBOLS + code.n)


def batches(code: Code, paths: int, start: int, stop: int) -> Iterator[slice]:
    """Frames start..stop - 1, cut into runs that are worth one call of `decode`."""
    size = max(min(_BATCH_SYMBOLS, _BATCH_WORK // sizes(code, paths)[0]) // code.n, 1)
    return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def decode(code: Code, indices: Bits, llr: Floats, paths: int) -> Bits:
    """A word for each row of `indices`, which must have one. `llr` is ln p(0)/p(1), and is never NaN."""
    return search.decode(coder_of(code), indices, llr, *sizes(code, paths))


def llr_of(crossover: Fraction) -> float:
    """ln((1 - e) / e). Decimal's logarithm is correctly rounded, and so is the same everywhere."""
    if not crossover:
        return math.inf
    context = decimal.Context(prec=40, rounding=decimal.ROUND_HALF_EVEN, traps=[])
    return float(context.ln(context.divide(crossover.denominator - crossover.numerator, crossover.numerator)))
