"""Error rates, bounds and limits, against the level of a channel or against any axis or option."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.aliases import MethodsLike, PathLike
from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.export.points import LABEL_AXES, PointValues, distinct, text_of, without
from oacdist.export.variables import read_left_out
from oacdist.plots import style
from oacdist.plots.dataset_points import points_in
from oacdist.plots.labels import keep_from_latex, labels_text
from oacdist.plots.layout import MAX_PANELS, OverlayLike, read_keys, read_overlay, spread
from oacdist.plots.point_curves import Painter
from oacdist.plots.point_layout import PointPanel, arrange
from oacdist.plots.published import Headings, Published, read_curves


def fer(
    dataset: xr.Dataset | Iterable[xr.Dataset],
    *,
    against: str | None = None,
    overlay: OverlayLike = "all",
    panels: OverlayLike = (),
    published: PathLike | Iterable[PathLike] = (),
    published_x: Headings = None,
    published_y: Headings = None,
    without: MethodsLike = (),
    ax: Axes | None = None,
) -> Figure:
    """Simulated frame error rates with their 95% intervals, beside their bounds and the limits.

    A title states what the curves share, and the legend whatever differs. Where no frame failed, an arrow
    hangs from the upper end of the interval.

    Args:
        dataset: What `error_rates`, `error_bounds`, `error_limits`, `sweep` or `Store.dataset` returns, or a
            list of those.
        against: The axis or option along the x axis, such as "paths", "r" or "tail". By default it is the
            channel's level. What does not depend on it is a level line.
        overlay: As for `spectra`.
        panels: Axes or options, such as "n". Each of their values gets a panel of its own.
        published: Text files of other people's curves. What is drawn from each is printed.
        published_x: The heading of their column of x values, if it is not the key's own name.
        published_y: The headings of their columns to draw. By default, each column of error rates is.
        without: Values to leave out, such as "union".
        ax: As for `spectra`.

    >>> import oacdist
    >>> rates = oacdist.error_rates("1/2", 12, crossover=0.1, paths=[1, 4, 16], max_errors=10)
    >>> print(fer(rates, against="paths").axes[0].get_title())
    r = 1/2, n = 12, seed = 0, crossover = 0.1
    """
    is_list = isinstance(dataset, Iterable) and not isinstance(dataset, xr.Dataset | xr.DataArray)
    datasets = list(dataset) if is_list else [dataset]
    points = [point for one in datasets if isinstance(one, xr.Dataset) for point in points_in(one)]
    return draw_points(
        points,
        against=against,
        overlay=overlay,
        panels=panels,
        published=published,
        published_x=published_x,
        published_y=published_y,
        without=without,
        ax=ax,
    )


def draw_points(
    points: Sequence[PointValues],
    *,
    against: str | None = None,
    overlay: OverlayLike = "all",
    panels: OverlayLike = (),
    published: PathLike | Iterable[PathLike] = (),
    published_x: Headings = None,
    published_y: Headings = None,
    without: MethodsLike = (),
    ax: Axes | None = None,
) -> Figure:
    """As `fer`, from the points themselves."""
    along, split = read_against(against), (AXES.keys() - read_overlay(overlay)) | read_keys(panels)
    chosen = distinct(_less(points, read_left_out(without)), [along] if along else [])
    if not chosen:
        raise InputError(
            "there is no error rate or bound to draw; try rates and lengths that have been computed"
        )
    every = arrange(chosen, along, () if ax else split)
    shown = spread(every, MAX_PANELS)
    x_axes = list(dict.fromkeys(panel.against for panel in shown))
    theirs = read_curves(published, x_axes, published_x, published_y)

    figure, axes = style.panels(len(shown), ax=ax)
    if len(shown) < len(every):
        figure.suptitle(f"{len(shown)} of {len(every):,} panels; select fewer to see the others")
    if ax:  # other curves may come to lie there too, so each is named in full
        shown = list(map(_untitled, shown))
    painter = Painter(shown, theirs, style.series_on(ax))
    for one, panel in zip(axes, shown, strict=True):
        painter.draw(one, panel, [curve for curve in theirs if panel in _panels_for(curve, shown)])
        if not ax:
            style.set_title(one, labels_text(panel.shared))
    painter.add_legend_entries(axes[0])
    note = (
        f"{painter.count - painter.left_out} of {painter.count:,}; select fewer" if painter.left_out else None
    )
    if legend := style.add_legend(figure, ax, note):
        keep_from_latex(legend, painter.published_names)
    return figure


def read_against(against: str | None) -> str | None:
    if against is None:
        return None
    if len(keys := read_keys(against)) != 1:
        raise InputError("a figure is drawn against one axis or option; try paths")
    return keys.pop()


def _less(points: Iterable[PointValues], variables: Collection[str]) -> list[PointValues]:
    return [replace(one, values=without(one.values, *variables)) for one in points]


def _untitled(panel: PointPanel) -> PointPanel:
    curves = [
        curve._replace(
            labels={name: one for name, one in curve.first.labels.items() if name != panel.against}
        )
        for curve in panel.curves
    ]
    return panel._replace(shared={}, curves=curves)


def _panels_for(curve: Published, panels: Sequence[PointPanel]) -> list[PointPanel]:
    """Those whose titles agree with the file's own columns, such as n, wherever that chooses among them."""
    fitting = [panel for panel in panels if panel.against == curve.against]
    for name in filter(curve.settings.__contains__, LABEL_AXES):
        agreeing = [one for one in fitting if text_of(name, one.shared.get(name, "")) == curve.settings[name]]
        fitting = agreeing or fitting
    return fitting
