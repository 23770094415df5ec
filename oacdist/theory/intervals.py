"""Confidence intervals for an error rate."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oacdist.errors import OacdistError

Floats = NDArray[np.float64]

CONFIDENCE = 0.95
# As shares of an end's size: how far off it may be before it is sought again, and before it is refused.
_WANTED, _ALLOWED = 1e-9, 1e-6


def clopper_pearson(
    errors: ArrayLike, frames: ArrayLike, outside: float = (1 - CONFIDENCE) / 2
) -> tuple[Floats, Floats]:
    """The two-sided 95% interval for the rate behind `errors` in `frames`. No frames give (0, 1).

    For another confidence, `outside` is the chance that the rate lies beyond one given end.

    It also covers when the run stops at its k-th error: the exact interval for that rule has the same
    lower end, and the upper end of k - 1 errors in one frame fewer, which is lower.

    >>> [limit.round(4).tolist() for limit in clopper_pearson([0, 10], [100, 100])]
    [[0.0, 0.049], [0.0362, 0.1762]]
    """
    failed, total = np.broadcast_arrays(np.asarray(errors, np.float64), np.asarray(frames, np.float64))
    low = np.where(failed == 0, 0.0, _rate_at_which(failed, total, outside))
    high = np.where(failed == total, 1.0, _rate_at_which(failed + 1, total, 1 - outside))
    is_counted = (failed >= 0) & (failed <= total) & (total > 0)
    rate = failed / np.where(is_counted, total, 1)
    if (is_wrong := is_counted & ~((low <= rate) & (rate <= high))).any():
        raise OacdistError(
            f"SciPy's beta function gives no right interval for {failed[is_wrong][0]:.0f} errors in "
            f"{total[is_wrong][0]:.0f} frames; install another version of scipy"
        )
    return low, high


def _rate_at_which(errors: Floats, frames: Floats, chance: float) -> Floats:
    """The rate at which at least `errors` of `frames` fail with that chance, or NaN if none is found.

    SciPy's inverse is far off at some counts, such as 1,000. So each answer is put back into the equation,
    and one that does not solve it is found again by bisection.
    """
    # Slow to import. The complement keeps its digits at 10^9 frames, where `betainc` keeps only seven.
    from scipy.special import betaincc, betaincinv

    a, b = errors, frames - errors + 1

    def is_solved(rate: Floats, tolerance: float) -> NDArray[np.bool_]:
        below, above = rate * (1 - tolerance), np.minimum(rate * (1 + tolerance), 1)
        return np.asarray((betaincc(a, b, below) > 1 - chance) & (betaincc(a, b, above) < 1 - chance))

    rate = np.array(betaincinv(a, b, chance))
    again = (a > 0) & (b > 0) & ~is_solved(rate, _WANTED)
    if not again.any():
        return rate
    low, high = np.full(again.sum(), 1e-30), np.ones(again.sum())
    for _ in range(64):
        middle = np.sqrt(low * high)
        is_low = betaincc(a[again], b[again], middle) > 1 - chance
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    rate[again] = high
    return np.where(is_solved(rate, _ALLOWED), rate, np.nan)
