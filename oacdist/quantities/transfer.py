"""TH-2 at every d of a code of any length, with an estimate of its error."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.counting.sizing import MAX_SPLIT_N
from oacdist.counting.transfer.atoms import Floats
from oacdist.counting.transfer.errors import estimate
from oacdist.counting.transfer.ladder import NODES, plan_ladder
from oacdist.counting.transfer.states import plan_float_walk
from oacdist.counting.transfer.tallies import levels_of
from oacdist.counting.walk.graph import settled
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.active import active_algorithm, psi_soft, soft_rounding
from oacdist.quantities.formulas import out_of_range
from oacdist.quantities.labels import over_d
from oacdist.quantities.methods import Mark, Method, Style
from oacdist.quantities.quantity import Quantity, Request, broken
from oacdist.theory.approximations import binomial_coefficients
from oacdist.theory.marks import Flags, soft_in_range

EXACT_SECONDS = 4.0  # an exact count is taken if it costs no more than about what the ladder does
_CONVERGED = 0.01
_ROUNDING = 1e-6  # an exact count has an error only if rounding may have lost a larger share of it


class Spectrum(NamedTuple):
    psi: Floats
    error: Floats  # absolute; 0 where psi is exact but for rounding

    @property
    def converged(self) -> Flags:
        return self.error <= _CONVERGED * self.psi


class Transfer(Quantity):
    """Raise its revision, and that of `recommended`, with any tuning: the last digits would conflict."""

    name = "transfer"
    value_name = "soft approximation (TH-2), by the transfer method"
    methods = (
        Method(
            name,
            ("psi_transfer", "psi_transfer_error"),
            Style("TH-2 transfer", "sky", "D", (0, (3, 1))),
            (
                Mark("transfer_converged", "not converged", "Its estimated error is over 1%."),
                out_of_range(name),
            ),
            {"psi_transfer_error": ("error", "{:.1e}")},
            error="psi_transfer_error",
        ),
    )

    def algorithm(self, request: Request) -> Algorithm:
        return transfer_algorithm(request.code, request.code.n)

    def spectrum(self, code: Code, tally: Tally) -> Spectrum:
        return soft_spectrum(code, tally)

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        found = self.spectrum(request.code, tally)
        return over_d(
            psi_transfer=(found.psi, self.value_name),
            psi_transfer_error=(found.error, "estimate of its absolute error; 0 where it is exact"),
            transfer_converged=(found.converged.astype(np.int8), "1 if that estimate is within 1%, 0 if not"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        n, names = request.code.n, ("psi_transfer", "psi_transfer_error", "transfer_converged")
        psi, error, converged = arrays = [result[name].values for name in names]
        if any(array.shape != (n + 1,) for array in arrays):
            return ["d does not run from 0 to n"]
        return broken(
            {
                "psi_transfer(0) is exactly 1": np.isclose(psi[0], 1) and error[0] == 0,
                "0 <= psi_transfer <= 2^alpha C(n, d)": ((psi >= 0) & (psi <= _most(n) * (1 + 1e-9))).all(),
                "psi_transfer_error is finite and not negative": (np.isfinite(error) & (error >= 0)).all(),
                "transfer_converged follows from the error": np.array_equal(
                    converged, Spectrum(psi, error).converged
                ),
            }
        )

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        return {"transfer_in_range": soft_in_range(request.code, values["psi_transfer"])}


def transfer_algorithm(code: Code, last_d: int) -> Algorithm:
    """For TH-2 up to at least `last_d`: an exact count where one is cheap, and else the ladder."""
    if code.n > MAX_SPLIT_N and (walk := plan_float_walk(code)):
        return walk
    with suppress(TooLargeError):
        if (exact := active_algorithm(code, last_d)).seconds <= EXACT_SECONDS:
            return exact
    return plan_float_walk(code) or plan_ladder(code)


def soft_spectrum(code: Code, tally: Tally) -> Spectrum:
    """From the tally of any of those algorithms. It stops where an exact count does, if that is all."""
    levels = levels_of(tally)
    exact, lost = np.ones(1), np.zeros(1)
    if "overlap" in settled(tally).counts:
        exact, lost = psi_soft(code, tally), soft_rounding(code, tally)
        lost[lost <= _ROUNDING * exact] = 0
    if not len(levels):
        return Spectrum(exact, lost)
    error = estimate(code, levels, NODES) if len(levels) > 1 else np.zeros(code.n + 1)
    psi, error = np.minimum(levels[0] * _alpha(code.n), _most(code.n)), error * _alpha(code.n)
    psi[: len(exact)], error[: len(exact)] = exact, lost
    return Spectrum(psi, error)


def _alpha(n: int) -> Floats:
    """The paper's 2^alpha, by d."""
    return np.append(np.ones(n), 2)


def _most(n: int) -> Floats:
    return binomial_coefficients(n) * _alpha(n)
