"""Spectra and their errors against d."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from oacdist.aliases import WholesLike
from oacdist.codes.families.family import Family
from oacdist.codes.families.letters import Letters
from oacdist.errors import InputError
from oacdist.plots.cubes import computed, lines_of, methods_in, spectra_of
from oacdist.plots.curves import Curve, curves_of, draw_curves
from oacdist.plots.layout import SHAPES, Arrangement, OverlayLike, Series, lay_out, read_overlay
from oacdist.plots.style import PSI, fit_scale, whole_ticks
from oacdist.sweeps.readers import read_distances


def spectra(
    dataset: xr.Dataset, *, d: WholesLike | None = None, overlay: OverlayLike = SHAPES, ax: Axes | None = None
) -> Figure:
    """psi(d; n) by each method, from what `hds`, `sweep` or `Store.dataset` returns.

    Args:
        dataset: The spectra.
        d: The distances, as in "1:40".
        overlay: Codes that differ only on these axes share a panel; or "all", or "none". The tail and the
            profile together stand for the register, the bias and the alphabet too.
        ax: Your own axes, on which everything is then drawn.

    >>> import oacdist
    >>> figure = spectra(oacdist.hds("1/2", 20, methods="exact"))
    >>> figure.axes[0].get_title()
    'r = 1/2, n = 20'
    """
    cube = _at(spectra_of(dataset), d)
    layout = lay_out(lines_of(cube, lambda part: computed(part).any("d")), read_overlay(overlay), ax)
    draw_spectra(layout)
    return layout.finish()


def errors(
    dataset: xr.Dataset, *, d: WholesLike | None = None, overlay: OverlayLike = SHAPES, ax: Axes | None = None
) -> Figure:
    """Each approximation's relative error, |psi / psi_exact - 1|, wherever psi_exact is known and not 0.

    The other arguments are as for `spectra`.
    """
    cube = _at(spectra_of(dataset), d)
    approximations = [method for method in methods_in(cube) if method != "exact"]
    if "psi_exact" not in cube or not approximations:
        raise _nothing_to_compare()
    exact = cube["psi_exact"].where((cube["psi_exact"] > 0) & (cube["d"] > 0))
    if not (
        lines := lines_of(
            cube.drop_vars("psi_exact"), lambda part: (exact.notnull() & computed(part)).any("d")
        )
    ):
        raise _nothing_to_compare()

    def curves(series: Series) -> list[Curve]:
        cell, truth = series.item.values(), exact.isel(series.item.place, missing_dims="ignore")
        return [
            curve._replace(y=abs(curve.y / truth.sel(d=curve.x).values - 1), error=None)
            for curve in curves_of(series, cell, "d")
        ]

    layout = lay_out(lines, read_overlay(overlay), ax)
    draw_curves(layout, curves)
    for axes, _, series in layout.panels:
        axes.set_yscale("symlog", linthresh=1e-5)  # linear near 0, where some formulas are exact
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: rf"${100 * y:g}\%$"))
        axes.set(xlabel=_distance(series), ylabel="size of the relative error", ylim=(-2e-6, None))
        whole_ticks(axes)
    return layout.finish()


def draw_spectra(layout: Arrangement) -> None:
    draw_curves(layout, lambda series: curves_of(series, series.item.values(), "d"))
    for axes, _, series in layout.panels:
        fit_scale(axes)
        axes.set(xlabel=_distance(series), ylabel=PSI)
        whole_ticks(axes)


def _distance(series: list[Series]) -> str:
    """The x label of a panel with these series."""
    has_letters = {bool(one.item.values().get("alphabet", 2) > 2) for one in series}
    if len(has_letters) > 1:
        return "Hamming or Manhattan distance $d$"
    return f"{(Letters if True in has_letters else Family).distance_name} $d$"


def _at(cube: xr.Dataset, d: WholesLike | None) -> xr.Dataset:
    # psi(0; n) = 1 by definition, so the paper's curves start at d = 1.
    distances = read_distances(d)
    chosen = cube["d"] >= min(1, int(cube["d"].max())) if distances is None else cube["d"].isin(distances)
    if not methods_in(cube := cube.isel(d=chosen)):
        raise InputError("there is no value at those distances; try d = 1:4")
    return cube


def _nothing_to_compare() -> InputError:
    return InputError(
        "errors need the exact spectrum and an approximation of one code; try methods exact,soft"
    )
