"""Spectra and their errors against d, with a panel for each code."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from oacdist.errors import InputError
from oacdist.plots.cubes import as_cube, computed, methods_in, panels_for, set_title
from oacdist.plots.style import PSI, fit_scale, method_style, rate_text, shared_legend, whole_ticks

_DISTANCE = "Hamming distance $d$"


def spectra(dataset: xr.Dataset) -> Figure:
    """psi(d; n) by each method, from what `hds`, `sweep` or `Store.dataset` returns.

    >>> import oacdist
    >>> figure = spectra(oacdist.hds("1/2", 20, methods=["binomial", "fast"]))
    >>> figure.axes[0].get_title()
    'r = 1/2, n = 20'
    """
    cube = as_cube(dataset)
    figure, cells = _cell_panels(cube, computed(cube, methods_in(cube)))
    for axes, cell in cells:
        draw_spectra(axes, cell)
    shared_legend(figure)
    return figure


def errors(dataset: xr.Dataset) -> Figure:
    """Each approximation's relative error, |psi / psi_exact - 1|, wherever psi_exact is known and not 0."""
    cube = as_cube(dataset)
    approximations = [method for method in methods_in(cube) if method != "exact"]
    if "psi_exact" not in cube or not approximations:
        raise _nothing_to_compare()
    cube["psi_exact"] = cube["psi_exact"].where((cube["psi_exact"] > 0) & (cube["d"] > 0))
    figure, cells = _cell_panels(cube, computed(cube, ["exact"]) & computed(cube, approximations))
    for axes, cell in cells:
        for method in methods_in(cell.drop_vars("psi_exact")):
            error = abs(cell[f"psi_{method}"] / cell["psi_exact"] - 1)
            axes.plot(cell["d"], error, **method_style(method, len(error)))
        axes.set_yscale("symlog", linthresh=1e-5)  # linear near 0, where some formulas are exact
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{100 * y:g}%"))
        axes.set(xlabel=_DISTANCE, ylabel="size of the relative error", ylim=(-2e-6, None))
        whole_ticks(axes)
    shared_legend(figure)
    return figure


def draw_spectra(axes: Axes, cell: xr.Dataset) -> None:
    curves = {method: cell[f"psi_{method}"].dropna("d") for method in methods_in(cell)}
    scaled = fit_scale(axes, (curve.values for curve in curves.values()))
    for method, curve in curves.items():
        axes.plot(curve["d"], scaled(curve.values), **method_style(method, len(curve)))
    axes.set(xlabel=_DISTANCE, ylabel=PSI)
    whole_ticks(axes)


def _cell_panels(cube: xr.Dataset, wanted: xr.DataArray) -> tuple[Figure, list[tuple[Axes, xr.Dataset]]]:
    if not wanted.any():
        raise _nothing_to_compare()
    figure, places = panels_for(np.argwhere(wanted.values).tolist(), "codes")
    cells = []
    for axes, (r, n) in places:
        cell = cube.isel(r=r, n=n)
        # psi(0; n) = 1 by definition, so the paper's curves start at d = 1.
        cell = cell.isel(d=(cell["d"] >= min(1, int(cell["d"].max()))) & (cell["d"] <= cell["n"]))
        set_title(axes, f"{rate_text(cell['rate'].item())}, n = {cell['n'].item()}", cell)
        cells.append((axes, cell))
    return figure, cells


def _nothing_to_compare() -> InputError:
    return InputError(
        "errors need the exact spectrum and an approximation of one code; try methods exact,soft"
    )
