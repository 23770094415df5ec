"""The approximations that need no counting: TH-1 and TH-4, each a constant of the CCS times C(n, d)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.labels import over_d
from oacdist.quantities.methods import Mark, Method, Style
from oacdist.quantities.quantity import Quantity, Request, broken
from oacdist.theory import approximations as theory
from oacdist.theory.ccs_constants import RESOLUTION, constants_of
from oacdist.theory.ccs_recursion import Floats
from oacdist.theory.ccs_series import SERIES_BELOW
from oacdist.theory.marks import Flags, formula_in_range


@dataclass(frozen=True)
class NoCounting:
    """A formula is evaluated along with its result."""

    name: str = "formula"
    chunks: int = 1
    seconds: float = 1e-3
    memory: int = 2**24

    def count(self, chunk: int) -> Tally:
        return Tally()


def not_converged(method: str, constant: str) -> Mark:
    reason = f"{constant} is read from a grid of {RESOLUTION:,} cells, and a finer one gives another value."
    return Mark(f"{method}_converged", "not converged", reason)


def out_of_range(method: str) -> Mark:
    reason = "The formula does not suit it, and may be off by more than a factor of 2."
    return Mark(f"{method}_in_range", "out of range", reason)


class _Formula(Quantity):
    formula: Callable[[Code], Floats]
    constant: str  # the field of CcsConstants on which it rests
    long_names: tuple[str, str]  # of its values and of its flag

    def algorithm(self, request: Request) -> Algorithm:
        code = request.code
        if code.rate.r < SERIES_BELOW and not np.isfinite(self.formula(code)).all():
            raise TooLargeError(
                f"{self.name} passes the largest float at n = {code.n} and so low a rate; "
                "try the method recommended, which stays within the bound C(n, d)"
            )
        return NoCounting()

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        psi, estimate = self.formula(request.code), getattr(constants_of(request.code), self.constant)
        values: tuple[Any, ...] = psi, np.full(len(psi), estimate.converged, np.int8)
        names = f"psi_{self.name}", f"{self.name}_converged"
        return over_d(**dict(zip(names, zip(values, self.long_names, strict=True), strict=True)))

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        return {f"{self.name}_in_range": formula_in_range(request.code, values[f"psi_{self.name}"])}

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        n, psi = request.code.n, result[f"psi_{self.name}"].values
        if not psi.shape == result[f"{self.name}_converged"].shape == (n + 1,):
            return ["d does not run from 0 to n"]
        ratios = psi[:-1] / theory.binomial_coefficients(n)[:-1]
        return broken(
            {
                f"psi_{self.name} is finite and not negative": (np.isfinite(psi) & (psi >= 0)).all(),
                f"psi_{self.name} is a multiple of C(n, d) for d < n": np.allclose(
                    ratios, ratios[0], 1e-9, 0
                ),
            }
        )


class Binomial(_Formula):
    name, formula, constant = "binomial", staticmethod(theory.binomial), "integral_f2"
    long_names = (
        "binomial approximation (TH-1) of psi(d; n)",
        "1 if the integral of f^2 has converged, 0 if not",
    )
    style = Style("TH-1 binomial", "orange", "s", "--")
    marks = not_converged(name, "The integral of f^2"), out_of_range(name)
    methods = (Method(name, ("psi_binomial",), style, marks),)


class Fast(_Formula):
    name, formula, constant = "fast", staticmethod(theory.fast), "f_half"
    long_names = "fast approximation (TH-4) of psi(d; n)", "1 if f(1/2) has converged, 0 if not"
    style = Style("TH-4 fast", "green", "^", (0, (5, 1, 1, 1, 1, 1)))
    marks = not_converged(name, "f(1/2)"), out_of_range(name)
    methods = (Method(name, ("psi_fast",), style, marks),)
