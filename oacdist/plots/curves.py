"""Drawing the curves of methods and codes, with their marks, so that they can be told apart in grey."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.plots.labels import labels_text
from oacdist.plots.layout import Arrangement, Series
from oacdist.plots.lettering import set_title
from oacdist.plots.series import look_style
from oacdist.plots.style import DRAWN, HALO, IN_DOUBT, line_style, method_style
from oacdist.store.grid import values_of_settings
from oacdist.store.grid_rows import table_of
from oacdist.store.parameters import without
from oacdist.store.table import Row
from oacdist.theory.ccs_recursion import Floats


class Curve(NamedTuple):
    series: Series
    method: str
    x: Floats
    y: Floats
    error: Floats | None
    doubts: dict[str, NDArray[np.bool_]]  # where each is raised
    settings: str  # of an estimate: its options that are no dimension


class Spectra(NamedTuple):
    """What one series draws: a row for each method, along d, n or r."""

    labels: dict[str, Any]
    rows: list[Row]


def spectra_in(dataset: xr.Dataset) -> Sequence[Row]:
    """Return a row for each spectrum of a dataset, one method at a time."""
    if not (table := table_of([dataset] if isinstance(dataset, xr.Dataset) else [], DRAWN)):
        raise InputError("there is no spectrum to draw; try rates and lengths that have been computed")
    return table.rows


def at_distances(rows: Iterable[Row], distances: Sequence[int]) -> list[Row]:
    """Cut the rows down to those of these distances at which they have a value, if they have any."""
    cut = (row.at(np.intersect1d(distances, row.along["d"][~np.isnan(values_of_row(row))])) for row in rows)
    return [row for row in cut if len(row.along["d"])]


def values_of_row(row: Row) -> Floats:
    return row.values[row.methods[0].main[0]].values


def as_series(rows: Sequence[Row]) -> list[tuple[dict[str, Any], Spectra]]:
    """Gather the methods of each code. A setting such as the seed parts them only where it differs."""
    alike = defaultdict(list)
    for row in rows:
        alike[row.kind.name, *without(row.parameters, *row.settings).items()].append(row)
    parting = {
        (key[0], name)
        for key, some in alike.items()
        for name, of in values_of_settings(some).items()
        if len(of) > 1
    }
    series: dict[object, Spectra] = {}
    for row in rows:
        labels = {
            k: one for k, one in row.parameters.items() if k in (*AXES, "d") or (row.kind.name, k) in parting
        }
        series.setdefault(frozenset(labels.items()), Spectra(labels, [])).rows.append(row)
    return [(one.labels, one) for one in sorted(series.values(), key=lambda one: len(one.labels))]


def _curve(series: Series, row: Row) -> Curve:
    (method,), (x,) = row.methods, row.along.values()
    values = {name: one.values for name, one in row.values.items()}
    flags = {mark.doubt: values[mark.variable] == 0 for mark in method.marks if mark.variable in values}
    settings = without(row.settings, *row.kind.limits, *series.item.labels)  # the error says how far it went
    if settings.get("seed") == 0:  # which is the default, and tells a reader nothing
        del settings["seed"]
    y, error = values[method.main[0]], values.get(method.error or "")
    return Curve(series, method.name, x, y, error, flags, labels_text(settings))


def draw_curves(layout: Arrangement) -> None:
    """With one series, each method has its own style. With more, colour and marker tell the series."""
    by_panel = [
        [_curve(one, row) for one in panel.series for row in one.item.rows] for panel in layout.panels
    ]
    every = [curve for drawn in by_panel for curve in drawn]
    methods = [method for method in DRAWN if any(curve.method == method for curve in every)]
    series = {curve.series.index_in_key: curve.series for curve in every}
    by_method = list(series) == [0] and (len(methods) > 1 or not series[0].label)
    has_key = not by_method and not layout.ax
    for panel, drawn in zip(layout.panels, by_panel, strict=True):
        for index, curve in enumerate(drawn):
            style = method_style(curve.method)
            label = ", ".join(
                filter(None, (curve.series.label, style["label"], curve.settings * bool(layout.ax)))
            )
            if not by_method:
                dash = {"linestyle": style["linestyle"]} if len(methods) > 1 else {}
                style = look_style(curve.series.look) | dash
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
    axes.plot(curve.x, curve.y, **style | {"gid": look_style(curve.series.look)["gid"]})
    if (marked := np.any([np.zeros(len(curve.x)), *curve.doubts.values()], axis=0)).any():
        axes.scatter(curve.x[marked], curve.y[marked], **HALO, label=IN_DOUBT)
    if curve.error is not None and (rough := curve.error > curve.y / 100).any():
        x, y, error = curve.x[rough], curve.y[rough], curve.error[rough]
        axes.vlines(x, np.maximum(y - error, y / 1e3), y + error, color=style["color"], linewidth=0.6)


def _add_key(axes: Axes, series: dict[int, Series], methods: list[str]) -> None:
    no_line: dict[str, Any] = {"linestyle": ""}
    for _, (_, look, label, _) in sorted(series.items()):
        style = look_style(look) | line_style()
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
