"""The chain of two states that best explains measured noise, by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import astuple, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oacdist.errors import InputError, warn
from oacdist.kernels.elementary import Floats
from oacdist.theory.chain import Chain
from oacdist.theory.chain_likelihood import Likelihood

_FEWEST_FLIPS = 20
_LEAST_GAIN = 10.0  # nats over independent flips; noise without memory seldom gains as much
_LARGEST_LOG_ODDS = 25.0
_DOUBTFUL = 0.3  # a standard error of over this share of its parameter is worth a warning
_ADVICE = "give 1 where a symbol was flipped and 0 elsewhere, such as words ^ side"


class Fit(NamedTuple):
    chain: Chain
    errors: dict[str, float]  # the standard error of each parameter; infinite if the noise does not fix it


def fit(noise: ArrayLike) -> Fit:
    """`noise` is one run of zeros and ones, or has an independent run in each row.

    Where it shows no memory this warns, and gives a chain whose `good` and `bad` are equal. It also warns
    where it is too short to fix the parameters well.
    """
    rows = _checked(noise)
    packed, flips, size = np.packbits(rows, axis=1), int(rows.sum(dtype=np.int64)), rows.size
    mean = flips / size

    def cost(log_odds: Floats) -> float:
        """-ln of the chance of the noise."""
        return -float(Likelihood(_chain_at(log_odds), rows.shape[1]).log(packed).sum())

    best = _cheapest(cost, mean, flips)
    independent = -flips * math.log(mean) - (size - flips) * math.log1p(-mean)
    if independent - cost(best) < _LEAST_GAIN:
        warn(
            f"the noise shows no memory: independent flips explain its {size:,} symbols about as well as any "
            f"chain does, so good and bad are equal; use crossover={mean:.4g}, or measure more noise"
        )
        error = math.sqrt(mean * (1 - mean) / size)
        return Fit(
            Chain(mean, mean, 0.5, 0.5),
            {"good": error, "bad": error, "to_bad": math.inf, "to_good": math.inf},
        )
    if best[0] > best[1]:
        best = best[[1, 0, 3, 2]]
    found = Fit(_chain_at(best), _standard_errors(cost, best))
    _warn_of_doubts(found)
    return found


def _checked(noise: ArrayLike) -> NDArray[np.uint8]:
    if np.ma.is_masked(noise):
        raise InputError("the noise has masked values; give a run with no gaps, or such a run in each row")
    try:
        array = np.asarray(noise)
    except ValueError:
        raise InputError("the rows of the noise differ in length; cut them to one length") from None
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise InputError(
            f"the noise must be an array of numbers, of the shape (n,) or (frames, n); {_ADVICE}"
        )
    if (others := array[(array != 0) & (array != 1)]).size:
        raise InputError(f"the noise holds {others[0]:g}, and so is no pattern of flips; {_ADVICE}")
    rows, flips = np.atleast_2d(array).astype(np.uint8), np.count_nonzero(array)
    if min(flips, rows.size - flips) < _FEWEST_FLIPS:
        raise InputError(
            f"the noise is too short to fit: {flips:,} of its {rows.size:,} symbols are flips; "
            f"measure at least {_FEWEST_FLIPS} flips and as many other symbols, and thousands for a close fit"
        )
    if rows.shape[1] < 3:  # two symbols cannot tell four parameters apart
        raise InputError(
            "the rows of the noise are too short to show a chain; put each run along a row, as noise.T would"
        )
    if flips - rows.size / 2 > -2 * math.sqrt(rows.size):
        warn(
            f"{flips / rows.size:.0%} of the symbols are flips, so this may be data and not noise; {_ADVICE}"
        )
    return rows


def _chain_at(log_odds: Floats) -> Chain:
    return Chain(*(1 / (1 + np.exp(-log_odds))).tolist())


def _cheapest(cost: Callable[[Floats], float], mean: float, flips: int) -> Floats:
    """The log-odds of the parameters. There are local minima, so it starts from bursts of many kinds."""
    from scipy.optimize import minimize  # slow to import

    def start(length: float, share: float) -> Floats:
        """Bursts of this mean length fill this share of the symbols, and hold about half of the flips."""
        bad = min(mean / share / 2 + mean / 2, (1 + mean) / 2)
        chances = np.array(
            [(mean - share * bad) / (1 - share), bad, share / (1 - share) / length, 1 / length]
        )
        chances = chances.clip(1e-9, 0.95)
        return np.asarray(np.log(chances / (1 - chances)))

    shares = [0.5, 0.1, 0.02, min(mean, 0.3)]
    starts = [
        min((start(length, share) for share in shares), key=cost) for length in (1.1, 3, 20, 300, 10_000)
    ]
    bounds = [(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)] * 4
    options = {"ftol": 1e-6 / flips, "gtol": 1e-3, "eps": 1e-6, "maxiter": 200}
    found = [minimize(cost, point, method="L-BFGS-B", bounds=bounds, options=options) for point in starts]
    return np.asarray(min(found, key=lambda result: result.fun).x)


def _standard_errors(cost: Callable[[Floats], float], best: Floats) -> dict[str, float]:
    """From the curvature of the cost.

    That says nothing of a chance that is fitted as 0 or 1. Its error is the change that costs half a nat.
    """
    chances = np.array(astuple(_chain_at(best)))
    steps = 0.01 * np.eye(4)
    curvature = np.array(
        [
            [cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b) for a in steps]
            for b in steps
        ]
    ) / (4 * 0.01**2)
    at_edge = np.array([cost(best + 500 * np.sign(best) * a) < cost(best) + 0.05 for a in steps]) & (
        abs(best) > 3
    )
    inner, errors = curvature[~at_edge][:, ~at_edge], np.zeros(4)
    is_minimum = (np.linalg.eigvalsh(inner) > 1e-6).all()
    errors[~at_edge] = np.sqrt(np.linalg.inv(inner).diagonal()) if is_minimum else math.inf
    errors *= chances * (1 - chances)
    for place in np.flatnonzero(at_edge):
        inward, moved = -np.sign(best) * steps[place] * 20, best.copy()
        while cost(moved) < cost(best) + 0.5 and moved[place] * best[place] > 0:
            moved += inward
        errors[place] = abs(astuple(_chain_at(moved))[place] - chances[place])
    return {field.name: float(error) for field, error in zip(fields(Chain), errors, strict=True)}


def _warn_of_doubts(found: Fit) -> None:
    chain = found.chain
    # A good state with hardly any flips is well known once its error is small beside the mean.
    sizes = {name: getattr(chain, name) for name in found.errors} | {"good": chain.crossover}
    if doubts := [
        f"{name} = {getattr(chain, name):.2g} ± {error:.2g}"
        for name, error in found.errors.items()
        if error > _DOUBTFUL * sizes[name]
    ]:
        warn(f"the noise is too short to fix the chain well: {', '.join(doubts)}; measure more of it")
