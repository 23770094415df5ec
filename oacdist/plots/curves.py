"""Drawing the curves of methods and codes, with their marks, so that they can be told apart in grey."""

import textwrap
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from oacdist.plots.cubes import methods_in, settings_of
from oacdist.plots.labels import labels_text
from oacdist.plots.layout import Arrangement, Series
from oacdist.plots.style import DRAWN, HALO, IN_DOUBT, line_style, marker_style, method_style, set_title
from oacdist.quantities.catalogue import METHODS, QUANTITY_OF
from oacdist.theory.ccs_recursion import Floats


class Curve(NamedTuple):
    series: Series
    method: str
    x: Floats
    y: Floats
    error: Floats | None
    doubts: dict[str, NDArray[np.bool_]]  # where each is raised
    settings: str  # of an estimate: its options that are no dimension


def curves_of(series: Series, cell: xr.Dataset, along: str) -> list[Curve]:
    """One for each method that has a value in this line of a cube."""
    curves = []
    for method in map(METHODS.__getitem__, methods_in(cell)):
        held = cell.dropna(along, subset=method.variables[:1])
        flags = {
            mark.doubt: held[mark.variable].values == 0 for mark in method.marks if mark.variable in held
        }
        error = held[method.error].values if method.error in held else None
        limits = QUANTITY_OF[method.name].limits  # the error says how far an estimate went
        settings = {
            k: v for k, v in settings_of(held, method, {}).items() if k not in (*limits, *series.item.place)
        }
        x, y = held[along].values, held[method.variables[0]].values
        curves.append(Curve(series, method.name, x, y, error, flags, labels_text(settings)))
    return curves


def draw_curves(layout: Arrangement, curves: Callable[[Series], list[Curve]]) -> None:
    """With one series, each method has its own style. With more, colour and marker tell the series."""
    by_panel = [[curve for series in panel.series for curve in curves(series)] for panel in layout.panels]
    every = [curve for drawn in by_panel for curve in drawn]
    methods = [method for method in DRAWN if any(curve.method == method for curve in every)]
    series = {curve.series.index_in_key: curve.series.label for curve in every}
    by_method = list(series) == [0] and (len(methods) > 1 or not series[0])
    has_key = not by_method and not layout.ax
    for panel, drawn in zip(layout.panels, by_panel, strict=True):
        for index, curve in enumerate(drawn):
            style = method_style(curve.method)
            label = ", ".join(
                filter(None, (curve.series.label, style["label"], curve.settings * bool(layout.ax)))
            )
            if not by_method:
                dash = {"linestyle": style["linestyle"]} if len(methods) > 1 else {}
                style = marker_style(curve.series.index_in_key) | dash
            style |= line_style(len(curve.x), index) | {"label": "_" * has_key + label}
            _draw(panel.axes, curve, style | _markers_between_zeros(curve, *style["markevery"]))
        if not layout.ax:
            set_title(panel.axes, panel.title + _settings(drawn) + _doubts(drawn))
    if has_key:
        _add_key(layout.panels[0].axes, series, methods)


def _markers_between_zeros(curve: Curve, first: int, step: int) -> dict[str, Any]:
    """A logarithmic scale drops zeros, so a value between two of them has no line, and needs its marker."""
    is_drawn = np.pad(curve.y > 0, 1)
    is_alone = is_drawn[1:-1] & ~is_drawn[:-2] & ~is_drawn[2:]
    if not is_alone.any():
        return {}
    return {"markevery": sorted({*np.flatnonzero(is_alone).tolist(), *range(first, len(curve.y), step)})}


def _draw(axes: Axes, curve: Curve, style: dict[str, Any]) -> None:
    axes.plot(curve.x, curve.y, **style, gid=f"series-{curve.series.index_in_key}")
    if (marked := np.any([np.zeros(len(curve.x)), *curve.doubts.values()], axis=0)).any():
        axes.scatter(curve.x[marked], curve.y[marked], **HALO, label=IN_DOUBT)
    if curve.error is not None and (rough := curve.error > curve.y / 100).any():
        x, y, error = curve.x[rough], curve.y[rough], curve.error[rough]
        axes.vlines(x, np.maximum(y - error, y / 1e3), y + error, color=style["color"], linewidth=0.6)


def _add_key(axes: Axes, series: dict[int, str], methods: list[str]) -> None:
    no_line: dict[str, Any] = {"linestyle": ""}
    for index, label in sorted(series.items()):
        style = marker_style(index) | line_style()
        axes.plot([], [], **(style | no_line if methods[1:] else style), label=label)
    for method in methods:
        style = dict(method_style(method), color="black", marker="", linewidth=1)
        axes.plot([], [], **(style if methods[1:] else style | no_line))


def _settings(curves: list[Curve]) -> str:
    """Lines for under a title, with the settings of each estimate, and its series if they differ."""
    estimates = [curve for curve in curves if curve.settings]
    differ = len({(one.method, one.settings) for one in estimates}) > len({one.method for one in estimates})
    lines = (f"\n{one.method}{f' ({one.series.label})' * differ}: {one.settings}" for one in estimates)
    return "".join(dict.fromkeys(lines))


def _doubts(curves: Iterable[Curve]) -> str:
    """Lines for under a title, which name the methods that have a value in doubt."""
    doubts: dict[str, dict[str, None]] = {}
    for curve in curves:
        for doubt in (doubt for doubt, flags in curve.doubts.items() if flags.any()):
            doubts.setdefault(doubt.replace("out of", "partly out of"), {})[curve.method] = None
    return "".join(
        "\n" + textwrap.fill(f"{doubt}: {', '.join(names)}", 46) for doubt, names in doubts.items()
    )
