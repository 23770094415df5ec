"""The spectra of codes with whole weights, from their zero patterns."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights
from oacdist.counting.active import plan_active
from oacdist.counting.register.errors import estimate_error
from oacdist.counting.register.estimate import plan_estimate
from oacdist.counting.register.search import plan_search
from oacdist.counting.register.trellis import FloatTrellis, ModularTrellis
from oacdist.counting.sizing import MAX_SPLIT_N, cheapest
from oacdist.counting.transfer.tallies import levels_of
from oacdist.counting.walk.graph import settled
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import LONGEST_CHUNK, THREAD_MEMORY, Algorithm, Tally
from oacdist.quantities.pairs import Pairs
from oacdist.quantities.quantity import Request
from oacdist.quantities.transfer import EXACT_SECONDS, Spectrum, Transfer
from oacdist.theory.approximations import binomial_coefficients
from oacdist.theory.marks import Flags

_MOST_SPLIT_BITS = 50  # the split's keys need some bits below the point
_QUICK_SECONDS = 1.0  # a trellis that takes no longer is not worth a rival's plan and its compiling


class RegisterPairs(Pairs):
    families = (WholeWeights,)

    def algorithm(self, request: Request) -> Algorithm:
        return exact_algorithm(request.code)

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        """A zero pattern makes a pair with any choice of the n - d symbols that it leaves alone."""
        n, zeros = request.code.n, settled(tally)["active"]
        pairs = np.array([int(count) << n - d for d, count in enumerate(zeros)], object)
        return super().result(request, Tally({"pairs": pairs}))

    def size(self, request: Request) -> int:
        return (request.code.n + 1) * (32 + request.code.n // 4)


class RegisterTransfer(Transfer):
    """With whole weights, TH-2 without its factor at d = n is the spectrum itself."""

    families = (WholeWeights,)
    value_name = "distance spectrum, by the transfer method"

    def algorithm(self, request: Request) -> Algorithm:
        trellis = FloatTrellis(request.code)
        if trellis.memory <= THREAD_MEMORY and trellis.seconds <= LONGEST_CHUNK:
            return trellis
        with suppress(TooLargeError):
            if (exact := exact_algorithm(request.code)).seconds <= EXACT_SECONDS:
                return exact
        return plan_estimate(request.code)

    def spectrum(self, code: Code, tally: Tally) -> Spectrum:
        levels, zeros = levels_of(tally), settled(tally).counts.get("active", ())
        exact = np.array([int(count) / 2**d for d, count in enumerate(zeros)])
        if len(levels) < 2:
            return Spectrum(levels[0] if len(levels) else exact, np.zeros(code.n + 1))
        all_words = binomial_coefficients(code.n)
        psi, error = np.minimum([levels[0], estimate_error(code, levels, exact)], all_words)
        psi[: len(exact)], error[: len(exact)] = exact, 0
        return Spectrum(psi, error)

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        return {"transfer_in_range": np.ones(len(values["psi_transfer"]), np.bool_)}


def _plan_short(code: Code) -> Algorithm | None:
    if code.own_weights:
        code = Code.from_weights(code.family_as(WholeWeights).without_gaps.weights)
    if code.bits <= _MOST_SPLIT_BITS:
        return plan_active(code)
    # So many bits for so few symbols leave few patterns that can still cancel.
    return plan_search(code, code.n) if code.own_weights and code.n <= MAX_SPLIT_N else None


def exact_algorithm(code: Code) -> Algorithm:
    """For the zero patterns at every d: the trellis suits small states, and the split a short code."""
    plans: list[Algorithm] = [ModularTrellis(code)]
    if plans[0].seconds > _QUICK_SECONDS or plans[0].memory > THREAD_MEMORY:
        plans += filter(None, [_plan_short(code)])
    if (best := cheapest(plans)) is None:
        raise TooLargeError(
            f"the exact spectrum at {code.label} is out of reach; try the method transfer, which is exact at "
            "small d and estimates the rest, a register of 16, or n = 40"
        )
    return best
