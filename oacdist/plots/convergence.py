"""The paper's figures on psi(1), psi(2) and psi(3)."""

from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.api.convergence import closed_forms, psi3
from oacdist.codes.code import Code
from oacdist.plots.lettering import set_title
from oacdist.plots.style import COLOURS, SMALL, panels, series_style, whole_ticks
from oacdist.quantities.job import Job
from oacdist.theory.species import divergent_rates


def low_distances() -> Figure:
    """J_1, J_(2,1), J_(2,2), and psi(1), psi(2), against r."""
    figure, (bounds, limits) = panels(2)
    rates = [Fraction(step, 500) for step in range(125, 501)]
    forms = [closed_forms(rate) for rate in rates]
    curves = {
        bounds: {"J_1": "$J_1$", "J_21": "$J_{2,1}$", "J_22": "$J_{2,2}$"},
        limits: {"psi_1": r"$\psi(1)$", "psi_2": r"$\psi(2)$"},
    }
    for axes, labels in curves.items():
        for index, (name, label) in enumerate(labels.items()):
            values = [getattr(form, name) for form in forms]
            axes.plot(np.array(rates, dtype=float), values, label=label, **series_style(index))
        axes.legend(fontsize=SMALL)
    set_title(bounds, "(a) The bounds of the sums")
    bounds.set(xlabel="rate $r$", ylabel="$J$")
    bounds.locator_params("y", integer=True)
    set_title(limits, "(b) The limits as n grows")
    limits.set(xlabel="rate $r$", ylabel=r"$\psi(d)$")
    limits.set_yscale("log", nonpositive="mask")
    limits.set_ylim(bottom=0.02)
    return figure


def divergence() -> Figure:
    """The rates at which psi(3) diverges, and psi(3; n) at two of them."""
    figure, (rates, growth) = panels(2, height=3.1)
    _divergent_rates(rates)
    for colour, rate in zip(COLOURS, ("golden", "plastic"), strict=False):
        _growth(growth, rate, colour)
    set_title(growth, r"(b) $\psi(3;n)$ grows along a line")
    growth.set(xlabel="code length $n$", ylabel=r"$\psi(3;n)$")
    growth.legend(fontsize=SMALL)
    whole_ticks(growth)
    return figure


def _divergent_rates(axes: Axes) -> None:
    found = divergent_rates(8)
    for index, (j, marker) in enumerate(zip(range(1, 6), "os^Dv", strict=True)):
        i_and_r = np.array([(i, rate.r) for i, its_j, rate in found if its_j == j])
        axes.plot(*i_and_r.T, marker=marker, fillstyle="none", label=f"j = {j}", **series_style(index))
    for name in ("golden", "plastic"):
        r = next(rate.r for *_, rate in found if rate.label == name)
        axes.axhline(r, color="0.5", linewidth=0.8, zorder=1)
        axes.text(8, r, name, ha="right", va="bottom", color="0.3")
    set_title(axes, "(a) Rates with $2^{ir}(2^{jr}-1)=1$")
    axes.set(xlabel="$i$", ylabel="rate $r$", ylim=(0.08, 0.75))
    axes.legend(fontsize=SMALL, ncols=2, loc=(0.36, 0.58), columnspacing=1)
    whole_ticks(axes)


def _growth(axes: Axes, rate: str, colour: str) -> None:
    line, lengths = psi3(rate), range(4, 25)
    ends = np.array([line.from_n, lengths[-1]])
    axes.plot(ends, line.c_1 + line.slope * ends, color=colour, label=f"{rate}, theory")
    exact = [Job.for_method("exact", Code(rate, n)).compute()["psi_exact"].sel(d=3).item() for n in lengths]
    marker = "o" if rate == "golden" else "s"
    axes.plot(lengths, exact, marker, color=colour, fillstyle="none", label=f"{rate}, exact")
