"""The least rate against the length, beside the limits."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.plots.labels import as_text, labels_text
from oacdist.plots.lettering import add_legend, set_title
from oacdist.plots.series import look_style, looks_for
from oacdist.plots.style import HALO, IN_DOUBT, MARKERS, panels
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.points import SHAPE_OF_CODE

_MOST_PANELS = 6


def least_rate(answers: xr.Dataset, *, ax: Axes | None = None) -> Figure:
    """The least rate against n, with its 95% interval, and the rates that the limits need.

    There is a curve for each kind of code or scheme, and a panel for each channel and each target.

    Args:
        answers: What `oacdist.least_bits` returned.
        ax: Your own axes, if one panel is enough.
    """
    if not isinstance(answers, xr.Dataset) or "bits_low" not in answers:
        raise InputError("least_rate draws what oacdist.least_bits returns; try that")
    answers = answers if "n" in answers.dims else answers.expand_dims("n")
    others = [str(dim) for dim in answers["bits"].dims if dim != "n"]
    apart = [
        dim for dim in others if dim in (*answers.attrs["channel_parameters"].split(), "fer", "alphabet")
    ]
    parts = _parts(answers, apart)
    if len(parts) > _MOST_PANELS:
        raise InputError(f"that would take {len(parts)} panels; try selecting at most {_MOST_PANELS}")
    figure, every = panels(len(parts), ax=ax)
    for axes, part in zip(every, parts, strict=True):
        _draw_limits(axes, part)
        _draw_curves(axes, part, [dim for dim in others if dim not in apart])
        names = (*answers.attrs["channel_parameters"].split(), "alphabet", "fer")
        set_title(axes, labels_text({name: _label(part, name) for name in names if name in part.coords}))
        axes.set_xscale("log")
        axes.set_xticks(answers["n"].values[:: -(-answers.sizes["n"] // 6)].tolist())
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set(xlabel="$n$", ylabel="least rate")
    add_legend(figure, ax)
    return figure


def _draw_limits(axes: Axes, part: xr.Dataset) -> None:
    for name, line in METHODS["limits"].lines.items():
        if (bits := part.get(f"{name}_bits")) is not None and bits.notnull().any():
            rates = bits.max([dim for dim in bits.dims if dim != "n"]) / _source_bits(part)
            style = {
                "color": "0.35",
                "linestyle": line.dash,
                "linewidth": 0.9,
                "marker": "_" * (len(rates) == 1),
            }
            axes.plot(part["n"], rates, label=line.label, **style)


def _draw_curves(axes: Axes, part: xr.Dataset, dims: list[str]) -> None:
    curves: dict[object, tuple[dict[str, Any], xr.Dataset]] = {}
    for curve in (one for one in _parts(part, dims) if one["bits"].notnull().any()):
        labels = {name: _label(curve, name) for name in _named(curve, dims)}
        curves[tuple(labels.items())] = labels, curve
    if len(curves) > len(MARKERS):
        raise InputError(f"that would take {len(curves)} curves; try selecting at most {len(MARKERS)}")
    for look, (labels, curve) in zip(
        looks_for([one for one, _ in curves.values()]), curves.values(), strict=True
    ):
        rate, low, high = (
            curve[name].values / _source_bits(curve) for name in ("bits", "bits_low", "bits_high")
        )
        style = look_style(look)
        axes.plot(
            curve["n"],
            rate,
            label=labels_text(labels) or as_text("overlapped"),
            linewidth=1,
            markersize=4,
            **style,
        )
        axes.vlines(curve["n"], low, high, color=style["color"], linewidth=0.8)
        if (in_doubt := (curve["outcome"].values != "found") & ~np.isnan(rate)).any():
            axes.scatter(curve["n"][in_doubt], rate[in_doubt], label=IN_DOUBT, **HALO)


def _named(curve: xr.Dataset, dims: list[str]) -> list[str]:
    """The labels that tell a curve from the others. A rival, for one, is the same at every register."""
    names = [
        name for name in (*AXES, "scheme") if name in {*SHAPE_OF_CODE, "scheme"} and name in curve.coords
    ]
    unused = str(curve["same_along"].values.flat[np.flatnonzero(curve["bits"].notnull())[0]]).split()
    return [name for name in dict.fromkeys([*names, *dims]) if name not in unused]


def _parts(answers: xr.Dataset, dims: list[str]) -> list[xr.Dataset]:
    places = product(*(range(answers.sizes[dim]) for dim in dims))
    return [answers.isel(dict(zip(dims, place, strict=True))) for place in places]


def _label(answers: xr.Dataset, name: str) -> str:
    value = answers.get(f"{name}_label", answers[name]).item()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _source_bits(answers: xr.Dataset) -> Any:
    return answers["n"].values * np.log2(answers["alphabet"].item() if "alphabet" in answers.coords else 2)
