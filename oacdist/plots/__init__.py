"""Figures: the paper's, the CCS, and the results of any cell, sweep or store.

Each function returns a Matplotlib `Figure` that pyplot knows nothing of, so none needs a display. A
notebook shows it as it is, and `save` writes it as PNG, PDF or SVG. A panel is as wide as a journal's column.
"""

from oacdist.plots.densities import ccs
from oacdist.plots.error_rates import fer
from oacdist.plots.files import save
from oacdist.plots.histograms import cosets, histogram
from oacdist.plots.least_rate import least_rate
from oacdist.plots.overlap import overlap
from oacdist.plots.paper_figures import PAPER_FIGURES, paper
from oacdist.plots.spectrum import errors, spectra
from oacdist.plots.trends import against_n, against_r

__all__ = [
    "PAPER_FIGURES", "against_n", "against_r", "ccs", "cosets", "errors", "fer", "histogram", "least_rate",
    "overlap", "paper", "save", "spectra",
]  # fmt: skip
