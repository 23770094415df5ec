"""Folding a word, which thins a burst of noise and still leaves it easy to follow.

The word is cut into `fold` stretches, as equal as can be and with the longer ones first. The code then takes
a symbol from each stretch in turn.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.numerals import whole_number

MAX_FOLD = 256


def usual_fold(n: int) -> int:
    """The default under a channel with memory: stretches of 32 symbols, and from 8 to 32 of them.

    >>> [usual_fold(n) for n in (64, 256, 512, 1024, 8192)]
    [8, 8, 16, 32, 32]
    """
    return min(max(n // 32, 8), 32)


def checked_fold(fold: object) -> int:
    return whole_number(fold, "fold", 1, MAX_FOLD, 8)


def folded(rows: NDArray[Any], fold: int) -> NDArray[Any]:
    """The symbols of each frame, which lie along the second axis, in the order in which the code takes them.

    >>> folded(np.arange(8)[None], 3).tolist()
    [[0, 3, 6, 1, 4, 7, 2, 5]]
    """
    return rows if fold == 1 else rows.take(_order(rows.shape[1], fold), axis=1)


def unfolded(rows: NDArray[Any], fold: int) -> NDArray[Any]:
    """The inverse of `folded`."""
    return rows if fold == 1 else rows.take(_order(rows.shape[1], fold).argsort(), axis=1)


@lru_cache(maxsize=16)
def _order(n: int, fold: int) -> NDArray[np.intp]:
    rounds, stretches = np.divmod(np.arange(n), fold)
    return np.asarray(stretches * (n // fold) + np.minimum(stretches, n % fold) + rounds)
