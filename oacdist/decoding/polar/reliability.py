"""How reliable each bit of the polar transform is, by density evolution.

A symmetric channel is given as a *mixture*: an array whose two rows hold, for each size of log-likelihood
ratio, the chance that it has that size and the right sign, and that size and the wrong sign. Only sums,
products, quotients and square roots are taken, in a fixed order, so every machine gets the same result.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def _bin_edges() -> Floats:
    """Likelihood ratios from 1.1 to 10^41, each the 5/4-th power of the last."""
    edges = [1.1]
    for _ in range(31):
        edges.append(edges[-1] * np.sqrt(np.sqrt(edges[-1])))
    return np.array(edges)


_EDGES = _bin_edges()


def error_chances(mixture: Floats, n: int) -> Floats:
    """For each bit of the transform, the chance of deciding it wrongly when all earlier bits are known.

    These are upper bounds, and close ones, since merging similar outputs only makes a channel worse (Tal
    and Vardy, "How to construct polar codes", 2013).

    >>> error_chances(np.array([[0.9], [0.1]]), 2).round(6).tolist()
    [0.18, 0.1]
    """
    channels = [_merged(*mixture)]
    while len(channels) < n:
        channels = [child for channel in channels for child in _polarized(channel)]
    return np.array([wrong.cumsum()[-1] for _, wrong in channels])


def _polarized(mixture: Floats) -> tuple[Floats, Floats]:
    """From two uses of a channel: that for the sum of their bits, and that for one bit given the sum."""
    right, wrong = mixture
    both, neither = np.outer(right, right), np.outer(wrong, wrong)
    first, second = np.outer(right, wrong), np.outer(wrong, right)
    return (
        _merged(both + neither, first + second),
        _merged(np.append(both, np.maximum(first, second)), np.append(neither, np.minimum(first, second))),
    )


def _merged(right: Floats, wrong: Floats) -> Floats:
    """One output for all those whose likelihood ratios fall in the same bin."""
    right, wrong = right.ravel(), wrong.ravel()
    with np.errstate(all="ignore"):
        bins = np.searchsorted(_EDGES, right / wrong)
    sums = np.array([np.bincount(bins, right), np.bincount(bins, wrong)], np.float64)
    return sums[:, sums[0] > 0]
