"""The figures of Y. Fang, IEEE Trans. Inf. Theory, 2024, each computed afresh."""

from collections.abc import Callable

from matplotlib.figure import Figure

from oacdist.api.counts import hds
from oacdist.errors import unknown_name
from oacdist.plots import convergence, densities, intervals
from oacdist.plots.curves import as_series, at_distances, spectra_in
from oacdist.plots.layout import Arrangement, Panel, Series
from oacdist.plots.spectrum import draw_spectra
from oacdist.plots.style import panels


def _five_spectra() -> Figure:
    figure, axes = panels(2)
    rows = spectra_in(hds("1/2", 20, methods=["exact", "binomial", "soft", "hard", "fast"]))
    first_d = {"(a) r = 1/2, n = 20": 1, "(b) The largest distances": 16}
    parts = (as_series(at_distances(rows, range(d, 21))) for d in first_d.values())
    series = ([Series(0, 0, "", spectra)] for ((_, spectra),) in parts)
    layout = Arrangement(figure, list(map(Panel, axes, first_d, series)))
    draw_spectra(layout)
    return layout.finish()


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
