"""One word's neighbours in its coset, followed from the heaviest symbol as weighted points.

A neighbour's prefix is held as its *offset* from the word's own: the difference of their sums, over the width
of what is left, times Q - 1. That is a whole number where every x is. A table holds one offset for each
distance and each cell of the neighbour's interval. Where several meet, one is drawn by weight and takes the
weight of all, which keeps the mean. Each symbol magnifies an offset's error, so it is the sum of two floats.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.codes.families.letters import Letters
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.weights import Integers
from oacdist.counting.letters.moves import x_of
from oacdist.counting.letters.soft import check_fits_floats, is_on_lattice
from oacdist.counting.sampled.estimator import Draws, Estimator, Floats
from oacdist.counting.sampled.two_floats import in_two_floats, plus, times
from oacdist.kernels.compiling import kernel

CELLS = 4

_BITS = 128
_NUDGE = 2.0**-38  # the coset's point is moved up so far, so that rounding cannot put a tie on the wrong side
_SLACK = 2.0**-42  # a neighbour lives on so far outside its interval. Only the last test needs no slack
_ZERO = 2.0**-50  # a smaller offset has returned to the word's own point
_SECONDS_PER_MOVE, _SECONDS_PER_POINT = 4e-9, 25e-9
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's generator, modulo 2^64


class Tables(NamedTuple):
    """What is fixed for a code. Symbols come heaviest first."""

    x: Floats  # [symbol, high or low float]
    jump: Floats  # x - 1
    fractions: Integers  # 2^64 times the symbol's weight, modulo 2^64
    slots: Integers  # [symbol, letter]
    letters: Integers  # [symbol, slot]
    noise: float  # a whole x only shifts an offset's bits; this refills them, unless the offsets are whole


@dataclass(frozen=True)
class LettersEstimator(Estimator):
    def __post_init__(self) -> None:
        check_fits_floats(self._family, self.last_d)

    @property
    def draws_per_word(self) -> int:
        return self.code.n

    @property
    def seconds_per_word(self) -> float:
        last, seconds = self.code.alphabet - 1, 0.0
        for passed, bits in enumerate(reversed(self._family.symbol_bits)):
            points = CELLS * min(passed * last, self.last_d) + 1
            seconds += points * (_SECONDS_PER_POINT + _SECONDS_PER_MOVE * self.code.alphabet / x_of(bits))
        return seconds

    @property
    def memory(self) -> int:
        return 64 * CELLS * (self.last_d + 1) + 16 * self.code.n * self.code.alphabet

    @property
    def last_sound_d(self) -> int:
        return 0 if self._family.may_nearly_tie else self.last_d

    def estimates(self, draws: Draws) -> Floats:
        return _estimate(np.ascontiguousarray(draws).view(np.int64), _tables(self._family), self.last_d)

    @property
    def _family(self) -> Letters:
        return self.code.family_as(Letters)


@lru_cache(maxsize=16)
def _tables(code: Letters) -> Tables:
    x = [Fraction(scaled_power_of_two(bits, _BITS), 1 << _BITS) for bits in reversed(code.symbol_bits)]
    fractions = [step // (code.alphabet - 1) % 2**64 for step in reversed(code.scaled_steps(64))]
    slots = np.array(code.slots[::-1])
    return Tables(
        in_two_floats(x),
        in_two_floats([one - 1 for one in x]),
        np.array(fractions, np.uint64).view(np.int64),
        slots,
        slots.argsort(axis=1),
        0.0 if is_on_lattice(code) else 2.0**-160,
    )


class _Step(NamedTuple):
    """One symbol of the word."""

    i: int
    draw: int
    own: float  # the word's own point after the symbol


@kernel
def _estimate(draws: Integers, tables: Tables, last_d: int) -> Floats:
    """Return the estimates, by [word, d].

    A draw's low bits are the word's letter, and its others choose among the points.
    """
    n, last = draws.shape[1], tables.slots.shape[1] - 1
    found, own = np.zeros((len(draws), last_d + 1)), np.empty(n + 1)
    offsets, weights = np.empty((2, CELLS * (last_d + 1), 2)), np.empty((2, CELLS * (last_d + 1)))
    chosen = np.empty(weights.shape[1], np.int64)
    for word in range(len(draws)):
        _own_points(draws[word], tables, own)
        weights[0] = 0.0
        offsets[0, 0, 0], offsets[0, 0, 1], weights[0, 0] = 0.0, 0.0, 1.0
        for i in range(n):
            old, new, draw = i % 2, 1 - i % 2, draws[word, i]
            _spread(tables, _Step(i, draw, own[i + 1]), offsets[old], weights[old], weights[new], chosen)
            x, jump = (tables.x[i, 0], tables.x[i, 1]), (tables.jump[i, 0], tables.jump[i, 1])
            for point in range(weights.shape[1]):
                if weights[new, point]:
                    source, slot = divmod(chosen[point], last + 1)
                    high, low = times(offsets[old, source, 0], offsets[old, source, 1], x)
                    change = float(slot - tables.slots[i, draw & last])
                    high, low = plus(high, low + draw * tables.noise, times(change, 0.0, jump))
                    is_apart = abs(high) > _ZERO
                    offsets[new, point, 0], offsets[new, point, 1] = high * is_apart, low * is_apart
        for point in range(weights.shape[1]):
            found[word, point // CELLS] += weights[n % 2, point]
    return found


@kernel
def _own_points(draws: Integers, tables: Tables, own: Floats) -> None:
    """The word's own u before each symbol. Backwards from the last, errors only shrink."""
    n, last, gap = len(draws), tables.slots.shape[1] - 1, int(_NUDGE * 2.0**64)
    for i in range(n):
        gap -= tables.slots[i, draws[i] & last] * tables.fractions[i]
    own[n] = (gap >> 11 & (1 << 53) - 1) * 2.0**-53
    for i in range(n - 1, -1, -1):
        own[i] = (own[i + 1] + tables.slots[i, draws[i] & last] * tables.jump[i, 0] / last) / tables.x[i, 0]


@kernel
def _spread(
    tables: Tables, symbol: _Step, offsets: Floats, weights: Floats, new: Floats, chosen: Integers
) -> None:
    """Add each point's weight to its children's cells. `chosen` gets a source and a slot for each cell."""
    i, draw, own = symbol
    letters, last = tables.letters[i], tables.slots.shape[1] - 1
    own_letter, own_slot = draw & last, tables.slots[i, draw & last]
    scale, step = tables.x[i, 0] / last, max(tables.jump[i, 0] / last, 2.0**-500)
    slack, state = _SLACK if i < len(tables.x) - 1 else 0.0, draw
    new[:] = 0.0
    for source in range(len(weights)):
        weight = weights[source]
        if not weight:
            continue
        u = own - offsets[source, 0] * scale  # in the interval of the word's own slot
        lowest = np.floor(max((u - 1 - slack) / step, -own_slot - 1.0)) + 1
        highest = np.floor(min((u + slack) / step, float(last - own_slot)))
        for slot in range(
            own_slot + int(min(lowest, last + 1.0)), own_slot + int(max(highest, -last - 1.0)) + 1
        ):
            state = state * _MULTIPLIER + _INCREMENT
            d = source // CELLS + abs(letters[slot] - own_letter)
            point = d * CELLS + min(int((u - (slot - own_slot) * step) * CELLS), CELLS - 1)
            if point < len(new):
                new[point] = together = new[point] + weight
                is_drawn = (state >> 11 & (1 << 53) - 1) * 2.0**-53 * together <= weight
                chosen[point] = source * (last + 1) + slot if is_drawn else chosen[point]
