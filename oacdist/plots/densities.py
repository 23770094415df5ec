"""The CCS, and the densities of the normalised shift."""

from typing import Any, Unpack

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.aliases import RatesLike, WholeLike
from oacdist.api import ccs as api
from oacdist.api.calls import lists_keys, may_take_code
from oacdist.api.densities import shift_density
from oacdist.codes.code import Code, CodeKeys
from oacdist.errors import TooLargeError
from oacdist.plots.layout import OverlayLike, lay_out, read_overlay
from oacdist.plots.lettering import set_title
from oacdist.plots.series import look_style
from oacdist.plots.style import SMALL, THEORY, marker_style, panels
from oacdist.quantities.catalogue import serves
from oacdist.quantities.job import Job
from oacdist.store.parameters import without
from oacdist.sweeps.ranges import read_rates

_CELLS = 4096  # finer than any picture
_COUNTING_SECONDS = 3600  # of a core, for the sizes of the cosets


@may_take_code
@lists_keys()
def ccs(
    r: RatesLike | Code,
    n: WholeLike | None = None,
    *,
    overlay: OverlayLike = (),
    ax: Axes | None = None,
    **shape: Unpack[CodeKeys],
) -> Figure:
    """The asymptotic CCS, with a panel for each rate; with n, over the empirical CCS of that length.

    Args:
        r: The rates, or one `Code`.
        n: The length. The empirical CCS is left out where the cosets are too many to count.
        overlay: As for `spectra`.
        ax: As for `spectra`.
        **shape: The keywords of `Code`. A code that has any has no limit, and gets its level-0 CCS.

    >>> print(ccs(["1/2", "golden"]).axes[1].get_title())
    r = golden
    not converged: drawn on 4,096 cells
    """
    if n is None:
        api.require_plain(shape)
    codes = {rate: None if n is None else Code(rate, n, **shape) for rate in read_rates(r)}
    labelled = [({"r": rate} | (code.keywords if code else {}), rate) for rate, code in codes.items()]
    layout = lay_out(labelled, read_overlay(overlay), ax, "rates")
    for axes, title, series in layout.panels:
        doubt, ends = "", []
        for _, look, label, rate in series:
            code = codes[rate]
            given: dict[str, Any] = {} if code is None or code.is_plain else {"n": n, **shape}
            f = api.ccs(rate, **given)
            if not (converged := f.attrs["converged"]):  # a coarser grid averages what no picture could show
                f, doubt = (
                    api.ccs(rate, **given, resolution=_CELLS),
                    f"\nnot converged: drawn on {_CELLS:,} cells",
                )
            if code and _can_count(code):
                sizes = api.ccs(rate, n, **shape, method="cosets")
                _draw(axes, sizes, color="0.75", linewidth=3, label=f"coset sizes, n = {code.n}")
            name = (
                label + " (not converged)" * (not converged)
                if label
                else f"level 0, n = {n}"
                if given
                else "asymptotic"
            )
            _draw(axes, f, **without(look_style(look), "marker"), label=name * bool(label or code))
            ends += f["u"].values[f.values > 1e-6 * f.values.max()][[0, -1]].tolist()
        axes.set(xlabel="projection $u$", ylabel="$f(u)$")
        axes.set_ylim(bottom=0, auto=None)
        if not ax:
            set_title(axes, title + doubt)
            if min(ends) > 0.25:
                axes.set_xlim(min(ends), max(ends))
    return layout.finish()


def _can_count(code: Code) -> bool:
    try:
        return (
            serves("cosets", code) and Job.for_method("cosets", code).algorithm().seconds <= _COUNTING_SECONDS
        )
    except TooLargeError:
        return False


def shift_densities() -> Figure:
    """The paper's six panels, at r = 1/2 and n = 20."""
    figure, (a, b, c, d, e, f) = panels(6, columns=2)
    limit, counted = shift_density("1/2"), shift_density("1/2", 20)
    _compare(a, "(a) d = n", "d", limit, {"exact": counted.sel(d=20)})
    for axes, letter, k in ((b, "b", 1), (c, "c", 2)):
        exact = {"exact": shift_density("1/2", 20, k=k)}
        _compare(axes, f"({letter}) d = n - 1, k = {k}", "j^d", shift_density("1/2", k=k), exact)
    by_k = {f"k = {k}": shift_density("1/2", 20, k=k) for k in (4, 8, 12, 16)}
    _compare(d, "(d) d = n - 1, as k grows", "j^d", limit, by_k)
    by_d = {f"d = n - {gap}": counted.sel(d=20 - gap) for gap in (1, 3, 5, 7, 9)}
    _compare(e, "(e) as d falls", "d", limit, by_d)
    lengths = {16: shift_density("1/2", 16), 20: counted}
    by_n = {f"n = {n}, d = n - {gap}": lengths[n].sel(d=n - gap) for gap in (1, 5) for n in lengths}
    _compare(f, "(f) as n grows", "d", limit, by_n)
    f.set_ylim(top=1.6)  # room for the long labels
    figure.suptitle("Density of the normalised shift at r = 1/2 and n = 20")
    return figure


def _compare(
    axes: Axes, title: str, given: str, theory: xr.DataArray, exact: dict[str, xr.DataArray]
) -> None:
    for index, (label, density) in enumerate(exact.items()):
        style: dict[str, Any] = marker_style(index) | {
            "markersize": 3.5,
            "markevery": (0.04 * index, 0.2),
            "linestyle": "-",
        }
        _draw(axes, density, label=label, **style)
    _draw(axes, theory.thin(w=len(theory) // _CELLS), label="theory", **THEORY)
    set_title(axes, title)
    axes.set(xlabel="normalised shift $w$", ylabel=f"$f_{{W|{given}}}(w)$", xlim=(-1, 1), ylim=(0, None))
    axes.legend(fontsize=SMALL - 1, loc="upper right", handlelength=1.5, labelspacing=0.3)


def _draw(axes: Axes, density: xr.DataArray, linewidth: float = 0.9, **style: Any) -> None:
    axes.plot(density[density.dims[0]], density, linewidth=linewidth, **style)
