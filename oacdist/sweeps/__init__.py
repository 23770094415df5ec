"""Sweep files, plans, clusters and the Dask runner."""
