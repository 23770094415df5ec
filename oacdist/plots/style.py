"""What all the figures share: colours, marks, panels and axes."""

import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from oacdist.errors import InputError
from oacdist.quantities.catalogue import METHODS

# Okabe and Ito's colours, which colour-blind readers can tell apart, less the yellow that white hides.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
PALETTE = dict(
    zip(("blue", "vermilion", "green", "orange", "purple", "sky"), COLOURS, strict=True), black="black"
)
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<P>Xph*"
THEORY: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2, "zorder": 3}
PSI = r"$\psi(d;n)$"
IN_DOUBT = "in doubt"
HALO: dict[str, Any] = {"color": "0.8", "s": 55, "linewidths": 0, "zorder": 1.8}  # under a value in doubt
PANEL = 3.6, 2.7  # inches: about one column of a journal, so that lettering prints at the size it is set in
SMALL = 8  # points
_MARKERS_ON_A_CURVE = 20

# Markers and dashes differ too, for print in grey. The exact spectrum leads, and TH-1 to TH-4 follow.
_STYLES = {method.name: method.style for method in METHODS.values() if method.style}
DRAWN = sorted(_STYLES, key=lambda name: (name != "exact", _STYLES[name].label))


class NotebookFigure(Figure):
    """Jupyter shows a plain Figure only after pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def panels(
    count: int, columns: int | None = None, height: float = PANEL[1], ax: Axes | None = None
) -> tuple[Figure, list[Axes]]:
    """New panels, two abreast if they are few; or the user's own axes, if one is enough."""
    if ax is not None:
        if not isinstance(ax, Axes) or count > 1:
            raise InputError("ax takes one pair of axes, for one panel; try selecting fewer, or an overlay")
        return ax.figure.figure, [ax]
    rows = math.ceil(count / (columns or (2 if count <= 6 else 3)))
    columns = math.ceil(count / rows)
    figure = NotebookFigure(figsize=(PANEL[0] * columns, height * rows), dpi=130, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
        panel.tick_params(labelsize=SMALL + 1)
        panel.tick_params(which="minor", labelsize=SMALL)
    return figure, axes


def method_style(method: str) -> dict[str, Any]:
    label, colour, marker, dash = _STYLES[method]
    fill = "full" if method == "exact" else "none"
    return {"label": label, "color": PALETTE[colour], "marker": marker, "linestyle": dash, "fillstyle": fill}


def series_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def marker_style(index: int) -> dict[str, Any]:
    return {**series_style(index), "marker": MARKERS[index % len(MARKERS)], "fillstyle": "none"}


def line_style(points: int = 0, index: int = 0) -> dict[str, Any]:
    """Curves that coincide get their markers at different places, if they have points to spare."""
    step = max(1, points // _MARKERS_ON_A_CURVE) * (1 + (points > 4 * _MARKERS_ON_A_CURVE))
    return {"linewidth": 1.0, "markersize": 4, "markevery": (step * (3 * index % 8) // 8, step)}


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 4, 5, 10]))


def fit_scale(axes: Axes) -> None:
    """Give the y axis the scale that suits all its curves."""
    values = np.concatenate([[], *(np.asarray(line.get_ydata(), float) for line in axes.lines)])
    decades = np.log10(values[values > 0])
    if not len(decades) or (np.ptp(decades) < 1.5 and abs(decades).max() < 100):
        return
    if (values == 0).any() and not axes.texts:
        note: dict[str, Any] = {
            "ha": "center",
            "color": "0.4",
            "fontsize": SMALL,
            "transform": axes.transAxes,
        }
        axes.text(0.5, 0.02, "zeros are off this scale", **note)
    # Matplotlib's own margins and ticks overflow near 1e308, which spectra reach at n = 1024.
    margin = max(np.ptp(decades) / 20, 0.1)
    low, high = max(decades.min() - margin, -323), min(decades.max() + margin, 308.2)
    axes.set_autoscaley_on(False)
    axes.set_yscale("log", nonpositive="mask")
    if abs(decades).max() > 20:
        powers = MaxNLocator(6, integer=True).tick_values(low, high)
        axes.set_yticks([10.0**power for power in powers if low <= power <= high])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{math.log10(y):.0f}}}$"))
        axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(10.0**low, 10.0**high)
