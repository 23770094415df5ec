"""The spectra of codes for a biased source."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.biased import Biased
from oacdist.counting.biased.estimator import BiasedEstimator
from oacdist.counting.biased.plan import plan_listing
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.labels import over_d
from oacdist.quantities.pairs import Pairs, macwilliams
from oacdist.quantities.quantity import Request, broken
from oacdist.quantities.sampled import Sampled


class BiasedPairs(Pairs):
    """psi is a mean over the source's words, so the pairs are counted by the weight of their first word."""

    families = (Biased,)

    def algorithm(self, request: Request) -> Algorithm:
        if (plan := plan_listing(request.code)) is None:
            raise TooLargeError(
                f"the exact spectrum at {request.code.label} is out of reach; try the method sampled, "
                "which estimates it at any length, or n = 24"
            )
        return plan

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        counts = tally["pairs_by_weight"]
        totals = over_d(
            psi_exact=(_psi_exact(request.code, counts), "exact Hamming distance spectrum"),
            pairs=(counts.sum(axis=0), "ordered pairs of words in one coset"),
        )
        by_weight = (("weight", "d"), counts, {"long_name": "those pairs, by the ones in their first word"})
        weights = ("weight", np.arange(len(counts)), {"long_name": "ones in a word"})
        return totals.assign(pairs_by_weight=by_weight).assign_coords(weight=weights)

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        code, counts, pairs = request.code, result["pairs_by_weight"].values, result["pairs"].values.tolist()
        if counts.shape != (code.n + 1, code.n + 1):
            return ["d or the weight does not run from 0 to n"]
        words = np.array([math.comb(code.n, ones) for ones in range(code.n + 1)], object)
        return broken(
            {
                "every word is paired with itself once": (counts[:, 0] == words).all(),
                "pairs is the sum over the weights": counts.sum(axis=0).tolist() == pairs,
                "every count of pairs is even": all(count % 2 == 0 for count in pairs),
                "0 <= pairs_by_weight[w, d] <= C(n, w) C(n, d)": (
                    (counts >= 0) & (counts <= np.outer(words, words))
                ).all(),
                "a pair at an odd distance has one word of odd weight": (
                    counts[::2, 1::2].sum(axis=0) == counts[1::2, 1::2].sum(axis=0)
                ).all(),
                "the spectrum is that of a code (Delsarte's inequalities)": min(macwilliams(pairs)) >= 0,
                "psi_exact is the mean over the source": np.array_equal(
                    result["psi_exact"], _psi_exact(code, counts)
                ),
            }
        )

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        return iter(())

    def size(self, request: Request) -> int:
        return 32 * (request.code.n + 2) ** 2


def _psi_exact(code: Code, counts: NDArray[Any]) -> NDArray[np.float64]:
    chances = [code.bias**ones * (1 - code.bias) ** (code.n - ones) for ones in range(code.n + 1)]
    return np.array(np.array(chances, object) @ counts.astype(object), float)


class BiasedSampled(Sampled):
    families = (Biased,)
    estimator = BiasedEstimator
