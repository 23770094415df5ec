"""The paper's diagram of a pair of mirror coexisting intervals."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.plots.lettering import set_title
from oacdist.plots.style import COLOURS, panels

_SIZE = 1 / 3  # of tau, as the paper draws it


def coexisting_intervals() -> Figure:
    """Within (m - 1, m], the values of l that stay in the coset when tau is added, and their mirror."""
    figure, (positive, negative) = panels(2, height=1.9)
    _draw(positive, _SIZE, r"(a) $0 \leq \tau < 1$", [r"$m-1+\tau$", r"$m-\tau$"])
    _draw(negative, -_SIZE, r"(b) $-1 < \tau \leq 0$", [r"$m-1-\tau$", r"$m+\tau$"])
    return figure


def _draw(axes: Axes, tau: float, title: str, inner_ticks: list[str]) -> None:
    intervals = ((tau, r"$\mathfrak{I}_m(j^d, b^d)$"), (-tau, r"$\mathfrak{I}_m(j^d, b^d \oplus 1^d)$"))
    for height, colour, (shift, name) in zip((2, 1), COLOURS, intervals, strict=False):
        low, high = max(0, -shift), min(1, 1 - shift)
        axes.plot([low, high], [height, height], "o-", color=colour, linewidth=3, markersize=8)
        axes.plot(low, height, "o", color=colour, markerfacecolor="white", markersize=8)  # the open end
        axes.text((low + high) / 2, height + 0.2, name, ha="center", va="bottom")
    axes.set_xticks([0, abs(tau), 1 - abs(tau), 1], ["$m-1$", *inner_ticks, "$m$"])
    set_title(axes, title)
    axes.set(xlabel=r"$\ell(x^n)$", xlim=(-0.08, 1.08), ylim=(0.5, 2.9), yticks=[])
    axes.spines[["left", "right", "top"]].set_visible(False)
