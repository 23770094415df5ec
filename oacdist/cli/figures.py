"""The figures of `oacdist plot`, from its flags."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from oacdist import plots
from oacdist.cli.choice import Chosen, read_choice
from oacdist.codes.axes import ALL, AXES, axes_of
from oacdist.codes.numerals import plain
from oacdist.errors import InputError
from oacdist.plots.error_rates import draw_points
from oacdist.plots.layout import SHAPES
from oacdist.plots.point_axes import read_scale, set_log_scale
from oacdist.quantities.catalogue import POINT_METHODS, QUANTITY_OF, SPECTRUM_METHODS
from oacdist.store.choice import nothing_there, read_table
from oacdist.store.parameters import without
from oacdist.store.selection import Selection
from oacdist.sweeps.keys import KEYS


def draw(
    kind: str, where: str | None, as_of: str | None, keys: dict[str, Any], view: dict[str, Any]
) -> Figure:
    """`keys` choose the results, and `view` goes to the function of that kind."""
    if kind == "ccs":
        code = {name: _single(name, keys[name]) for name in AXES if name != "r"}
        return plots.ccs(keys["r"] or "1/2", **code, **view)
    if kind == "fer":
        choice = _checked(read_choice(where, keys, POINT_METHODS, as_of), POINT_METHODS, kind)
        return draw_points(read_table(choice.store, *_along(choice, view.get("against"))), **view)
    found: object
    if kind in QUANTITY_OF:
        found = _arrays(read_choice(where, keys, [kind], as_of))
    else:
        if kind == "errors" and keys["methods"]:
            keys = keys | {"methods": ["exact", *keys["methods"]]}
        found = _spectra(_checked(read_choice(where, keys, SPECTRUM_METHODS, as_of), SPECTRUM_METHODS, kind))
    figure: Figure = getattr(plots, kind.replace("-", "_"))(found, **without(view, "x_scale"))
    if read_scale(view.get("x_scale")) == "log":
        for axes in figure.axes:
            set_log_scale(axes, [x for line in axes.lines for x in np.asarray(line.get_xdata())])
    return figure


def _single(name: str, given: object) -> Any:
    values = KEYS[name].read(given) if given else (None,)
    if len(values) != 1:
        raise InputError(f"plot ccs takes one {'length' if name == 'n' else name}; try -n 20 --tail 4")
    return values[0]


def _checked(choice: Chosen, methods: tuple[str, ...], kind: str) -> Chosen:
    for name in (name for name in choice.flags.methods if name not in methods):
        raise InputError(f"plot {kind} does not draw {name}; try --methods {','.join(methods)}")
    choice.store.require()
    return choice


def _along(choice: Chosen, against: str | None) -> list[Selection]:
    """A stop rule labels points only if it is asked for as a list. On the x axis, it is."""
    name = plain(against or "").replace("-", "_")
    if not any(name in QUANTITY_OF[method].limits for method in choice.flags.methods):
        return choice.selections
    return [
        replace(one, options={name: ALL, **one.options}, dimensions=one.dimensions | {name})
        for one in choice.selections
    ]


def _spectra(choice: Chosen) -> xr.Dataset:
    """As in `show`, every code and every seed is meant, where the flags choose none."""
    store, selections = choice.store, choice.selections
    if not (first := selections[0]).is_sweep:
        jobs = [job for job, _ in store.inventory() if job in first]
        shapes = {axis.name: ALL for axis in axes_of(job.code for job in jobs) if axis.is_optional}
        if not first.axes.keys().isdisjoint(SHAPES):  # a profile may hold the tail, so either names both
            shapes = without(shapes, *SHAPES)
        options = {name: ALL for job in jobs for name in job.axes if name not in job.kind.limits}
        selections = [replace(first, axes={**shapes, **first.axes}, options={**options, **first.options})]
    if not (dataset := store.dataset(*selections)).data_vars:
        raise nothing_there(store, store.readable(), selections[0], "no spectrum of that choice")
    return dataset


def _arrays(choice: Chosen) -> list[xr.DataArray]:
    return [
        array.assign_attrs(row.job.code.definition | row.settings)
        for row in read_table(choice.store, *choice.selections)
        for array in row.dataset().values()
    ]
