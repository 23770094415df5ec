"""psi(d; n) for a few distances, against the length or the rate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.aliases import WholesLike
from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.limits import MAX_DISTANCE
from oacdist.plots.curves import as_series, at_distances, draw_curves, spectra_in
from oacdist.plots.layout import OverlayLike, lay_out, read_overlay
from oacdist.plots.style import COLOURS, PSI, fit_scale, whole_ticks
from oacdist.store.parameters import sortable, without
from oacdist.store.table import Row, Values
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


def _trend(rows: Sequence[Row], along: str, overlay: OverlayLike, ax: Axes | None) -> Figure:
    lines = _turned(rows, along)
    # A code is drawn if it has a trend at any distance. Failing that, those with a single point are.
    lengths = [(without(row.parameters, "d", *row.settings), len(row.along[along])) for row in lines]
    enough = min(2, max(length for _, length in lengths))
    with_trend = {frozenset(code.items()) for code, length in lengths if length >= enough}
    lines = [
        row for row, (code, _) in zip(lines, lengths, strict=True) if frozenset(code.items()) in with_trend
    ]
    layout = lay_out(as_series(lines), read_overlay(overlay), ax, "panels")
    draw_curves(layout)
    for axes, *_ in layout.panels:
        fit_scale(axes)
        axes.set(xlabel="code length $n$" if along == "n" else "rate $r$", ylabel=PSI)
        if along == "n":
            whole_ticks(axes)
    return layout.finish()


def _turned(rows: Sequence[Row], along: str) -> list[Row]:
    """Turn spectra along d into rows along n or r, in which the distance is a parameter."""
    groups = defaultdict(list)
    for row in rows:
        for index, d in enumerate(row.along["d"].tolist()):
            parameters = without(row.parameters, along) | {"d": d}
            groups[row.methods[0].name, tuple(parameters.items())].append((row, index))
    lines = []
    for (_, items), points in groups.items():
        names = dict.fromkeys(name for row, _ in points for name in row.values)
        values = {
            name: Values(
                np.array([row.value(name, i) if name in row.values else np.nan for row, i in points]), {}
            )
            for name in names
        }
        places = np.array([float(row.parameters[along]) for row, _ in points])
        lines.append(replace(points[0][0], parameters=dict(items), values=values, along={along: places}))
    return sorted(lines, key=lambda row: [sortable(row.parameters.get(name)) for name in (*AXES, "d")])


def _at_distances(dataset: xr.Dataset, d: WholesLike) -> list[Row]:
    distances = read_whole_numbers(d, "the distance d", MAX_DISTANCE, 3)
    if len(distances) > len(COLOURS):
        raise InputError(f"at most {len(COLOURS)} distances fit in one figure; try 1,2,3")
    if not (rows := at_distances(spectra_in(dataset), distances)):
        raise InputError(f"there is no value at d = {', '.join(map(str, distances))}; try d = 1")
    return rows
