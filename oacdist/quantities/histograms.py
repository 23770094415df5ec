"""The shift histograms and the coset sizes."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from oacdist.codes.code import Code
from oacdist.codes.numerals import whole_number
from oacdist.codes.products import rough_weights
from oacdist.counting.ceilings import Alphabet, plan_ceilings
from oacdist.counting.sums import TERNARY
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.identities import SQUARED_SIZES
from oacdist.quantities.labels import distances
from oacdist.quantities.methods import Method
from oacdist.quantities.quantity import Quantity, Request, broken

_MAX_TERNARY, _MAX_BINARY = 41, 62  # symbols, so that every row's total fits an int64


class Histogram(Quantity):
    name = "histogram"
    title = "shift histogram"
    methods = (Method("histogram", ("shift_histogram",), columns={"shift_histogram": ("patterns", "{}")}),)
    dims = ("d", "t")
    options = ("positions",)

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        for j in options.get("positions") or ():
            whole_number(j, f"a position at n = {code.n}", 1, code.n, 1)
        return super().request(code, options)

    def algorithm(self, request: Request) -> Algorithm:
        return _plan(self._alphabet(request), "a shift histogram")

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        positive = tally["ceilings"]
        zero = np.array(self._totals(request)) - 2 * positive.sum(axis=1)
        counts = np.column_stack([positive[:, ::-1], zero, positive])
        reach = positive.shape[1]
        t = xr.Variable("t", np.arange(-reach, reach + 1), {"long_name": "shift, rounded away from 0"})
        if request.get("positions") is not None:
            return xr.Dataset({"shift_histogram": ("t", counts[0], {"long_name": "c(t; j^d)"})}, {"t": t})
        histogram = (("d", "t"), counts, {"long_name": "c(t; d)"})
        return xr.Dataset({"shift_histogram": histogram}, {"d": distances(len(counts)), "t": t})

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        counts, alphabet = np.atleast_2d(result["shift_histogram"].values), self._alphabet(request)
        totals, weights, size = self._totals(request), rough_weights(request.code), len(alphabet.symbols)
        if counts.shape != (len(totals), 2 * alphabet.reach(size) + 1):
            return ["t does not run over every shift"]
        # Signs are independent, so the sum of tau^2 is known; and |t| - 1 < |tau| <= |t|.
        used = np.arange(size + 1) / size if request.get("positions") is None else 1
        squares = used * np.array(totals, dtype=float) * sum(weights[i] ** 2 for i in alphabet.symbols)
        t = np.abs(result["t"].values.astype(float))
        least, most = (np.array([row @ bound**2 for row in counts]) for bound in ((t - 1).clip(0), t))
        return broken(
            {
                "no count is negative": counts.min() >= 0,
                "c(t) = c(-t)": np.array_equal(counts, counts[:, ::-1]),
                "each row adds up to its number of patterns": counts.sum(axis=1).tolist() == totals,
                "the variance is that of tau": bool(
                    np.all((least <= squares * (1 + 1e-9)) & (squares <= most * (1 + 1e-9)))
                ),
            }
        )

    def size(self, request: Request) -> int:
        alphabet = self._alphabet(request)
        return 8 * alphabet.rows(len(alphabet.symbols)) * (2 * alphabet.reach(len(alphabet.symbols)) + 1)

    def _alphabet(self, request: Request) -> Alphabet:
        if request.get("positions") is None:
            return Alphabet(request.code, tuple(range(request.code.n)), TERNARY)
        return Alphabet(request.code, tuple(j - 1 for j in request.get("positions")), (-1, 1))

    def _totals(self, request: Request) -> list[int]:
        if request.get("positions") is None:
            return [math.comb(request.code.n, d) << d for d in range(request.code.n + 1)]
        return [2 ** len(request.get("positions"))]


class Cosets(Quantity):
    name = "cosets"
    title = "coset sizes"
    methods = (Method("cosets", ("coset_sizes",), columns={"coset_sizes": ("words", "{}")}),)
    dims = ("m",)

    def algorithm(self, request: Request) -> Algorithm:
        return _plan(Alphabet(request.code, tuple(range(request.code.n)), (0, 1)), "coset sizes")

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        sizes = np.concatenate([[1], tally["ceilings"][0]])  # only the zero word has l = 0
        m = ("m", np.arange(len(sizes)), {"long_name": "coset index"})
        return xr.Dataset({"coset_sizes": ("m", sizes, {"long_name": "words in the coset"})}, {"m": m})

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        sizes = result["coset_sizes"].values
        return broken(
            {
                "m runs over every coset": len(sizes) == request.code.cosets,
                "no size is negative": sizes.min() >= 0,
                "the sizes add up to 2^n": int(sizes.sum()) == 2**request.code.n,
            }
        )

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        yield SQUARED_SIZES, sum(int(size) ** 2 for size in result["coset_sizes"].values)

    def size(self, request: Request) -> int:
        return 16 * request.code.cosets


def _plan(alphabet: Alphabet, what: str) -> Algorithm:
    code, most = alphabet.code, _MAX_TERNARY if alphabet.digits == TERNARY else _MAX_BINARY
    split = plan_ceilings(alphabet) if len(alphabet.symbols) <= most else None
    if split is None:
        raise TooLargeError(f"{code.label} is out of reach for {what}; try n = 24")
    return split
