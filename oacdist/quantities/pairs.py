"""The exact spectrum, from the pairs of words that share a coset."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr
from flint import fmpz_poly
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.counting.classes.plan import plan_classes
from oacdist.counting.pairs.plan import plan_pairs
from oacdist.counting.sizing import cheapest
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.identities import SQUARED_SIZES, at_opposite_words
from oacdist.quantities.labels import over_d
from oacdist.quantities.methods import Method, Style
from oacdist.quantities.quantity import Quantity, Request, broken

_QUICK_SECONDS = 0.1  # so small a saving is not worth the seconds that compiling other kernels takes


class Pairs(Quantity):
    name = "pairs"
    methods = (
        Method(
            "exact", ("psi_exact", "pairs"), Style("exact", "black", ".", "-"), details=("pairs_by_weight",)
        ),
    )

    def algorithm(self, request: Request) -> Algorithm:
        general = plan_pairs(request.code)
        if general and general.seconds < _QUICK_SECONDS:
            return general
        plans: list[Algorithm] = [plan for plan in (general, plan_classes(request.code)) if plan]
        if (best := cheapest(plans)) is None:
            raise TooLargeError(
                f"the exact spectrum at {request.code.label} is out of reach; try the method transfer, "
                "which estimates it at any length, the method soft with max_d = 6, or n = 32"
            )
        return best

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        pairs = tally["pairs"]
        return over_d(
            psi_exact=(_psi_exact(request.code, pairs), "exact Hamming distance spectrum"),
            pairs=(pairs, "ordered pairs of words in one coset"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        code, pairs = request.code, result["pairs"].values.tolist()
        words = 2**code.n
        if len(pairs) != code.n + 1:
            return ["d does not run from 0 to n"]
        return broken(
            {
                "pairs[0] is 2^n": pairs[0] == words,
                "every count is even": all(count % 2 == 0 for count in pairs),
                "0 <= pairs[d] <= 2^n C(n, d)": all(
                    0 <= c <= words * math.comb(code.n, d) for d, c in enumerate(pairs)
                ),
                "the pairs are at least those of equal cosets": sum(pairs) * code.cosets >= words**2,
                "the spectrum is that of a code (Delsarte's inequalities)": min(macwilliams(pairs)) >= 0,
                "psi_exact is pairs / 2^n": np.array_equal(result["psi_exact"], _psi_exact(code, pairs)),
            }
        )

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        yield SQUARED_SIZES, sum(result["pairs"].values)
        yield from at_opposite_words(request.code, result["pairs"])


def _psi_exact(code: Code, pairs: Iterable[int]) -> NDArray[np.float64]:
    return np.array([count / 2**code.n for count in pairs])


def macwilliams(pairs: list[int]) -> list[int]:
    """The sum of pairs[d] (1 - z)^d (1 + z)^(n-d), whose coefficients are sums of squares."""
    n = len(pairs) - 1
    terms = (count * fmpz_poly([1, -1]) ** d * fmpz_poly([1, 1]) ** (n - d) for d, count in enumerate(pairs))
    return [int(coefficient) for coefficient in sum(terms, fmpz_poly()).coeffs()] or [0]
