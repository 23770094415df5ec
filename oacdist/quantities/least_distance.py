"""The least distance between two words of a coset."""

import math
from contextlib import suppress

import numpy as np
import xarray as xr

from oacdist.codes.families.binary import Binary
from oacdist.codes.families.whole import WholeWeights
from oacdist.counting.least_distance import Deepening
from oacdist.counting.walk.graph import settled
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.methods import Mark, Method
from oacdist.quantities.pairs import Pairs
from oacdist.quantities.quantity import Quantity, Request, broken
from oacdist.quantities.register import exact_algorithm

_EXACT_SECONDS = 4.0  # the whole spectrum is counted if that takes no longer
_EXACT = Mark(
    "least_distance_exact",
    "a lower limit",
    "No two words of a coset are nearer, but none need be this near: it rests on TH-2, or on a search that "
    "stopped short.",
)
_CONVERGED = Mark(
    "least_distance_converged",
    "not reached",
    "The search stopped short of this d, which would have taken too long.",
)


class LeastDistance(Quantity):
    """Raise its revision with any change to how deep a search goes: the lower limits would conflict."""

    name = "least_distance"
    title = "least distance between two words of a coset"
    methods = (Method(name, (name,), marks=(_EXACT, _CONVERGED), columns={name: (name, "{:.0f}")}),)
    families = (Binary, WholeWeights)
    dims = ()

    def algorithm(self, request: Request) -> Algorithm:
        is_whole = isinstance(request.code.family, WholeWeights)
        with suppress(TooLargeError):
            whole = exact_algorithm(request.code) if is_whole else Pairs().algorithm(request)
            if whole.seconds <= (_EXACT_SECONDS / 8 if is_whole else _EXACT_SECONDS):
                return whole
        return Deepening(request.code)

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        code, has_pairs = request.code, "pairs" in tally.counts
        counts = tally["pairs"] if has_pairs else settled(tally)["active"]
        found = [d for d, count in enumerate(counts) if d and count]
        is_reached = bool(found) or len(counts) > code.n
        least = found[0] if found else math.inf if is_reached else len(counts)
        # Two words of a coset always make an active pattern. Only with whole weights does the converse hold.
        is_exact = is_reached and (has_pairs or isinstance(code.family, WholeWeights) or not found)
        variables = {
            self.name: (float(least), f"{self.title}; infinite if no coset has two words"),
            _EXACT.variable: (np.int8(is_exact), "1 if it is the least distance, 0 if it is a lower limit"),
            _CONVERGED.variable: (np.int8(is_reached), "1 if the search got this far, 0 if it stopped short"),
        }
        return xr.Dataset({name: ((), one, {"long_name": text}) for name, (one, text) in variables.items()})

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        least, is_exact, is_reached = (result[name].item() for name in self.methods[0].gives)
        code = request.code
        return broken(
            {
                "it is a distance from 1 to n, or infinite": least in (*range(1, code.n + 1), math.inf),
                "it is finite if there are fewer cosets than words": least < math.inf
                or code.cosets >= 2**code.n,
                "an exact value was reached": 0 <= is_exact <= is_reached <= 1,
            }
        )

    def size(self, request: Request) -> int:
        return 16
