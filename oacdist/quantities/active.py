"""The soft and hard approximations, from the shift patterns that are active."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.rate import minimal_polynomial
from oacdist.counting.active import plan_active
from oacdist.counting.walk import plan_walk
from oacdist.counting.walk.graph import settled
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import OVERLAP_BITS, Algorithm, Tally
from oacdist.quantities.formulas import out_of_range
from oacdist.quantities.identities import at_opposite_words
from oacdist.quantities.labels import over_d
from oacdist.quantities.methods import Method, Style
from oacdist.quantities.quantity import Quantity, Request, broken
from oacdist.theory.marks import Flags, hard_in_range, soft_in_range

_HIGHEST_SPLIT_RATE = 0.99  # nearer to 1, overlaps are so small that the split's floats would lose digits
_LONG_NUMBER = 10**4  # only a rate that is written with longer ones can be very near to one with ties
_WALK_SECONDS = 2.0  # that the digits of its tiny overlaps are worth
_CHEAP = 0.02  # seconds; below this, weighing another algorithm costs more than it saves


class Active(Quantity):
    name = "active"
    methods = (
        Method("soft", ("psi_soft", "active"), Style("TH-2 soft", "blue", "o", ":"), (out_of_range("soft"),)),
        Method(
            "hard",
            ("psi_hard", "active"),
            Style("TH-3 hard", "vermilion", "x", "-."),
            (out_of_range("hard"),),
        ),
    )
    options = limits = ("max_d",)

    def algorithm(self, request: Request) -> Algorithm:
        return active_algorithm(request.code, request.last_d)

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        last = request.last_d + 1
        active = settled(tally)["active"][:last]
        return over_d(
            psi_soft=(psi_soft(request.code, tally)[:last], "soft approximation (TH-2)"),
            psi_hard=(_scaled(request.code, active, 1), "hard approximation (TH-3)"),
            active=(active, "shift patterns with |tau| < 1"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        n, active = request.code.n, result["active"].values.tolist()
        if len(active) != request.last_d + 1:
            return [f"d does not run from 0 to {request.last_d}"]
        soft, hard = result["psi_soft"].values, result["psi_hard"].values
        return broken(
            {
                "active[0] is 1": active[0] == 1,
                "active[d] is even for d > 0": all(count % 2 == 0 for count in active[1:]),
                "0 <= active[d] <= 2^d C(n, d)": all(
                    0 <= c <= math.comb(n, d) << d for d, c in enumerate(active)
                ),
                "psi_hard is 2^(alpha-d-1) active": np.array_equal(hard, _scaled(request.code, active, 1)),
                "psi_soft(0) is 1": math.isclose(soft[0], 1),
                "0 <= psi_soft <= 2 psi_hard": bool(np.all((soft >= 0) & (soft / 2 <= hard * (1 + 1e-9)))),
            }
        )

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        code, soft, hard = request.code, values["psi_soft"], values["psi_hard"]
        is_lost = (soft == 0) & (hard > 0)  # patterns are active, but their overlaps are too small to hold
        return {
            "soft_in_range": soft_in_range(code, soft) & ~is_lost,
            "hard_in_range": hard_in_range(code, hard, soft),
        }

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        return at_opposite_words(request.code, result["active"])

    def size(self, request: Request) -> int:
        return (request.last_d + 1) * (32 + request.code.n // 4)


def active_algorithm(code: Code, last_d: int) -> Algorithm:
    """The cheaper of the long-code walk and the split. The tally may run past `last_d`."""
    if _may_nearly_tie(code) and (walk := plan_walk(code, last_d)) and walk.seconds <= _WALK_SECONDS:
        return walk
    whole = last_d == code.n and not code.rate.is_pisot  # where the walk is seldom the cheaper
    planners: list[Callable[[], Algorithm | None]] = [partial(plan_walk, code, last_d)]
    if all(rate.r <= _HIGHEST_SPLIT_RATE for _, rate in code.runs if code.is_plain or rate.fraction != 1):
        planners.append(partial(plan_active, code))
    found: list[Algorithm] = []
    for planner in reversed(planners) if whole else planners:
        if (algorithm := planner()) is not None:
            found.append(algorithm)
            if algorithm.seconds < _CHEAP:
                break
    if not found:
        raise TooLargeError(
            f"soft and hard at {code.label} are out of reach up to d = {last_d}; try "
            "a smaller max_d, a smaller n, or the method transfer"
        )
    return min(found, key=lambda algorithm: algorithm.seconds)


def _may_nearly_tie(code: Code) -> bool:
    numbers = ([r.fraction.denominator] if r.fraction else minimal_polynomial(r) for _, r in code.runs)
    return any(abs(number) > _LONG_NUMBER for some in numbers for number in some)


def soft_rounding(code: Code, tally: Tally) -> NDArray[np.float64]:
    """How much of `psi_soft` rounding may have lost. A walk loses under one unit for each pattern."""
    counts = settled(tally).counts
    return _scaled(code, counts.get("overlap_rounding", counts["active"]), OVERLAP_BITS)


def psi_soft(code: Code, tally: Tally) -> NDArray[np.float64]:
    return _scaled(code, settled(tally)["overlap"], OVERLAP_BITS)


def _scaled(code: Code, counts: Iterable[int], bits: int) -> NDArray[np.float64]:
    """2^(alpha - d - bits) counts[d], correctly rounded however large the counts are."""
    return np.array([(int(count) << (d == code.n)) / 2 ** (d + bits) for d, count in enumerate(counts)])
