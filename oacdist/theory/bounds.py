"""Bounds on the frame error rate of nearest-word decoding, from the distance spectrum.

Let R(w) be the mean number of other words of the coset that are nearer to the side information than
the true word is, given w flips, with a tie counted as one half. The union bound is the mean of R(w)
over w, and Poltyrev's is the mean of min(1, R(w)).
"""

import math
from functools import lru_cache
from itertools import accumulate
from operator import mul

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def bounds(psi: ArrayLike, crossovers: ArrayLike) -> tuple[Floats, Floats]:
    """The union bound and Poltyrev's at each crossover, from psi(d) for d = 0..n.

    An estimate of psi that is below 0 counts as 0, and a NaN gives NaN. For the repetition code of
    length 3 both are exact:

    >>> [bound.round(6).tolist() for bound in bounds([1, 0, 0, 1], [0, 0.1, 0.5])]
    [[0.0, 0.028, 0.5], [0.0, 0.028, 0.5]]
    """
    spectrum = np.maximum(np.asarray(psi, dtype=np.float64), 0)
    e = np.asarray(crossovers, dtype=np.float64)[..., None]
    n = len(spectrum) - 1
    w = np.arange(n + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rivals = _log_rivals(np.log(spectrum))
        flips = _log_choose(n, w, n) + _log_power(e, w) + _log_power(1 - e, n - w)
        union = np.exp(np.logaddexp.reduce(flips + rivals, axis=-1))
        poltyrev = np.exp(np.logaddexp.reduce(flips + np.minimum(rivals, 0), axis=-1))
    return union, np.minimum(poltyrev, 1)


def _log_rivals(log_psi: Floats) -> Floats:
    """ln R(w) for w = 0..n, from n^2 / 2 positive terms where the definition has about n^3 / 12.

    A rival at distance 2j - 1 wins once j of those places have flipped. One at distance 2j wins as
    often, since leaving out one of its places breaks ties evenly. So let the flips come one by one,
    and add up the chances that flip w + 1 is the j-th in those places.
    """
    n = len(log_psi) - 1
    paired = np.logaddexp.reduce(np.append(log_psi[1:], [-np.inf] * (n % 2)).reshape(-1, 2), axis=1)
    j, w = np.arange(1, len(paired) + 1)[:, None], np.arange(n)
    one_short = (
        _log_choose(2 * j - 1, j - 1, n) + _log_choose(n - 2 * j + 1, w - j + 1, n) - _log_choose(n, w, n)
    )
    gains = np.logaddexp.reduce(paired[:, None] + one_short + np.log(j / (n - w)), axis=0)
    return np.append(-np.inf, np.logaddexp.accumulate(gains))


def _log_choose(total: Integers | int, chosen: Integers, most: int) -> Floats:
    """ln C(total, chosen), for totals up to `most`."""
    rest = total - chosen
    above, first, second = (_log_factorials(most).take(k, mode="clip") for k in (total, chosen, rest))
    return np.where(np.minimum(chosen, rest) < 0, -np.inf, above - first - second)


@lru_cache(maxsize=8)
def _log_factorials(most: int) -> Floats:
    """ln k! for k = 0..most, from the exact integers, so that no bound rests on a special function."""
    return np.array([math.log(product) for product in accumulate(range(1, most + 1), mul, initial=1)])


def _log_power(base: Floats, exponent: Integers) -> Floats:
    """ln(base^exponent), with 0^0 = 1."""
    return np.where(exponent == 0, 0.0, exponent * np.log(base))
