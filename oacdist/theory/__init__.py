"""The paper's formulas: coset spectra, approximations and closed forms."""
