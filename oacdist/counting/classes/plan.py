"""Choosing the split point, the table and the chunks. The constants are fitted to timings on AVX2."""

import math
from fractions import Fraction
from typing import NamedTuple

from oacdist.codes.code import Code
from oacdist.counting.classes.halves import LANES
from oacdist.counting.classes.keys import keys_decide
from oacdist.counting.classes.product import WIDEST
from oacdist.counting.classes.split import ClassSplit
from oacdist.counting.sizing import cheapest, chunks_for, fits_fixed_point


class _Sizes(NamedTuple):
    """The sizes of a split, as they were counted.

    With i symbols the first two are multiples of 2^(i (1 - r)), and the third of 2^i.
    """

    classes: float
    roots: float
    intervals: float
    max_light: int  # the last at which the words of a class, times the classes, stay under 2^31


# At 2/3 and 1/4 too few sums share a fraction: the dominance count is faster wherever both fit.
_RATES = {Fraction(1, 2): _Sizes(2.05, 3.42, 4.1, 30), Fraction(1, 3): _Sizes(3.0, 8.7, 9.0, 29)}

_TABLE_BYTES = 160 * 2**20  # a larger one is read no faster than its arrays are computed
_NODES = 2**19  # of one batch
_CACHED_BYTES = 800_000  # of a root's array; past this, time grows as the cube root of the size

# Nanoseconds: for a vector added, a light vector times a heavy symbol, a node listed, a byte of the
# table, a root listed, and a symbol of the code.
_VECTOR, _PRODUCT, _NODE, _TABLE_BYTE, _ROOT, _SYMBOL = 1.3, 0.7, 250, 1.5, 2000, 300_000


def plan_classes(code: Code) -> ClassSplit | None:
    """The cheapest split, or None if the rate is another, or the code is beyond the kernels or memory."""
    sizes = _RATES.get(code.rate.fraction or Fraction(0))
    if sizes is None or not code.is_plain or not fits_fixed_point(code):
        return None
    n = code.n
    splits = [k for k in range(max(1, n // 2 - 2), n // 2 + 4) if n - WIDEST < k < n and k <= sizes.max_light]
    return cheapest(
        _split(code, sizes, k, tabled, batch)
        for k in splits
        if keys_decide(code, k)
        for tabled in [i for i in range(min(k, n // 3 + 1)) if _table_bytes(code, sizes, i) <= _TABLE_BYTES][
            -4:
        ]
        for batch in ((1024,) if code.rate.degree == 2 else (1024, 256, 64))
    )


def _split(code: Code, sizes: _Sizes, k: int, tabled: int, batch: int) -> ClassSplit:
    heavy, growth = code.n - k, 2 / code.rate.x
    roots, light_rows, heavy_rows = (
        sizes.roots * growth**heavy,
        *(sizes.classes * growth**i for i in (k, heavy)),
    )
    nodes = sum(growth**i for i in range(k - tabled))  # for one root
    batch = min(batch, math.ceil(_NODES / nodes), math.ceil(roots))
    light_bytes, heavy_bytes = 4 * LANES * light_rows * _vectors(k), 4 * LANES * heavy_rows * _vectors(heavy)

    # The states lie along a line at r = 1/2, and in a plane at 1/3. Those at the rim of a batch are
    # computed again for the next, and those at the rim of the work so far are held in memory.
    rim = 1.0 if code.rate.degree == 2 else math.sqrt(batch) / 2.5
    repeats = 1 + 10 * rim / batch
    # A heavy row is written about twice, with the levels below it, and read twice.
    added = light_rows * sum(_vectors(i) for i in range(tabled + 1, k + 1)) + 4 * heavy_rows * _vectors(heavy)
    slowdown = max(1, (light_bytes + heavy_bytes) / 2 / _CACHED_BYTES) ** (1 / 3)
    each = slowdown * (_VECTOR * added + _PRODUCT * light_rows * _vectors(k) * heavy) + _NODE * nodes
    work = 1e-9 * each * repeats * roots

    table = _table_bytes(code, sizes, tabled)
    setup = 1e-9 * (_TABLE_BYTE * table + _ROOT * roots + _SYMBOL * code.n)
    held = rim * (14 * light_bytes + 9 * heavy_bytes)
    memory = 1.4 * table + held + 150 * nodes * batch + 600 * roots
    return ClassSplit(code, k, tabled, chunks_for(work), batch, setup + work, int(memory))


def _table_bytes(code: Code, sizes: _Sizes, symbols: int) -> float:
    rows = sizes.intervals * 2**symbols * sizes.classes * (2 / code.rate.x) ** symbols
    return float(4 * LANES * rows * _vectors(symbols + 1))


def _vectors(symbols: int) -> int:
    return symbols // LANES + 1
