"""Weights near a code's own that leave no zero pattern below some distance.

They are chosen one by one, from the lightest. Every zero pattern has a heaviest digit, so none is left if no
weight can be cancelled by a few lighter ones. A weight moves by an even number of its units, so units stay.
"""

import random
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

import numpy as np

from oacdist.codes.families.whole import WholeWeights
from oacdist.codes.weights import Integers
from oacdist.counting.register.avoided import MOST_STATES, Lighter, OutOfMemoryError, cancellations
from oacdist.counting.register.cuts import Cuts
from oacdist.counting.register.lists import NO_STATES, first_rows, next_row

_PARTS = 8  # a weight changes by at most one part in so many
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 2**9, 2**15  # values that one pass tries. More take longer for each.
_MOST_MOVES = 2**19  # in either direction
_LOG2_E = 1.4427
_SETBACK, _MOST_SETBACKS = 3, 32  # symbols that are chosen again when one has no free value; and how often
_HELD_STATES, _MOST_CUTS = 2**26, 512  # whose lists from the light end are held


def choose_weights(
    code: WholeWeights, least_distance: int, seed: int, on_step: Callable[[int], None]
) -> list[int] | None:
    """The weights, with the lightest first, or None if none were found. Raises OutOfMemoryError.

    `on_step` is told often how many are chosen, and may raise an exception to stop the work.
    """
    chooser = _Chooser(code.without_gaps, least_distance, seed, on_step)
    if not chooser.choose_all():
        return None
    return [weight << unit for weight, unit in zip(chooser.cuts.weights, code.units, strict=True)][::-1]


class _Chooser:
    def __init__(
        self, code: WholeWeights, least_distance: int, seed: int, on_step: Callable[[int], None]
    ) -> None:
        self._n, self._units, self._to_come, self._on_step = code.n, code.units, code.to_come, on_step
        self._given = [weight >> unit for weight, unit in zip(code.integer_weights, self._units, strict=True)]
        halvings = [upper - lower for upper, lower in pairwise([self._units[0], *self._units])]
        self.cuts = Cuts(list(self._given), halvings, [2**62] * (code.n + 1), [])
        self._room_above, self._room_below = _room_above(code), self._to_come[0] - (1 << code.bits - 1)
        self._h = (least_distance + 1) // 2
        self._light_d = least_distance - 1 - self._h
        # Only the first method of `Random` is promised to stay as it is in later versions of Python.
        self._random, self._at_once = random.Random(f"{seed} {least_distance}").random, _FEWEST_AT_ONCE
        # By cut: the chosen weights after it, their lists, and all the states of those lists.
        self._totals, self._rows, self._sums = {code.n: 0}, {code.n: first_rows()}, {code.n: first_rows()[0]}

    def choose_all(self) -> bool:
        symbol, furthest, setbacks = self._n - 1, self._n, 0
        while symbol >= 0:
            if symbol < furthest:
                furthest, setbacks = symbol, 0
            if (free := self._free_moves(symbol)) is None or setbacks > _MOST_SETBACKS:
                return False
            if len(free):
                stays = 0 in free and symbol == furthest
                self._choose(symbol, 0 if stays else int(free[int(self._random() * len(free))]))
                symbol -= 1
            else:
                symbol, setbacks = min(furthest + _SETBACK, max(self._rows) - 1), setbacks + 1
        return True

    def _free_moves(self, symbol: int) -> Integers | None:
        """Some small moves, in steps of two units, that leave no near pattern. None if there is no hope."""
        least, most = self._allowed_moves(symbol)
        chances = min((most - least + 1) * _MOST_SETBACKS, _MOST_MOVES)
        for moves in _nearest_first(least, most, self._at_once):
            self._on_step(self._n - 1 - symbol)
            symbols = self._lighter(symbol, self._given[symbol] + 2 * moves.start)
            hits = cancellations(symbols, len(moves), self._h)
            # Patterns fall on the values as if by chance, so one value in e^mean is free.
            doublings = int(_LOG2_E * int(hits.sum()) / len(moves))
            self._at_once = min(max(2 << min(doublings, 30), _FEWEST_AT_ONCE), _MOST_AT_ONCE)
            if not hits.all():
                return np.flatnonzero(hits == 0) + moves.start
            if doublings >= chances.bit_length():
                return None
        return NO_STATES

    def _allowed_moves(self, symbol: int) -> tuple[int, int]:
        """The least and the greatest. They leave room for all heavier weights to stay as they are."""
        gain, step = self._totals[symbol + 1] - self._to_come[symbol + 1], 2 << self._units[symbol]
        most = self._given[symbol] // (2 * _PARTS)
        return -min(most, (self._room_below + gain) // step), min(
            most, (self._room_above[symbol] - gain) // step
        )

    def _lighter(self, first: int, weight: int) -> list[Lighter]:
        """The symbols from `first` on, as far as their lists are still held."""
        weights, halvings = self.cuts.weights, self.cuts.halvings
        return [
            Lighter(
                weight if symbol == first else weights[symbol],
                halvings[symbol],
                self._totals[symbol + 1] >> self._units[symbol],
                self._sums[symbol + 1],
            )
            for symbol in range(first, max(self._sums))
        ]

    def _choose(self, symbol: int, move: int) -> None:
        weight = self.cuts.weights[symbol] = self._given[symbol] + 2 * move
        self._totals[symbol] = self._totals[symbol + 1] + (weight << self._units[symbol])
        old = self._rows[symbol + 1]
        if len(self._sums[symbol + 1]) > MOST_STATES:
            raise OutOfMemoryError
        rows = [next_row(self.cuts, old, d, symbol, is_forward=False) for d in range(self._light_d + 1)]
        sums = self._sums[symbol] = np.concatenate([NO_STATES, *rows])
        self._rows[symbol] = dict(
            enumerate(np.split(sums, np.cumsum([len(row) for row in rows[:-1]], dtype=int)))
        )
        while len(self._sums) > _MOST_CUTS or sum(map(len, self._sums.values())) > _HELD_STATES:
            del self._rows[max(self._sums)], self._sums[max(self._sums)]


def _room_above(code: WholeWeights) -> list[int]:
    """By how much the weights from each symbol on may grow in all, so that no index or state gains a bit."""
    units, rooms = code.units, []
    for symbol, rest in enumerate(code.to_come[:-1]):
        limit = min(1 << code.bits, (1 << code.state_bits) - 1 << units[symbol])
        if symbol and rest >> units[symbol - 1] == 0:  # the code may have had a gap here
            limit = min(limit, 1 << units[symbol - 1])
        rooms.append(max(limit - 1 - rest, 0))
    return list(accumulate(rooms, min))


def _nearest_first(least: int, most: int, size: int) -> Iterator[range]:
    """The moves from `least` to `most`, in ranges of this size that go outwards from 0."""
    start = max(least, min(-size // 2, most + 1 - size))
    for distance in range(0, _MOST_MOVES, size):
        for first in dict.fromkeys([start - distance, start + distance]):
            if moves := range(max(first, least), min(first + size, most + 1)):
                yield moves
        if start - distance <= least and start + distance + size > most:
            return
