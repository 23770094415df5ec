"""Densities of the normalised shift, counted and in the limit."""

from typing import TYPE_CHECKING, Unpack, cast

import xarray as xr

from oacdist.aliases import WholeLike, WholesLike
from oacdist.api.calls import lists_keys, may_take_code
from oacdist.api.ccs import accuracy, require_plain
from oacdist.codes.code import Code, CodeKeys
from oacdist.codes.numerals import whole_number
from oacdist.codes.rate import Rate, RateLike
from oacdist.errors import InputError, shown
from oacdist.limits import MAX_SPECTRUM_N
from oacdist.theory.ccs_constants import RESOLUTION
from oacdist.theory.densities import density_of_v, density_of_w

if TYPE_CHECKING:
    from distributed import Client

_AXES = {"w": "normalised shift w", "v": "normalised weight v"}


@may_take_code
@lists_keys()
def shift_density(
    r: RateLike | Code,
    n: WholeLike | None = None,
    *,
    positions: WholesLike | None = None,
    k: WholeLike | None = None,
    of: str = "W",
    client: "Client | None" = None,
    **keys: Unpack[CodeKeys],
) -> xr.DataArray:
    """The density of the normalised shift W = 2^(-nr) tau.

    Args:
        r: The rate, or a `Code`.
        n: The length. With one, it comes from the exact shift histogram, at w = t 2^(-nr), as f_(W|d) over
            (d, w). As in the paper, the bin at w = 0 holds only tau = 0, so it is nearly empty. Without one,
            it is the limit as n grows, f((1 - w)/2) / 2 for d = n, with the attributes of `ccs`.
        positions: With n, the non-zero digits j^d. It then gives f_(W|j^d) over w.
        k: Short for every position but the k-th heaviest, so that d = n - 1.
        of: "V" gives the limit's density of V = (c - W)/2 instead.
        client: Where the histogram is counted, as for `hds`.
        **keys: The keywords of `Code`.

    >>> shift_density("1/2").sel(w=0).round(4).item(), shift_density("1/2", k=1).sel(w=0).round(4).item()
    (0.8536, 1.2071)
    """
    rate = Rate(cast(RateLike, r))
    axis = of.lower() if isinstance(of, str) else ""
    if axis not in _AXES or (axis == "v" and n is not None):
        raise InputError(f"`of` is 'W', or 'V' for the limit without n, not {shown(of)}; try of='W'")
    if positions is not None and (n is None or k is not None):
        raise InputError("positions need a length, and do not go with k; try n=20, positions=[1, 4]")
    if n is None:
        require_plain(keys)
        return _limit(rate, None if k is None else whole_number(k, "k", 1, MAX_SPECTRUM_N, 1), axis)
    from oacdist.api.counts import shift_histogram  # Dask loads only for those who count

    code = Code(rate, n, **keys)
    if k is not None:
        left_out = code.n + 1 - whole_number(k, "k", 1, code.n, 1)
        positions = [j for j in range(1, code.n + 1) if j != left_out]
    histogram = shift_histogram(rate, code.n, positions=positions, client=client, **code.keywords)
    return _normalised(histogram, code)


def _limit(rate: Rate, k: int | None, axis: str) -> xr.DataArray:
    density = (density_of_w if axis == "w" else density_of_v)(rate, k, RESOLUTION)
    case = "d = n" if k is None else f"d = n - 1, k = {k}"
    attrs = {"long_name": f"limiting density of {axis.upper()} for {case}", "rate": rate.label}
    coordinate = (axis, density.u, {"long_name": _AXES[axis]})
    return xr.DataArray(density.f, {axis: coordinate}, axis, f"f_{axis.upper()}", attrs | accuracy(density))


def _normalised(histogram: xr.DataArray, code: Code) -> xr.DataArray:
    scale = 2 ** (code.n * code.rate.r)
    counts = histogram.astype(float)
    density = (counts * scale / counts.sum("t")).rename("f_W")
    density = density.assign_coords(w=("t", histogram["t"].values / scale, {"long_name": _AXES["w"]}))
    attrs = {"long_name": "density of the normalised shift W"} | code.definition
    return density.swap_dims(t="w").assign_attrs(histogram.attrs | attrs)
