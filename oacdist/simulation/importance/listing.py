"""Listing a code's near patterns, as far as a few seconds reach."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights
from oacdist.counting.register.patterns import listable_distance, zero_patterns
from oacdist.kernels.algorithm import THREAD_MEMORY
from oacdist.simulation.importance.chances import Floats
from oacdist.simulation.importance.patterns import NearPatterns, Places

LISTING_SECONDS = 15.0  # by formula, for a code with whole weights
LISTING_MEMORY = THREAD_MEMORY

_MOST_PATTERNS = 2**14  # each wrong frame is matched against them all
_LAST_D = 24
_MOST_STEPS = 2**23  # symbols times the unfinished patterns that a walk holds
_ZERO = 1e-9  # a shift that is so near to 0 or to a whole interval is taken to be there


class _List(NamedTuple):
    places: Places
    overlaps: Floats
    last_d: int  # up to which it is complete


def near_patterns(code: Code, crossover: Fraction) -> NearPatterns:
    """The zero patterns of a code with whole weights, or the active patterns of any other binary code."""
    return NearPatterns.of_list(code.n, *_listed(code), crossover)


@lru_cache(maxsize=8)
def _listed(code: Code) -> _List:
    """It ends at an even distance, since distances 2j - 1 and 2j both take j flips."""
    places, overlaps, last_d = _zero_patterns(code) if isinstance(code.family, WholeWeights) else _walk(code)
    distances = np.count_nonzero(places, axis=1)
    if len(distances) > _MOST_PATTERNS:
        last_d = int(np.sort(distances)[_MOST_PATTERNS]) - 1
    if last_d < code.n:
        last_d -= last_d % 2
    return _List(places[distances <= last_d, : max(last_d, 1)], overlaps[distances <= last_d], last_d)


def _zero_patterns(code: Code) -> _List:
    last_d = min(listable_distance(code, LISTING_SECONDS), _LAST_D)
    last_d = code.n if last_d >= code.n else last_d - last_d % 2
    digits = zero_patterns(code, last_d, _MOST_PATTERNS + 1)
    first = np.argsort(digits == 0, axis=1, kind="stable")[:, : max(last_d, 1)]
    places = ((first + 1) * np.take_along_axis(digits, first, axis=1)).astype(np.int16)
    return _List(places, np.ones(len(places)), last_d)


def _walk(code: Code) -> _List:
    """Read the symbols from the heaviest, and keep the patterns that the symbols to come can still cancel.

    A shift is held as a share of the interval that is left. Its rounding does no harm, since the decoder
    tells whether a planted rival shares the coset.
    """
    last_d, most = min(_LAST_D, code.n), max(_MOST_STEPS // code.n, 4 * code.n)
    shifts, distances, places = np.zeros(1), np.zeros(1, np.int64), np.zeros((1, last_d), np.int16)
    for place, rate in enumerate(reversed(code.symbol_rates), 1):
        children = shifts * rate.x + np.array([[0.0], [1.0], [-1.0]]) * (rate.x - 1)
        may_follow = np.array(
            [distances <= last_d, distances < last_d, (distances < last_d) & (distances > 0)]
        )
        digit, parent = np.nonzero(may_follow & (abs(children) < 1 - _ZERO))
        shifts, distances, places = children[digit, parent], distances[parent] + (digit > 0), places[parent]
        shifts[abs(shifts) < _ZERO] = 0
        grown = np.flatnonzero(digit)
        places[grown, distances[grown] - 1] = np.where(digit[grown] == 1, place, -place)
        if len(shifts) > most:
            last_d = int(np.sort(distances)[most]) - 1
            kept = distances <= last_d
            shifts, distances, places = shifts[kept], distances[kept], places[kept]
    return _List(places[distances > 0], 1 - abs(shifts[distances > 0]), last_d)
