"""The CCS as a function of u: by the method that suits the rate, with its error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, shown
from oacdist.theory import ccs_series
from oacdist.theory.ccs_closed import MAX_BOXES, ClosedForm, has_closed_form
from oacdist.theory.ccs_constants import (
    ROUNDING,
    TOLERANCE,
    best_method,
    can_converge,
    can_resolve,
    constants,
)
from oacdist.theory.ccs_recursion import Floats, by_code_recursion, by_recursion, visible_rates

_LOWEST_FOR_RECURSION = 0.01  # below it the steps are thousands, and their blurring adds up


@dataclass(frozen=True)
class Density:
    u: Floats
    f: Floats
    method: str
    error: float  # the largest over u; but in the mean for a level-i CCS, which has jumps
    converged: bool


def asymptotic(rate: Rate, cells: int, method: str | None = None) -> Density:
    """f at cells + 1 points. They span [0, 1], or only the bell where it would fall between them."""
    best = best_method(rate)
    if method not in (None, best, "recursion") or (method == "recursion" and rate.r < _LOWEST_FOR_RECURSION):
        raise InputError(
            f"the method {shown(method)} does not apply: closed is for r = 1/q up to q = {MAX_BOXES}, "
            f"series for other rates below 1/10, and recursion for rates from 1/100 up; try {best!r}"
        )
    u = np.linspace(0, 1, cells + 1)
    if (method or best) == "recursion":
        f, gap = on_two_grids(partial(by_recursion, rate), cells)
        settled = can_converge(rate) and constants(rate).converged and gap.max() <= TOLERANCE * f.max()
        return Density(u, f, "recursion", float(gap.max()), bool(settled))
    if has_closed_form(rate):
        f = ClosedForm(rate)(u)
    else:
        width = 1 if ccs_series.deviation(rate) * cells >= 2 else ccs_series.bell_width(rate)
        if width / cells < 2**-48:
            raise InputError("at so low a rate f is narrower than floats near 1/2 resolve; try ccs_constants")
        u, f = 0.5 + (u - 0.5) * width, ccs_series.by_series(rate, cells, width)
    return Density(u, f, best, float(f.max()) * ROUNDING, True)


def by_level(code: Code, cells: int, level: int) -> Density:
    """The level-i CCS. It is a step function; the grid blurs each jump."""
    f, gap = on_two_grids(partial(by_code_recursion, code, level=level), cells)
    error = float(gap.mean())
    converged = error <= TOLERANCE and can_resolve(visible_rates(code, cells, level), cells)
    return Density(np.linspace(0, 1, cells + 1), f, "recursion", error, converged)


def on_two_grids(on_grid: Callable[[int], Floats], cells: int) -> tuple[Floats, Floats]:
    """f, and how far it lies at each point from f on a grid that is 16 times as coarse."""
    f, coarse = on_grid(cells), on_grid(cells // 32 * 2)
    return f, abs(f - np.interp(np.linspace(0, 1, len(f)), np.linspace(0, 1, len(coarse)), coarse))
