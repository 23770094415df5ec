"""Spectra and their errors against d."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from oacdist.aliases import WholesLike
from oacdist.codes.families.family import Family
from oacdist.codes.families.letters import Letters
from oacdist.errors import InputError
from oacdist.plots.curves import as_series, at_distances, draw_curves, spectra_in, values_of_row
from oacdist.plots.layout import SHAPES, Arrangement, OverlayLike, Series, lay_out, read_overlay
from oacdist.plots.style import PSI, fit_scale, whole_ticks
from oacdist.store.parameters import without
from oacdist.store.table import Row, Values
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
    layout = lay_out(as_series(_at(dataset, d)), read_overlay(overlay), ax)
    draw_spectra(layout)
    return layout.finish()


def errors(
    dataset: xr.Dataset, *, d: WholesLike | None = None, overlay: OverlayLike = SHAPES, ax: Axes | None = None
) -> Figure:
    """Each approximation's relative error, |psi / psi_exact - 1|, wherever psi_exact is known and not 0.

    The other arguments are as for `spectra`.
    """
    rows = _at(dataset, d)
    exact = {_code(row): row for row in rows if "psi_exact" in row.values}
    others = (row for row in rows if "psi_exact" not in row.values and _code(row) in exact)
    relative = [_relative_error(row, exact[_code(row)]) for row in others]
    if not (relative := [row for row in relative if not np.isnan(values_of_row(row)).all()]):
        raise InputError(
            "errors need the exact spectrum and an approximation of one code; try methods exact,soft"
        )
    layout = lay_out(as_series(relative), read_overlay(overlay), ax)
    draw_curves(layout)
    for axes, _, series in layout.panels:
        axes.set_yscale("symlog", linthresh=1e-5)  # linear near 0, where some formulas are exact
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: rf"${100 * y:g}\%$"))
        axes.set(xlabel=_distance(series), ylabel="size of the relative error", ylim=(-2e-6, None))
        whole_ticks(axes)
    return layout.finish()


def draw_spectra(layout: Arrangement) -> None:
    draw_curves(layout)
    for axes, _, series in layout.panels:
        fit_scale(axes)
        axes.set(xlabel=_distance(series), ylabel=PSI)
        whole_ticks(axes)


def _distance(series: list[Series]) -> str:
    """The x label of a panel with these series."""
    has_letters = {one.item.labels["alphabet"] > 2 for one in series}
    if len(has_letters) > 1:
        return "Hamming or Manhattan distance $d$"
    return f"{(Letters if True in has_letters else Family).distance_name} $d$"


def _at(dataset: xr.Dataset, d: WholesLike | None) -> list[Row]:
    rows, distances = spectra_in(dataset), read_distances(d)
    if distances is None:  # psi(0; n) = 1 by definition, so the paper's curves start at d = 1
        last = int(rows[0].along["d"].max())
        distances = tuple(range(min(1, last), last + 1))
    if not (rows := at_distances(rows, distances)):
        raise InputError("there is no value at those distances; try d = 1:4")
    return rows


def _code(row: Row) -> object:
    return frozenset(without(row.parameters, *row.settings).items())


def _relative_error(row: Row, exact: Row) -> Row:
    """Return the row with the size of its relative error in place of its values, and with the same marks."""
    (method,), distances = row.methods, row.along["d"].tolist()
    known = dict(zip(exact.along["d"].tolist(), values_of_row(exact), strict=True))
    truth = np.array([(d and known.get(d)) or np.nan for d in distances])
    error = abs(values_of_row(row) / truth - 1)
    marks = row.only([mark.variable for mark in method.marks]).values
    return replace(row, values={method.main[0]: Values(error, {}), **marks})
