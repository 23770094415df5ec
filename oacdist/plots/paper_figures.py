"""The figures of Y. Fang, IEEE Trans. Inf. Theory, 2024, each computed afresh."""

from collections.abc import Callable

from matplotlib.figure import Figure

from oacdist.api.counts import hds
from oacdist.errors import unknown_name
from oacdist.plots import convergence, densities, intervals
from oacdist.plots.spectrum import draw_spectra
from oacdist.plots.style import panels, shared_legend


def _five_spectra() -> Figure:
    figure, (whole, zoom) = panels(2)
    cell = hds("1/2", 20, methods=["exact", "binomial", "soft", "hard", "fast"])
    draw_spectra(whole, cell.sel(d=slice(1, None)))
    draw_spectra(zoom, cell.sel(d=slice(16, None)))
    whole.set_title("(a) r = 1/2, n = 20")
    zoom.set_title("(b) The largest distances")
    shared_legend(figure)
    return figure


_FIGURES: dict[str, Callable[[], Figure]] = {
    "coexisting-intervals": intervals.coexisting_intervals,
    "closed-forms": convergence.low_distances,
    "divergence": convergence.divergence,
    "shift-densities": densities.shift_densities,
    "spectra": _five_spectra,
    "ccs": lambda: densities.ccs("1/2", 20),
}
PAPER_FIGURES = tuple(_FIGURES)


def paper(name: str) -> Figure:
    """One of `PAPER_FIGURES`: the paper's five in its order, and then the CCS that they rest on."""
    key = str(name).strip().lower()
    if key not in _FIGURES:
        raise unknown_name("figure", name, PAPER_FIGURES)
    return _FIGURES[key]()
