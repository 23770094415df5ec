"""The coset cardinality spectrum as a labelled array."""

from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
import xarray as xr

from oacdist.aliases import WholeLike
from oacdist.api.calls import lists_keys, may_take_code
from oacdist.codes.axes import AXES
from oacdist.codes.code import Code, CodeKeys
from oacdist.codes.families.biased import Biased
from oacdist.codes.families.binary import Binary
from oacdist.codes.families.letters import Letters
from oacdist.codes.numerals import whole_number
from oacdist.codes.rate import Rate, RateLike
from oacdist.errors import InputError
from oacdist.sweeps.keys import KEYS
from oacdist.theory import ccs_biased, ccs_density, ccs_letters
from oacdist.theory.ccs_constants import RESOLUTION, CcsConstants, constants
from oacdist.theory.ccs_recursion import Floats

if TYPE_CHECKING:
    from distributed import Client

_BY_LEVEL = {Binary: ccs_density.by_level, Biased: ccs_biased.by_level, Letters: ccs_letters.by_level}


@may_take_code
@lists_keys()
def ccs(
    r: RateLike | Code,
    n: WholeLike | None = None,
    *,
    level: WholeLike | None = None,
    method: str | None = None,
    resolution: WholeLike = RESOLUTION,
    client: "Client | None" = None,
    **keys: Unpack[CodeKeys],
) -> xr.DataArray:
    """The coset cardinality spectrum: a density over u in [0, 1], at `resolution` + 1 even steps.

    Args:
        r: The rate, or a `Code`.
        n: The length. Without one, it is the asymptotic f(u) of the plain code. With one, it is the level-i
            CCS f_(i,n)(u), which lies n - i steps of the recursion back from a uniform final CCS.
        level: That i, 0 by default.
        method: Without n, it is "closed" where 1/r is a whole number up to 16, "series" at other rates below
            1/10, and "recursion" elsewhere; name "recursion" to use that anyway. With n, "cosets" gives the
            empirical CCS: the exact size of each coset m over their mean size, at u = m 2^(-nr).
        resolution: The steps of u, an even number.
        client: Where coset sizes are counted, as for `hds`.
        **keys: The keywords of `Code`.

    Returns:
        f over u. The attributes `error`, `converged` (1 or 0) and `status` say how far to trust the values.

    >>> f = ccs("1/2")
    >>> f.sel(u=0.5).round(6).item(), f.status
    (1.707107, 'converged')
    >>> ccs("golden").status
    'not converged: a finer grid gives other values'
    """
    rate = Rate(cast(RateLike, r))
    method = method.strip().lower() if isinstance(method, str) else method
    cells = whole_number(resolution, "the resolution", 64, 2**24, 4096)
    if cells % 2:
        raise InputError(f"the resolution must be even, so that u = 1/2 is on the grid; try {cells + 1}")
    if n is None:
        if level is not None or method == "cosets":
            raise InputError("a level, or the method cosets, needs a length too; try n=20")
        require_plain(keys)
        density = ccs_density.asymptotic(rate, cells, method)
        return _from_density(density, "asymptotic CCS f(u)").assign_attrs(rate=rate.label)
    code = Code(rate, n, **keys)
    level = whole_number(0 if level is None else level, "the level", 0, code.n, 0)
    if method == "cosets" and level == 0:
        return _empirical(code, client)
    if method not in (None, "recursion"):
        raise InputError("with n, the method is recursion, or cosets at level 0; try method='recursion'")
    if (by_level := _BY_LEVEL.get(type(code.family))) is None:
        raise InputError(f"{code.family.name} have no CCS by the recursion; try the code with r and n alone")
    density = by_level(code, cells, level)
    return _from_density(density, f"level-{level} CCS").assign_attrs(code.definition, level=level)


def ccs_constants(r: RateLike) -> CcsConstants:
    """f(1/2) and the integral of f^2, each with its `value`, `error` and `converged`.

    >>> ccs_constants("1/2")
    CCS at r = 1/2, method: closed
      f(1/2)          = 1.707106781 +- 2e-13
      integral of f^2 = 1.304737854 +- 1e-13
    >>> ccs_constants("golden")
    CCS at r = golden, method: recursion on 262,144 cells
      f(1/2)          = 2.086 (not converged: it moves by 0.4 between grids)
      integral of f^2 = 1.181 (not converged: it moves by 0.04 between grids)
    """
    return constants(Rate(r))


def require_plain(keys: CodeKeys) -> None:
    """A limit as n grows is that of a plain code."""
    for name, value in keys.items():
        if value is not None and KEYS[name].read(value) != (AXES[name].plain,):
            raise InputError(f"a {name} needs a length, since the code depends on it; try n=256")


def accuracy(density: ccs_density.Density) -> dict[str, Any]:
    """The attributes of an array that was made from this density. netCDF has no booleans."""
    return {
        "method": density.method,
        "resolution": len(density.u) - 1,
        "error": density.error,
        "converged": int(density.converged),
        "status": "converged" if density.converged else "not converged: a finer grid gives other values",
    }


def _from_density(density: ccs_density.Density, long_name: str) -> xr.DataArray:
    return _labelled(density.u, density.f, long_name).assign_attrs(accuracy(density))


def _empirical(code: Code, client: "Client | None") -> xr.DataArray:
    from oacdist.api.counts import coset_sizes  # Dask loads only for those who count

    sizes = coset_sizes(code.rate, code.n, client=client, **code.keywords).values
    scale = code.alphabet ** (code.n * code.rate.r)
    f = (sizes / code.alphabet**code.n).astype(float) * scale
    return _labelled(np.arange(len(sizes)) / scale, f, "empirical CCS").assign_attrs(
        code.definition, method="cosets", error=0.0, converged=1, status="exact"
    )


def _labelled(u: Floats, f: Floats, long_name: str) -> xr.DataArray:
    coordinate = ("u", u, {"long_name": "projection u"})
    return xr.DataArray(f, {"u": coordinate}, "u", "f", {"long_name": long_name})
