"""Which values of one weight the lighter weights can cancel with few digits.

Many values are tried at once. With the least of them, a pattern that starts at this symbol has some state at
a later cut. Value number t adds t 2^shift to that, where the shift grows as the unit halves. So the patterns
are listed once, from this symbol on, and each meets the light end's lists at whatever value it takes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.counting.register.lists import HASH, NO_STATES, U
from oacdist.kernels.compiling import kernel

MOST_STATES = 2**23  # in the lists of one cut

_FEW_LEFT = 0.1  # patterns for each value. From then on it is quicker to avoid them all than to follow them.
_MOST_BITS = 61  # of a state

Hits = NDArray[np.int32]


class Lighter(NamedTuple):
    """A symbol whose weight is chosen, and the cut after it."""

    weight: int  # in its unit
    halving: int  # from the cut before it
    to_come: int  # the sum of the weights after it, in its unit
    sums: Integers  # the states of the patterns of those weights that have few enough digits


class OutOfMemoryError(Exception):
    """The lists would not fit."""


def cancellations(symbols: Sequence[Lighter], values: int, h: int) -> Hits:
    """For each value w, w + 2, .. of the first symbol's weight w: how many zero patterns may start there.

    They have up to `h` digits, and then those of an entry of `sums`. A count may be too high, but never too
    low, even if `symbols` stops short of the code's end.
    """
    hits, first = np.zeros(values, np.int32), symbols[0]
    rows, shift, to_come = {1: np.array([first.weight], np.int64)}, 1, first.to_come
    if h == 1:
        _count_meetings(rows.pop(1), first.sums, shift, hits)
    for weight, halving, rest, sums in symbols[1:]:
        left = sum(map(len, rows.values()))
        if left > MOST_STATES:
            raise OutOfMemoryError
        is_too_wide = (to_come + (values << shift)).bit_length() + halving > _MOST_BITS
        if is_too_wide or left * min(2 * to_come + 1, values << shift) < _FEW_LEFT * (values << shift):
            break
        shift, to_come = shift + halving, rest
        bounds = -to_come - (values - 1 << shift), to_come
        rows = {
            d: _children(rows.get(d, NO_STATES), rows.get(d - 1, NO_STATES), weight, halving, *bounds)
            for d in range(1, h + 1)
        }
        _count_meetings(rows.pop(h), sums, shift, hits)
    for states in rows.values():
        _count_within(states, to_come, shift, hits)
    return hits


@kernel
def _children(same: Integers, fewer: Integers, weight: int, up: int, least: int, most: int) -> Integers:
    found, size = np.empty(len(same) + 2 * len(fewer) + 1, np.int64), 0
    for states, term in ((same, 0), (fewer, weight), (fewer, -weight)):
        for i in range(len(states)):
            state = (states[U(i)] << up) + term
            found[U(size)] = state
            size += (least <= state) & (state <= most)
    return found[:size]


@kernel
def _count_within(states: Integers, to_come: int, shift: int, hits: Hits) -> None:
    """Count each state at all the values with which it is small enough to be cancelled."""
    for state in states:
        for value in range(
            max(-(state + to_come >> shift), 0), min((to_come - state >> shift) + 1, len(hits))
        ):
            hits[value] += 1


@kernel
def _count_meetings(heavy: Integers, light: Integers, shift: int, hits: Hits) -> None:
    """Count each pair at the value t for which |heavy + t 2^shift| = light, if there is one.

    A state's *key* lacks the bits in which the values differ. So the states that one heavy entry takes have
    at most two keys of each sign, under which it is filed in a hash table.
    """
    if not len(heavy):
        return
    span, key_step = len(hits) - 1 << shift, 1 << shift
    while key_step <= span:
        key_step *= 2
    key_mask, slot_bits = ~(key_step - (1 << shift)), 6
    while 1 << slot_bits < 2 * len(heavy):
        slot_bits += 1
    # `marks` has 64 bits for each slot, so that nearly all light states are turned away at once.
    marks, latest = np.zeros(1 << slot_bits, np.int64), np.full(1 << slot_bits, -1, np.int32)
    owners, earlier, filed = np.empty(4 * len(heavy), np.int32), np.empty(4 * len(heavy), np.int32), 0
    for i in range(len(heavy)):
        for is_mirrored in range(2):
            start = -heavy[i] - span if is_mirrored else heavy[i]
            for key in range(start & key_mask, (start + span & key_mask) + 1, key_step):
                if key >= 0:
                    slot, bit = _place(key, slot_bits)
                    marks[slot] |= bit
                    owners[filed], earlier[filed] = 2 * i + is_mirrored, latest[slot]
                    latest[slot], filed = filed, filed + 1
    for i in range(len(light)):
        slot, bit = _place(light[U(i)] & key_mask, slot_bits)
        if marks[slot] & bit:
            entry = latest[slot]
            while entry >= 0:
                owner = owners[entry]
                gap = (-light[U(i)] if owner & 1 else light[U(i)]) - heavy[owner >> 1]
                if 0 <= gap <= span and gap & (1 << shift) - 1 == 0:
                    hits[gap >> shift] += 1
                entry = earlier[entry]


@kernel
def _place(key: int, slot_bits: int) -> tuple[np.uint64, np.int64]:
    mixed = U(key) * HASH
    mixed = (mixed ^ mixed >> U(32)) * HASH >> U(58 - slot_bits)
    return mixed >> U(6), 1 << np.int64(mixed & U(63))
