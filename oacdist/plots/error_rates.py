"""Error rates, bounds and limits, against the level of a channel or against any axis or option."""

from collections.abc import Iterable, Sequence

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.aliases import MethodsLike, PathLike
from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.export.left_out import leave_out
from oacdist.export.notes import notes
from oacdist.export.points import distinct
from oacdist.plots import style
from oacdist.plots.labels import LEGEND_WIDTH, as_text, labels_text
from oacdist.plots.layout import MAX_PANELS, OverlayLike, read_keys, read_overlay, spread
from oacdist.plots.lettering import add_legend, set_title
from oacdist.plots.point_axes import read_scale
from oacdist.plots.point_curves import Painter
from oacdist.plots.point_layout import PointPanel, arrange
from oacdist.plots.published import Headings, Published, notes_on, read_curves
from oacdist.plots.series import looks_on
from oacdist.quantities.catalogue import POINT_METHODS
from oacdist.store.grid_rows import table_of
from oacdist.store.parameters import text_of
from oacdist.store.table import Table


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
    x_scale: str | None = None,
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
        without: Values or settings to leave out, such as "union" or "paths".
        x_scale: "log" or "linear". By default it is the one on which the points lie more evenly.
        ax: As for `spectra`.

    >>> import oacdist
    >>> rates = oacdist.error_rates("1/2", 12, crossover=0.1, paths=[1, 4, 16], max_errors=10)
    >>> print(fer(rates, against="paths").axes[0].get_title())
    r = 1/2, n = 12, crossover = 0.1
    """
    is_list = isinstance(dataset, Iterable) and not isinstance(dataset, xr.Dataset | xr.DataArray)
    datasets = list(dataset) if is_list else [dataset]
    points = table_of([one for one in datasets if isinstance(one, xr.Dataset)], POINT_METHODS)
    return draw_points(
        points,
        against=against,
        overlay=overlay,
        panels=panels,
        published=published,
        published_x=published_x,
        published_y=published_y,
        without=without,
        x_scale=x_scale,
        ax=ax,
    )


def draw_points(
    points: Table,
    *,
    against: str | None = None,
    overlay: OverlayLike = "all",
    panels: OverlayLike = (),
    published: PathLike | Iterable[PathLike] = (),
    published_x: Headings = None,
    published_y: Headings = None,
    without: MethodsLike = (),
    x_scale: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the figure of `fer` from a table of points."""
    if not points:
        raise InputError(
            "there is no error rate or bound to draw; try rates and lengths that have been computed"
        )
    along, scale = _read_against(against, points), read_scale(x_scale)
    split = (AXES.keys() - read_overlay(overlay, points.axes)) | read_keys(panels, points.axes)
    chosen = distinct(leave_out(points, without), [along] if along else [])
    every = arrange(chosen, along, () if ax else split)
    shown = spread(every, MAX_PANELS)
    x_axes = list(dict.fromkeys(panel.against for panel in shown))
    theirs = read_curves(published, x_axes, published_x, published_y)

    figure, axes = style.panels(len(shown), ax=ax)
    if len(shown) < len(every):
        figure.suptitle(f"{len(shown)} of {len(every):,} panels; select fewer to see the others")
    if ax:  # other curves may come to lie there too, so each is named in full
        shown = list(map(_untitled, shown))
    painter = Painter(shown, theirs, looks_on(ax), chosen.axes, scale)
    for one, panel in zip(axes, shown, strict=True):
        painter.draw(one, panel, [curve for curve in theirs if panel in _panels_for(curve, shown)])
        if not ax:
            # A seed that all the curves share tells the reader of a paper nothing.
            set_title(one, labels_text(panel.shared | ({} if "seed" in split else {"seed": None})))
    painter.add_legend_entries(axes[0])
    remarks = [as_text(note, LEGEND_WIDTH + 8) for note in dict.fromkeys([*notes(chosen), *notes_on(theirs)])]
    if painter.left_out:
        remarks.append(f"{painter.count - painter.left_out} of {painter.count:,}; select fewer")
    add_legend(figure, ax, "\n".join(remarks) or None, painter.published_names)
    return figure


def _read_against(against: str | None, points: Table) -> str | None:
    if against is None:
        return None
    if len(keys := read_keys(against, points.axes)) != 1:
        raise InputError("a figure is drawn against one axis or option; try paths")
    return keys.pop()


def _untitled(panel: PointPanel) -> PointPanel:
    curves = [
        curve._replace(
            labels={name: one for name, one in curve.first.parameters.items() if name != panel.against}
        )
        for curve in panel.curves
    ]
    return panel._replace(shared={}, curves=curves)


def _panels_for(curve: Published, panels: Sequence[PointPanel]) -> list[PointPanel]:
    """Those whose titles agree with the file's own columns, such as n, wherever that chooses among them."""
    fitting = [panel for panel in panels if panel.against == curve.against]
    for name in curve.settings:
        agreeing = [one for one in fitting if text_of(name, one.shared.get(name, "")) == curve.settings[name]]
        fitting = agreeing or fitting
    return fitting
