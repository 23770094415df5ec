"""The spectrum itself, estimated from sampled words.

A stored result has the mean and the deviation of each group of words. So it holds the result of every smaller
round count of words and of every smaller max_d, and a larger count goes on from it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import xarray as xr

from oacdist.codes.code import Code
from oacdist.counting.sampled.binary import BinaryEstimator
from oacdist.counting.sampled.chunks import ROUND_COUNTS, Sampling, group_ends, moments_of, tally_of_groups
from oacdist.counting.sampled.estimator import Estimator
from oacdist.counting.sampled.sums import joined
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.labels import distances, over_d
from oacdist.quantities.methods import Mark, Method, Style
from oacdist.quantities.quantity import Request, Simulated, broken

# By the count of words, as a share of the value. Where many words leave a large error, a few of them carry
# the value; then a sample that has missed such words is too low, and so is its error.
_LARGEST_ERROR = (1000, 5000), (0.06, 0.035)
_FEWEST_WORDS = 100
_MOMENTS = {"group_mean": "mean of the words' estimates", "group_deviation": "their standard deviation"}


class Sampled(Simulated):
    """A family's version sets `families` and `estimator`.

    Raise its revision with any change to what an estimator makes of its draws: the values would conflict.
    """

    name = "sampled"
    methods = (
        Method(
            name,
            ("psi_sampled", "psi_sampled_error"),
            Style("sampled", "green", "v", (0, (1, 1))),
            (Mark("sampled_converged", "not converged", "Too few words support it, or its error."),),
            {"psi_sampled_error": ("error", "{:.1e}")},
            error="psi_sampled_error",
        ),
    )
    limits = ("words", "max_d")
    options = ("seed", *limits)
    estimator: type[Estimator] = BinaryEstimator

    def defaults(self, code: Code, options: Mapping[str, Any]) -> dict[str, Any]:
        return {"seed": 0, "words": 1000}

    def algorithm(self, request: Request) -> Sampling:
        estimator = self.estimator(request.code, request.last_d)
        return Sampling(estimator, int(request.get("seed")), int(request.get("words")))

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        words = request.get("words")
        moments = moments_of(tally, words)
        variables = {
            name: (("group", "d"), moments[:, i], {"long_name": text})
            for i, (name, text) in enumerate(_MOMENTS.items())
        }
        ends = ("group", group_ends(words), {"long_name": "words up to the end of the group"})
        return xr.Dataset({"group_end": ends, **variables}, {"d": distances(request.last_d + 1)})

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        ends, moments = group_ends(request.get("words")), _moments(result)
        if result["group_end"].values.tolist() != ends or moments.shape[2] != request.last_d + 1:
            return [f"it does not hold {ends[-1]} words, with d from 0 to {request.last_d}"]
        return broken(
            {"each estimate is finite and not negative": (np.isfinite(moments) & (moments >= 0)).all()}
        )

    def reach(self, result: xr.Dataset) -> int:
        return int(result["group_end"].values.max(initial=0))

    def up_to(self, result: xr.Dataset, reach: int) -> xr.Dataset:
        return result.isel(group=slice(int((result["group_end"].values <= reach).sum())))

    def holds(self, request: Request, other: Request) -> bool:
        return other.get("words") in (request.get("words"), *ROUND_COUNTS)

    def cut(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        return self.up_to(result, request.get("words")).isel(d=slice(request.last_d + 1))

    def shared_parts(self, first: xr.Dataset, second: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
        words = np.intersect1d(first["group_end"], second["group_end"]).max(initial=0)
        d = slice(min(first.sizes["d"], second.sizes["d"]))
        return self.up_to(first, words).isel(d=d), self.up_to(second, words).isel(d=d)

    def head_start(self, request: Request, algorithm: Algorithm, earlier: xr.Dataset) -> tuple[int, Tally]:
        if earlier.sizes["d"] <= request.last_d:
            return 0, Tally()
        edges = cast(Sampling, algorithm).edges
        usable = {*earlier["group_end"].values.tolist()} & {*group_ends(request.get("words"))} & {*edges}
        words = max(usable, default=0)
        return edges.index(words), tally_of_groups(_moments(self.up_to(self.cut(request, earlier), words)))

    def served(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        return self.pooled(request, [result])

    def pooled(self, request: Request, results: Sequence[xr.Dataset]) -> xr.Dataset:
        d = np.arange(min(one.sizes["d"] for one in results))
        sizes = np.concatenate([np.diff(one["group_end"].values, prepend=0) for one in results])
        moments = np.concatenate([_moments(one)[..., d] for one in results])
        (psi, deviation), words = joined(sizes, moments[:, 0], moments[:, 1]), int(sizes.sum())
        # Words that all agree do not prove that the next would: it might give twice as much, or a first pair.
        error = np.maximum(deviation / np.sqrt(words - 1), np.where(psi > 0, psi, 1) / words)
        sound = d <= self.estimator(request.code, request.last_d).last_sound_d
        converged = (error <= np.interp(words, *_LARGEST_ERROR) * psi) & (words >= _FEWEST_WORDS) & sound
        psi[0], error[0], converged[0] = 1, 0, True  # a word lies in its own coset
        return over_d(
            psi_sampled=(psi, "distance spectrum, estimated from sampled words"),
            psi_sampled_error=(error, "its standard error"),
            sampled_converged=(converged.astype(np.int8), "1 if enough words support it, 0 if not"),
        )

    def size(self, request: Request) -> int:
        return 16 * len(group_ends(request.get("words"))) * (request.last_d + 1)


def _moments(result: xr.Dataset) -> np.ndarray[Any, np.dtype[np.float64]]:
    """[group, 2, d]"""
    return np.stack([result[name].values for name in _MOMENTS], axis=1)
