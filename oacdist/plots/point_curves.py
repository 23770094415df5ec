"""Drawing points as their methods declare: each value's line, its interval, and its marks."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from oacdist.codes.axes import OPTIONAL_AXES, Axis
from oacdist.export.columns import table_value
from oacdist.export.points import Curve, is_measured
from oacdist.plots.labels import LEGEND_WIDTH, as_text, is_plain, joined, labels_text
from oacdist.plots.layout import MAX_SERIES, spread
from oacdist.plots.point_axes import TOP, Abscissa, fit_rates
from oacdist.plots.point_layout import PointPanel
from oacdist.plots.published import Published, draw_published, heights, is_limit
from oacdist.plots.series import look_style, looks_for
from oacdist.plots.style import HALO, line_style
from oacdist.quantities.methods import Line, Mark
from oacdist.store.parameters import without
from oacdist.store.table import Row

Look = dict[str, Any]

_NO_SERIES: Look = {"color": "0.15", "marker": "", "linewidth": 1.0, "zorder": 1.9}
_NO_LINE: Look = {"linestyle": ""}
_IN_KEY: Look = {"color": "black", "linewidth": 1}
_HOLLOW: Look = {"markerfacecolor": "white", "markersize": 6, "markeredgewidth": 0.8, "zorder": 2.5}
_THIN: Look = {"linewidth": 0.8, "markersize": 3, "markeredgewidth": 0.6, "fillstyle": "none"}
_ARROW = Path([(0, -0.5), (0, -2.4), (-0.45, -1.7), (0, -2.4), (0.45, -1.7)], [1, 2, 1, 2, 2])
_STROKE = Path([(-0.14, 0), (0.14, 0)])  # in inches: as long as a line in the legend
_UPPER_LIMIT: Look = {"markersize": 20, "markeredgewidth": 0.7, "fillstyle": "none", "linestyle": ""}
_ARROW_IN_KEY: Look = {"marker": r"$\downarrow$", "markersize": 8, "markeredgewidth": 0.2, "linestyle": ""}
_HALO_OF_HOLLOW: Look = {"s": 150, "color": "0.75"}  # a hollow marker would hide the usual one
_DISC: Look = {"marker": "o", "color": HALO["color"], "markersize": 7, "linestyle": ""}
_ENDS = [0, 0.025, 0.975, 1]  # of a level line and of its two markers, across the panel
_RATE = "frame error rate"
_AS_NOUN = {"estimated": "estimate"}  # as release 1.1 worded it


class Painter:
    """Colour and marker tell the series, as the legend names them. A dash tells what a line is."""

    def __init__(
        self,
        panels: Sequence[PointPanel],
        published: Sequence[Published],
        taken: Collection[int],
        axes: Mapping[str, Axis],
        x_scale: str | None,
    ) -> None:
        """`taken` has the looks of the series that the user's own axes hold already."""
        curves = [(panel, curve) for panel in panels for curve in panel.curves]
        curves.sort(key=lambda one: _place_in_legend(one[1].first))
        firsts: dict[str | None, Curve] = {}  # of each series
        for panel, curve in curves:
            firsts.setdefault(_series_of(panel, curve), curve)
        every = [name for name in firsts if name is not None]
        self._series = spread(every, max(MAX_SERIES - len(published), MAX_SERIES // 2))
        self.left_out = len(every) - len(self._series)
        self.count = len(every) + len(published)
        self._published, self._axes, self._x_scale = list(published), axes, x_scale
        self._looks = _looks([firsts[name] for name in self._series], published, taken)
        names = [*every, *(one.name for one in published)]  # a legend has each name once
        self.published_names = [
            one.name + f" ({one.file})" * (names.count(one.name) > 1) for one in published
        ]
        self._points = [point for _, curve in curves for point in curve.points]
        self._names: dict[int, Look] = {}  # the legend's entries for the series
        self._key: dict[str, Look] = {}  # and for the kinds of line
        self._doubts: dict[str, None] = {}  # for which a disc has been drawn

    def draw(self, axes: Axes, panel: PointPanel, published: Sequence[Published]) -> None:
        on_axis = [one.parameters.get(panel.against) for curve in panel.curves for one in curve.points]
        theirs = [x for curve in published for x in curve.x]
        places = [x for x in (*on_axis, *theirs) if x is not None]
        is_channel = panel.against in panel.curves[0].first.channel
        x_axis = Abscissa(self._axes[panel.against], places, is_channel, self._x_scale)
        needed: list[float] = []
        limits: list[list[float]] = []
        for curve in panel.curves:
            if (series := _series_of(panel, curve)) is not None and series not in self._series:
                continue
            style = _NO_SERIES if series is None else self._style(self._series.index(series))
            if series is not None:
                look = {"linestyle": "-"} if is_measured(curve.first) else _THIN | {"linestyle": ""}
                self._names.setdefault(self._series.index(series), style | look | {"label": series})
            for name in curve.first.method.main:
                if not (points := [one for one in curve.points if name in one.values]):
                    continue
                if is_measured(curve.first):
                    needed += self._draw_estimates(axes, x_axis, points, name, style)
                    continue
                values = self._draw_formula(axes, x_axis, points, name, style)
                if curve.first.is_shared:
                    limits.append(values)
                else:
                    needed += values
        for one in published:
            place = self._published.index(one)
            index = len(self._series) + place
            arrow = _UPPER_LIMIT | {"marker": _with_arrow(self._style(index)["marker"])}
            style = draw_published(axes, one, list(map(x_axis.at, one.x)), self._style(index), arrow)
            self._names[index] = style | {"label": as_text(self.published_names[place], LEGEND_WIDTH)}
            self._key |= {"no error: upper limit": _ARROW_IN_KEY} if 0 in one.y else {}
            self._key |= dict.fromkeys(filter(None, one.doubts), _DISC)
            if is_limit(one):
                limits.append(one.y)
            else:
                needed += heights(one)
        x_axis.label(axes)
        titles = dict.fromkeys(curve.first.kind.title for curve in panel.curves)
        are_rates = any(_RATE in title for title in titles)
        axes.set_ylabel(_RATE if are_rates else as_text(", ".join(titles), 32))
        fit_rates(axes, needed, limits, TOP if are_rates else math.inf)

    def add_legend_entries(self, axes: Axes) -> None:
        for _, style in sorted(self._names.items()):
            axes.plot([], [], **style)
        key = self._key | ({" or ".join(self._doubts): _DISC} if self._doubts else {})
        for label, style in sorted(key.items(), key=lambda entry: "marker" not in entry[1]):
            axes.plot([], [], **_IN_KEY | style, label=label)

    def _style(self, index: int) -> Look:
        return look_style(self._looks[index]) | line_style() | {"fillstyle": "full"}

    def _draw_estimates(
        self, axes: Axes, x_axis: Abscissa, points: list[Row], name: str, style: Look
    ) -> list[float]:
        """Where nothing failed, an arrow hangs from the upper end of the interval."""
        hollow = _hollow(points[0], x_axis.name).values()
        line, columns = next(iter(hollow), _line(points[0], name)), (name, *points[0].method.interval)
        face: Look = _HOLLOW if hollow else {}
        y, low, high = np.array(
            [[one.value(key) if key in one.values else np.nan for key in columns] for one in points]
        ).T
        style = style | face | {"linestyle": line.dash if x_axis.has_scale else ""}
        arrow: Look = style | _UPPER_LIMIT | {"marker": _with_arrow(style["marker"])}
        if x_axis.name in points[0].parameters:
            x, seen = np.array([x_axis.at(one.parameters[x_axis.name]) for one in points]), y > 0
            axes.plot(x[seen], y[seen], **style)
            axes.vlines(x[seen], low[seen], high[seen], color=style["color"], linewidth=0.8)
            axes.plot(x[~seen], high[~seen], **arrow)
        elif y[0] > 0:
            _draw_level(axes, y[0], style | {"linestyle": line.dash})
            axes.axhspan(low[0], high[0], color=style["color"], alpha=0.12, linewidth=0)
        else:
            _draw_level(axes, high[0], arrow | {"linestyle": line.dash})
        if (y > 0).any():
            self._key[rf"{line.label}, $95\%$ interval"] = {
                "marker": "o" if hollow else "|",
                "linestyle": line.dash,
                **face,
            }
        if (y == 0).any():
            self._key["no error: upper limit"] = _ARROW_IN_KEY
        self._draw_marks(axes, x_axis, points, np.where(y > 0, y, high))
        return [value for value in (*y, *low, *high, *high[y == 0] / 2) if value > 0]

    def _draw_formula(
        self, axes: Axes, x_axis: Abscissa, points: list[Row], name: str, style: Look
    ) -> list[float]:
        line, y = _line(points[0], name), [one.value(name) for one in points]
        style = style | {"linestyle": line.dash} | (_THIN if style["marker"] else {})
        if x_axis.name not in points[0].parameters:
            _draw_level(axes, y[0], style)
        else:
            x = [x_axis.at(one.parameters[x_axis.name]) for one in points]
            if len(points) > 1 and x_axis.has_scale:
                axes.plot(x, y, **style)
            else:
                _draw_apart(axes, x, y, style)
            _draw_errors(axes, x, points, name, style)
        every = [one for one in self._points if name in one.values]
        doubts = [mark.doubt for mark in _marks(every[0]) if all(mark in _marks(one) for one in every)]
        notes = [_AS_NOUN.get(doubt, doubt) for doubt in doubts]  # what is true of every point needs no disc
        if not notes:
            self._draw_marks(axes, x_axis, points, y)
        if not any(0 < one.value(name) <= TOP for one in every) and self._has_rates():
            notes.append("off the scale")
        label = line.label + f" ({', '.join(notes)})" * bool(notes)
        self._key[label] = {"linestyle": line.dash, "color": _NO_SERIES["color"]}
        return y

    def _has_rates(self) -> bool:
        values = (one.value(name) for one in self._points for name in one.method.main if name in one.values)
        return any(map(is_measured, self._points)) or any(value <= 1 for value in values)

    def _draw_marks(self, axes: Axes, x_axis: Abscissa, points: list[Row], y: Any) -> None:
        for one, value in zip(points, y, strict=True):
            if _marks(one) and x_axis.name in one.parameters:
                halo = HALO | _HALO_OF_HOLLOW if _hollow(one, x_axis.name) else HALO
                axes.scatter([x_axis.at(one.parameters[x_axis.name])], [value], **halo)
            elif _marks(one):
                axes.scatter(_ENDS[1:3], [value] * 2, **HALO, transform=axes.get_yaxis_transform())
            self._doubts |= dict.fromkeys(mark.doubt for mark in _marks(one))


def _series_of(panel: PointPanel, curve: Curve) -> str | None:
    """Its name in the legend. A formula joins the one error rate that it is about, or needs no name."""
    if not is_measured(curve.first):
        if curve.first.is_shared and not curve.labels:
            return None
        about = {
            _series_of(panel, one)
            for one in panel.curves
            if is_measured(one.first) and curve.labels.items() <= one.labels.items()
        }
        if len(about) == 1:
            return about.pop()
        could_pass_for_a_rate = curve.first.is_shared or any(is_measured(one.first) for one in panel.curves)
        kind = as_text(curve.first.method.name) * could_pass_for_a_rate
        return joined([kind, labels_text(curve.labels, LEGEND_WIDTH)], LEGEND_WIDTH) or None
    level = [] if panel.against in curve.first.parameters else [as_text(f"any {panel.against}")]
    return joined([labels_text(_labels_of_series(curve), LEGEND_WIDTH), *level], LEGEND_WIDTH)


def _labels_of_series(curve: Curve) -> dict[str, Any]:
    """Leave out a setting that hollow markers show."""
    return without(curve.labels, *(name for name, _ in curve.first.method.hollow))


def _hollow(point: Row, against: str) -> dict[str, Line]:
    """Return the point's settings that are shown by hollow markers, unless the x axis shows them."""
    declared = point.method.hollow.items()
    return {
        name: line for (name, one), line in declared if name != against and point.parameters.get(name) == one
    }


def _looks(series: Sequence[Curve], published: Sequence[Published], taken: Collection[int]) -> list[int]:
    """Choose a look for each series, and then for each published curve. The error rates choose first."""
    has_rates = any(is_measured(one.first) for one in series)
    main = [one for one in series if is_measured(one.first) or not (has_rates or one.first.is_shared)]
    others = [{"scheme": one.first.method.name, **one.labels} for one in series[len(main) :]]
    of_code = (*OPTIONAL_AXES, "scheme")  # which count even where the title has them
    looks = looks_for(
        [{k: one.first.parameters.get(k) for k in of_code} | _labels_of_series(one) for one in main], taken
    )
    return looks + looks_for([*others, *({"scheme": one.name} for one in published)], [*taken, *looks])


def _marks(point: Row) -> tuple[Mark, ...]:
    return point.marks(point.method)


def _place_in_legend(point: Row) -> tuple[Any, ...]:
    """Codes of one kind come together, then their rivals, and then what has only a formula."""
    kind = [
        not is_plain(name, point.parameters[name]) for name in OPTIONAL_AXES[::-1] if name in point.parameters
    ]
    return not is_measured(point), point.is_shared, kind


def _line(point: Row, name: str) -> Line:
    return point.method.lines.get(name, Line(name.replace("_", " ")))


def _draw_level(axes: Axes, y: float, style: Look) -> None:
    """What does not depend on the key of the x axis runs right across the panel."""
    across: Look = {"markevery": [1, 2], "transform": axes.get_yaxis_transform()}
    axes.plot(_ENDS, [y] * 4, **style | across)


def _draw_errors(axes: Axes, x: Sequence[float], points: Sequence[Row], name: str, style: Look) -> None:
    """A formula that is itself estimated gets a bar, wherever its error is large enough to see."""
    for place, point in zip(x, points, strict=True):
        value, _, _, error = table_value(point, point.method, name)
        if error > value / 20:
            axes.vlines(
                place, max(value - error, value / 1e3), value + error, color=style["color"], linewidth=0.6
            )


def _draw_apart(axes: Axes, x: Sequence[float], y: Sequence[float], style: Look) -> None:
    """Points that no line joins. Each gets a short stroke, so that its dash still says what it is."""
    axes.plot(x, y, **style | _NO_LINE)
    look = {name: style[name] for name in ("color", "linestyle", "linewidth")}
    for place in zip(x, y, strict=True):
        if place[1] > 0:
            in_inches = axes.figure.dpi_scale_trans + ScaledTranslation(*place, cast(Any, axes.transData))
            axes.add_artist(PathPatch(_STROKE, fill=False, transform=in_inches, zorder=1.9, **look))


def _with_arrow(marker: str) -> Path:
    """The series' own marker with an arrow under it, so that a limit too can be told in grey."""
    shape = MarkerStyle(marker)
    return Path.make_compound_path(shape.get_path().transformed(shape.get_transform()), _ARROW)
