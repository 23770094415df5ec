"""How well the symbols still to come can explain the side information, from each point of the interval.

Let g(u) be the likelihood of the later side information, summed over the words whose interval holds u. One
symbol earlier, it is the sum over the slots of p(y | letter) g(u - start). That is run for each frame on a
grid. Floats only add and multiply, in a fixed order, so the tables are the same on every machine.
"""

from typing import NamedTuple

import numpy as np

from oacdist.decoding.letters.coder import UNIT_BITS, Coder
from oacdist.decoding.logarithms import BITS_PER_NAT, exp2, log2
from oacdist.decoding.lookahead import Entries, Floats, Singles
from oacdist.kernels.compiling import kernel
from oacdist.kernels.wide import WIDTH, as_floats, as_integers, evens, every, load, odds, store, total, where

KEY_BITS = 4  # a key counts sixteenths of a bit
SUREST = 1024.0  # bits: no letter costs more, even one that cannot be

_ONE = 127 << KEY_BITS  # the leading bits of the float 1
_PLAUSIBLE = 16 << KEY_BITS  # the chances of dearer letters are spread over the whole interval
_FLOOR = 2.0**-60  # of the sum over the cells, so that no product is subnormal


class Tables(NamedTuple):
    """What a search knows of one frame, by symbol. Rows end with a vector's worth of padding."""

    tops: Floats  # the log-likelihood of the likeliest letter
    costs: Entries  # [symbol, slot]: by how much each letter is less likely, as a key
    penalties: Entries  # [symbol, cell]: -log2 g after this symbol, as a key, ..
    scales: Floats  # .. less this many bits


@kernel
def empty_tables(coder: Coder, cell_bits: int) -> tuple[Tables, Singles, Singles]:
    """Return the tables, and room for g on the cells of one slot, and on those of a whole interval."""
    n, letters = coder.starts.shape
    cells = (2 << cell_bits) + WIDTH
    costs, penalties = np.zeros((n, letters + WIDTH), np.int32), np.zeros((n, cells), np.int32)
    joined = np.empty((cells << coder.shifts.max()) + cells + 4 * WIDTH, np.float32)
    return Tables(np.empty(n), costs, penalties, np.empty(n)), np.empty(cells, np.float32), joined


@kernel
def cost_in_bits(top: float, likelihood: float) -> float:
    return min((top - likelihood) * BITS_PER_NAT, SUREST)


@kernel
def fill(
    coder: Coder, likelihoods: Floats, cell_bits: int, tables: Tables, mass: Singles, joined: Singles
) -> None:
    """Fill the tables for one frame.

    `likelihoods` is [symbol, letter]. A cell is 2^(53 - cell_bits) units.
    """
    tops, costs, penalties, scales = tables
    n, letters = likelihoods.shape
    starts, slots, cell = coder.starts, coder.slots, 1 << UNIT_BITS - cell_bits
    mass[:] = 0
    mass[: 1 << cell_bits] = 1
    scale, flat_penalties = 0.0, penalties.ravel()
    for step in range(n - 1, -1, -1):
        cells = coder.widths[step] // cell + 1
        sums = every(np.float32(0))
        for first in range(0, cells, WIDTH):
            sums = sums + load(mass, first)
        whole = total(sums)
        shrink, scale = np.float32(1) / whole, scale - log2(np.float64(whole))
        for first in range(0, len(mass), WIDTH):
            store(mass, first, load(mass, first) * shrink)
            leading = (
                as_integers(load(mass, first) + np.float32(_FLOOR)) + (1 << 22 - KEY_BITS) >> 23 - KEY_BITS
            )
            store(flat_penalties, step * len(mass) + first, every(_ONE + 1) - leading)
        scales[step] = scale - 1 / (1 << KEY_BITS)

        top = likelihoods[step, 0]
        for letter in range(letters):
            top = max(top, likelihoods[step, letter])
        tops[step] = top
        reach = (starts[step, letters - 1] + coder.widths[step]) // cell + 1
        joined[: reach + 3 * WIDTH] = 0
        spread = 0.0
        for letter in range(letters):
            slot, cost = slots[step, letter], cost_in_bits(top, likelihoods[step, letter])
            costs[step, slot] = key = int(cost * (1 << KEY_BITS) + 0.5)
            if key >= _PLAUSIBLE:
                spread += float(np.int32(max(_ONE - key, 1) << 23 - KEY_BITS).view(np.float32))
                continue
            chance, start = np.float32(exp2(-cost)), (starts[step, slot] + cell // 2) >> UNIT_BITS - cell_bits
            for first in range(0, cells, WIDTH):
                store(joined, start + first, load(joined, start + first) + load(mass, first) * chance)
        _coarsen(joined, reach, coder.shifts[step], np.float32(max(spread, _FLOOR) / reach), mass)
        scale += coder.shifts[step]


@kernel
def _coarsen(joined: Singles, reach: int, shift: int, spread: np.float32, mass: Singles) -> None:
    """Each cell of `mass` gets the sum of 2^shift cells of `joined`, and of `spread` for each."""
    for _ in range(shift):
        reach, spread = (reach + 1) // 2, spread + spread
        for first in range(0, reach, WIDTH):
            low, high = load(joined, 2 * first), load(joined, 2 * first + WIDTH)
            store(joined, first, evens(low, high) + odds(low, high))
        joined[reach] = 0
    mass[:] = 0
    for j in range(reach):
        mass[j] = joined[j] + spread


@kernel
def dropped_likelihood(keys: Entries, count: int, limit: int) -> float:
    """The sum of 2^(limit - key) over the keys that are at least `limit`.

    Between whole bits it follows a straight line, as the penalties do, so that their errors cancel.
    """
    sums = every(np.float32(0))
    for first in range(0, count, WIDTH):
        excess = load(keys, first) - limit
        leading = where(excess < _ONE - (8 << KEY_BITS), every(_ONE) - excess, 0)
        sums = sums + as_floats(where(every(-1) < excess, leading, 0) << 23 - KEY_BITS)
    return float(total(sums))
