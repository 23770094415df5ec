"""The union bound and Poltyrev's, from a spectrum that another job gives."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from oacdist.codes.families.binary import Binary
from oacdist.codes.families.whole import WholeWeights
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.formulas import NoCounting
from oacdist.quantities.methods import Line, Mark, Method
from oacdist.quantities.points import Point, at_point, is_at_its_level
from oacdist.quantities.quantity import Derived, Request, broken
from oacdist.theory.bounds import bounds

_CHEAP_SECONDS = 10.0  # for an exact spectrum: about the most that `transfer` takes
_ESTIMATE = "It rests on the transfer spectrum, so it is an estimate of a bound."


class Bounds(Point, Derived):
    name = "bounds"
    title = "bounds on the frame error rate"
    methods = (
        Method(
            name,
            ("poltyrev", "union", "poltyrev_error", "union_error"),
            marks=(Mark("bounds_exact", "estimated", _ESTIMATE),),
            columns={name: (name, "{:.1e}") for name in ("poltyrev_error", "union_error")},
            values=2,
            lines={"poltyrev": Line("Poltyrev bound", "--"), "union": Line("union bound", ":")},
            note="The bounds are for a decoder that finds the likeliest word.",
        ),
    )
    families = (Binary, WholeWeights)
    options = (*Point.options, "spectrum")
    channels = ("crossover",)
    why_no_other_channel = "both bounds count the flips of a binary symmetric channel"
    basis_option = "spectrum"

    def default_basis(self, request: Request, seconds: Callable[[str], float]) -> str:
        return "exact" if seconds("exact") <= _CHEAP_SECONDS else "transfer"

    def algorithm(self, request: Request) -> Algorithm:
        return NoCounting()

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        """The tally holds the variables of the spectrum."""
        name, crossover = f"psi_{request.get('spectrum')}", float(request.get("crossover"))
        psi, error = tally[name], tally.counts.get(f"{name}_error")
        values = np.array(bounds(psi, crossover))
        # Both bounds rise with psi at every d, so its error moves them no further than this.
        moved = (
            [values]
            if error is None
            else [np.array(bounds(psi + sign * error, crossover)) for sign in (-1, 1)]
        )
        (union, poltyrev), (union_error, poltyrev_error) = values, abs(np.array(moved) - values).max(axis=0)
        return at_point(
            request,
            poltyrev=(poltyrev, "Poltyrev's bound on the frame error rate of nearest-word decoding"),
            poltyrev_error=(poltyrev_error, "how far the spectrum's own error can move Poltyrev's bound"),
            union=(union, "union bound on the frame error rate of nearest-word decoding"),
            union_error=(union_error, "how far the spectrum's own error can move the union bound"),
            bounds_exact=(np.int8(error is None), "1 if from the exact spectrum, 0 if estimates of bounds"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        poltyrev, union = result["poltyrev"].item(), result["union"].item()
        return broken(
            {
                "0 <= poltyrev <= min(1, union)": 0 <= poltyrev <= min(1, union * (1 + 1e-9)),
                "it is at its job's crossover": is_at_its_level(request, result),
                "bounds_exact tells its spectrum": result["bounds_exact"].item()
                == (request.get("spectrum") == "exact"),
            }
        )
