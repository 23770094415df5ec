"""Searching again with more paths, in the frames where a one-way search may have missed the true word."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.family_codec import Found, Words
from oacdist.decoding.logarithms import exp2
from oacdist.kernels.compiling import kernel

Search = Callable[[NDArray[np.intp], int], tuple[Words, NDArray[np.float64]]]
"""Given some frames' numbers and the paths, it gives their words, and a row of `chances` for each."""

_FIRST_PATHS, _GROWTH = 16, 4
_WORK = 2**27  # symbols times paths in one call: about a quarter of a second, so that Ctrl-C is soon seen


@kernel
def chances(best: float, found: float, missing: float) -> tuple[float, float]:
    """Return the chance that the best word is wrong, and the chance that the true word was not found at all.

    The arguments are log2 of likelihoods: that of the best word, the sum over all the words found, and the
    expected sum over the coset's other words.
    """
    odds = exp2(missing - found)
    return (max(1 - exp2(best - found), 0.0) + odds) / (1 + odds), odds / (1 + odds)


def list_sizes(paths: int, max_risk: Fraction) -> list[int]:
    """Return the length of the list in each search of a frame that stays in doubt.

    >>> list_sizes(1000, Fraction(1, 50)), list_sizes(1000, Fraction(0))
    ([16, 64, 256, 1000], [1000])
    """
    sizes = [min(_FIRST_PATHS, paths) if max_risk else paths]
    while sizes[-1] < paths:
        sizes.append(min(sizes[-1] * _GROWTH, paths))
    return sizes


def frames_per_call(n: int, paths: int) -> int:
    return max(_WORK // (n * paths), 1)


def widen(search: Search, frames: int, n: int, paths: int, max_risk: Fraction) -> Found:
    """Search with ever longer lists. Each frame gets the outcome of its last search."""
    words, risk, unsure = np.empty((frames, n), np.uint8), np.empty(frames), np.arange(frames)
    for size in list_sizes(paths, max_risk):
        missed, step = np.zeros(frames), frames_per_call(n, size)
        for first in range(0, len(unsure), step):
            chosen = unsure[first : first + step]
            words[chosen], both = search(chosen, size)
            risk[chosen], missed[chosen] = both.T
        unsure = np.flatnonzero(missed > float(max_risk))
    return Found(words, risk)
