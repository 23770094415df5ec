"""The paper's advice: TH-2 at low d, TH-1 in the middle and TH-4 at high d."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.formulas import out_of_range
from oacdist.quantities.labels import over_d
from oacdist.quantities.methods import Mark, Method, Style
from oacdist.quantities.quantity import Quantity, Request, broken
from oacdist.quantities.transfer import soft_spectrum, transfer_algorithm
from oacdist.theory.approximations import BINOMIAL, SOFT, binomial_coefficients
from oacdist.theory.blend import blend, formulas, last_soft_d
from oacdist.theory.ccs_constants import constants_of
from oacdist.theory.marks import Flags, blend_in_range

_NOT_CONVERGED = Mark(
    "recommended_converged",
    "not converged",
    "TH-2 has an estimated error over 1%, or a finer grid gives another constant in TH-1 or TH-4.",
)


class Recommended(Quantity):
    name = "recommended"
    revision = 2  # the first cut the zone of TH-2 short wherever an exact count was costly
    methods = (
        Method(
            name,
            ("psi_recommended", "recommended_formula"),
            Style("recommended", "purple", "+", (0, (6, 3))),
            (_NOT_CONVERGED, out_of_range(name)),
            {"recommended_formula": ("formula", "TH-{}")},
        ),
    )

    def algorithm(self, request: Request) -> Algorithm:
        return transfer_algorithm(request.code, last_soft_d(request.code))

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        code = request.code
        used, found, soft = formulas(code), constants_of(code), soft_spectrum(code, tally)
        converged = np.where(used == BINOMIAL, found.integral_f2.converged, found.f_half.converged)
        converged[used == SOFT] = soft.converged[: last_soft_d(code) + 1]
        return over_d(
            psi_recommended=(blend(code, soft.psi), "recommended blend of TH-2, TH-1 and TH-4"),
            recommended_converged=(
                converged.astype(np.int8),
                "1 if the formula's value has converged, 0 if not",
            ),
            recommended_formula=(used, "the formula used: 1 for TH-1, 2 for TH-2, 4 for TH-4"),
        )

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        """It replaces the flag that revision 1 stored, which trusted TH-2 everywhere."""
        psi, used = values["psi_recommended"], values["recommended_formula"]
        return {"recommended_in_range": blend_in_range(request.code, psi, used)}

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        n, psi = request.code.n, result["psi_recommended"].values
        if any(
            result[name].shape != (n + 1,) for name in (*self.methods[0].variables, _NOT_CONVERGED.variable)
        ):
            return ["d does not run from 0 to n"]
        return broken(
            {
                "psi_recommended(0) is 1": np.isclose(psi[0], 1),
                "0 <= psi_recommended <= C(n, d)": ((psi >= 0) & (psi <= binomial_coefficients(n))).all(),
            }
        )
