"""Exact counts, cut into chunks whose results add. NumPy and Numba only."""
