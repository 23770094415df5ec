"""Shift histograms and coset sizes, as they were counted."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.aliases import WholesLike
from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.plots.layout import SHAPES, Arrangement, OverlayLike, lay_out, read_overlay
from oacdist.plots.lettering import set_title
from oacdist.plots.series import look_style
from oacdist.plots.style import line_style, whole_ticks
from oacdist.sweeps.readers import read_distances

Arrays = xr.DataArray | Iterable[xr.DataArray]


def histogram(
    counts: Arrays, *, d: WholesLike | None = None, overlay: OverlayLike = (), ax: Axes | None = None
) -> Figure:
    """c(t; d) against t, from one or several of what `shift_histogram` returns.

    By default `d` is four distances, evenly spread. `overlay` and `ax` are as for `spectra`.
    """
    rows, distances = [], read_distances(d)
    for labels, array in _labelled(counts, "t", "shift_histogram"):
        if "d" not in array.coords:
            rows.append((labels, array))
            continue
        array = array if "d" in array.dims else array.expand_dims("d")
        held = array["d"].values.tolist()
        spread = {held[round((len(held) - 1) * quarter / 4)] for quarter in range(1, 5)}
        rows += [(labels | {"d": k}, array.sel(d=k)) for k in held if k in (distances or spread)]
    if not rows:
        raise InputError("there is no histogram at those distances; try d = 1:4")
    layout = lay_out(rows, read_overlay(overlay), ax)
    _draw(layout, "shift $t$", "patterns")
    for axes, *_ in layout.panels:
        axes.set_yscale("log", nonpositive="mask")
    return layout.finish()


def cosets(sizes: Arrays, *, overlay: OverlayLike = SHAPES, ax: Axes | None = None) -> Figure:
    """The number of words in each coset, from one or several of what `coset_sizes` returns.

    `overlay` and `ax` are as for `spectra`.
    """
    layout = lay_out(_labelled(sizes, "m", "coset_sizes"), read_overlay(overlay), ax)
    _draw(layout, "coset index $m$", "words in the coset")
    for axes, *_ in layout.panels:
        axes.set_ylim(bottom=0, auto=None)
    return layout.finish()


def _labelled(arrays: Arrays, along: str, source: str) -> list[tuple[dict[str, Any], xr.DataArray]]:
    given = (
        list(arrays) if isinstance(arrays, Iterable) and not isinstance(arrays, xr.DataArray) else [arrays]
    )
    if not given or not all(isinstance(one, xr.DataArray) and along in one.dims for one in given):
        raise InputError(f"there is nothing over {along} to draw; try what {source} returns")
    labelled = []
    for array in given:
        own = {
            name: array.attrs.get("rate" if name == "r" else name, axis.plain) for name, axis in AXES.items()
        }
        labels = own | {"bias": AXES["bias"].text(Fraction(own["bias"]))}
        positions = array.attrs.get("positions")
        labelled.append((labels | ({} if positions is None else {"j": ",".join(map(str, positions))}), array))
    return labelled


def _draw(layout: Arrangement, xlabel: str, ylabel: str) -> None:
    for axes, title, series in layout.panels:
        for index, look, label, array in series:
            style = look_style(look) | line_style(array.size, index)
            style |= {} if label or array.size <= 64 else {"marker": ""}
            axes.plot(array[array.dims[0]], np.asarray(array, float), label=label, **style)
        axes.set(xlabel=xlabel, ylabel=ylabel)
        whole_ticks(axes)
        if not layout.ax:
            set_title(axes, title)
