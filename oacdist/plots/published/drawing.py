"""Drawing a published curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from oacdist.plots.published.columns import our_method
from oacdist.plots.published.curves import Published
from oacdist.plots.style import HALO
from oacdist.quantities.catalogue import METHODS

Look = dict[str, Any]


def draw_published(axes: Axes, curve: Published, places: Sequence[float], style: Look, arrow: Look) -> Look:
    """Draw a curve at these places along x, in the colour and marker of `style`, and give its look.

    Its markers are open. A bound or a limit from an export of ours has its own dash, and no markers.
    `arrow` is the look of a point at which no frame failed.
    """
    style = style | {"fillstyle": "none", "linewidth": 0.6, "linestyle": "-"}
    method = our_method(curve.variable) if curve.variable else None
    if method and not method.interval and (line := method.lines.get(curve.variable or "")):
        marker = style["marker"] if len(places) == 1 else ""
        style |= {"linestyle": line.dash, "linewidth": 1.0, "marker": marker}
    x, y = np.array(places, float), np.array(curve.y)
    low, high = np.array([one or (np.nan, np.nan) for one in curve.intervals]).T
    axes.plot(x[y > 0], y[y > 0], **style)
    if (has_bar := (y > 0) & (high > 0)).any():
        axes.vlines(x[has_bar], low[has_bar], high[has_bar], color=style["color"], linewidth=0.6)
    if (y == 0).any():
        axes.plot(x[y == 0], high[y == 0], **style | arrow)
    if (in_doubt := np.array(curve.doubts) != "").any():
        axes.scatter(x[in_doubt], np.where(y > 0, y, high)[in_doubt], **HALO)
    return style


def heights(curve: Published) -> list[float]:
    """The values that the y axis must show."""
    ends = [end for interval in curve.intervals for end in interval or ()]
    arrows = [one[1] / 2 for y, one in zip(curve.y, curve.intervals, strict=True) if one and not y]
    return [value for value in (*curve.y, *ends, *arrows) if value > 0]


def is_limit(curve: Published) -> bool:
    """Whether it is a limit from an export of ours, of which the y axis need show only a part."""
    return curve.variable in METHODS["limits"].variables


def notes_on(curves: Sequence[Published]) -> list[str]:
    """What our own figures say under the legend about the bounds and limits among these curves."""
    methods = (our_method(curve.variable) for curve in curves if curve.variable)
    return [method.note for method in methods if method and method.note]
