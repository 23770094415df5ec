"""psi(d; n) for a few distances, against the length or the rate."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.aliases import WholesLike
from oacdist.errors import InputError
from oacdist.limits import MAX_DISTANCE
from oacdist.plots.cubes import computed, lines_of, methods_in, spectra_of
from oacdist.plots.curves import curves_of, draw_curves
from oacdist.plots.layout import OverlayLike, lay_out, read_overlay
from oacdist.plots.style import COLOURS, PSI, fit_scale, whole_ticks
from oacdist.sweeps.ranges import read_whole_numbers


def against_n(
    dataset: xr.Dataset, d: WholesLike = (1, 2, 3, 4), *, overlay: OverlayLike = (), ax: Axes | None = None
) -> Figure:
    """psi(d; n) against n, with a panel for each rate. The other arguments are as for `spectra`."""
    return _trend(_at_distances(dataset, d), "n", overlay, ax)


def against_r(
    dataset: xr.Dataset, d: WholesLike = (1, 2, 3, 4), *, overlay: OverlayLike = (), ax: Axes | None = None
) -> Figure:
    """psi(d; n) against r, with a panel for each length. The other arguments are as for `spectra`."""
    return _trend(_at_distances(dataset, d), "r", overlay, ax)


def _trend(cube: xr.Dataset, along: str, overlay: OverlayLike, ax: Axes | None) -> Figure:
    def has_trend(part: xr.Dataset) -> xr.DataArray:
        """Failing that, the lines with a single point are drawn."""
        points = computed(part).sum(along)
        return (points > 0) & (points.max("d") >= min(2, int(points.max())))

    layout = lay_out(lines_of(cube, has_trend), read_overlay(overlay), ax, "panels")
    draw_curves(layout, lambda series: curves_of(series, series.item.values(), along))
    for axes, *_ in layout.panels:
        fit_scale(axes)
        axes.set(xlabel="code length $n$" if along == "n" else "rate $r$", ylabel=PSI)
        if along == "n":
            whole_ticks(axes)
    return layout.finish()


def _at_distances(dataset: xr.Dataset, d: WholesLike) -> xr.Dataset:
    distances = read_whole_numbers(d, "the distance d", MAX_DISTANCE, 3)
    if len(distances) > len(COLOURS):
        raise InputError(f"at most {len(COLOURS)} distances fit in one figure; try 1,2,3")
    cube = spectra_of(dataset)
    cube = cube.isel(d=cube["d"].isin(distances))
    if not methods_in(cube):
        raise InputError(f"there is no value at d = {', '.join(map(str, distances))}; try d = 1")
    return cube
