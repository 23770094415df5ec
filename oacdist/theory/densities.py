"""The limiting densities of V and of the normalised shift W = 2^(-nr) tau, as n grows.

With every symbol flipped (d = n), V is the projection U, so f_V = f. With the k-th heaviest symbol left
out (d = n - 1), f_V is a sum of 2^(k-1) copies of f, which k - 1 steps of the CCS recursion build.
"""

from dataclasses import replace

import numpy as np

from oacdist.codes.rate import Rate
from oacdist.theory.ccs_density import Density, asymptotic
from oacdist.theory.ccs_recursion import Floats, visible_steps, x_minus_one


def density_of_v(rate: Rate, k: int | None, cells: int) -> Density:
    """f_V(v) = 2^(kr-k+1) times the sum over words of k - 1 symbols of f((v - l(word)) 2^(kr))."""
    ccs = asymptotic(rate, cells)
    if k is None or k > visible_steps(rate, cells):
        return ccs
    f, coarse = _leave_out(rate, k, ccs.u, ccs.f), _leave_out(rate, k, ccs.u[::2], ccs.f[::2])
    error = ccs.error * f.max() / ccs.f.max() + abs(f - np.interp(ccs.u, ccs.u[::2], coarse)).max()
    return replace(ccs, f=f, error=float(error))


def density_of_w(rate: Rate, k: int | None, cells: int) -> Density:
    """f_W(w) = f_V((c - w) / 2) / 2, where c is the largest value of V.

    >>> density_of_w(Rate("1/2"), 1, 1024).f[512].round(4).item()
    1.2071
    """
    v = density_of_v(rate, k, cells)
    c = 1 if k is None else 1 - x_minus_one(rate) * 2 ** (-rate.r * k)
    w = 2 * v.u - 1
    return replace(v, u=w, f=np.interp((c - w) / 2, v.u, v.f, 0, 0) / 2)


def _leave_out(rate: Rate, k: int, u: Floats, f: Floats) -> Floats:
    def shrunk(density: Floats, offset: float) -> Floats:
        return rate.x * np.interp(rate.x * u - offset, u, density, 0, 0)

    f = shrunk(f, 0)
    for _ in range(k - 1):
        f = (shrunk(f, 0) + shrunk(f, x_minus_one(rate))) / 2
    return f
