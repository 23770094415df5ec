"""The values among which a search chooses. They are fixed, so that the searches of two people meet."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

# Three digits, in steps of 1% or less.
_MANTISSAS = (*range(100, 200), *range(200, 500, 2), *range(500, 1000, 5))
_LEAST_STEPS = 200  # of a ladder in equal steps


class Ladder(NamedTuple):
    """Values in ascending order. A *rung* is the index of one."""

    values: Sequence[Fraction | int]
    places: Sequence[float]  # of the values, on a scale over which the probit of an error rate is near a line
    first_step: float  # on that scale, while nothing is known of the curve

    def rung_near(self, value: Fraction | float) -> int:
        return min(bisect_left(self.values, value), len(self.values) - 1)

    def value_at(self, place: float) -> float:
        return float(np.interp(place, self.places, [float(value) for value in self.values]))

    def cut(self, first: int, last: int) -> "Ladder":
        return Ladder(self.values[first : last + 1], self.places[first : last + 1], self.first_step)

    def valid_part(self, start: int, is_valid: Callable[[Fraction | int], bool]) -> "Ladder":
        """Return the part around a valid rung whose values are all valid, which are taken to be one run."""
        first = bisect_left(range(start), True, key=lambda rung: is_valid(self.values[rung]))
        above = range(start + 1, len(self.values))
        return self.cut(
            first, start + bisect_left(above, True, key=lambda rung: not is_valid(self.values[rung]))
        )


def levels_between(least: Fraction, most: Fraction) -> Ladder:
    """Return these two levels, and the short decimals between them.

    >>> [str(float(level)) for level in levels_between(Fraction("0.0485"), Fraction("0.051")).values]
    ['0.0485', '0.0486', '0.0488', '0.049', '0.0492', '0.0494', '0.0496', '0.0498', '0.05', '0.0505', '0.051']
    """
    if least <= 0:  # as with decibels
        step = Fraction(10) ** math.floor(math.log10((most - least) / _LEAST_STEPS))
        inner = (k * step for k in range(math.ceil(least / step), math.floor(most / step) + 1))
        values = sorted({least, most, *inner})
        return Ladder(values, [float(value) for value in values], float(most - least) / 16)
    decades = range(math.floor(math.log10(least)) - 2, math.floor(math.log10(most)) - 1)
    every = (
        mantissa * unit for unit in (Fraction(10) ** power for power in decades) for mantissa in _MANTISSAS
    )
    values = list(dict.fromkeys([least, *(value for value in every if least < value < most), most]))
    return Ladder(values, [math.log(value) for value in values], math.log(1.25))


def wholes_between(least: int, most: int, first_step: float) -> Ladder:
    values = range(least, most + 1)
    return Ladder(values, values, first_step)
