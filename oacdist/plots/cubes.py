"""Finding what there is to draw in a dataset: one cell, a cube, or any selection from one."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.errors import InputError
from oacdist.plots.style import METHODS, panels

MAX_PANELS = 12

T = TypeVar("T")


def as_cube(spectra: xr.Dataset) -> xr.Dataset:
    """The spectra and their flags over (r, n, d), in memory."""
    if not isinstance(spectra, xr.Dataset) or "d" not in spectra.coords or not methods_in(spectra):
        raise InputError("there is no spectrum to draw; try rates and lengths that have been computed")
    wanted = [name for name in map(str, spectra) if name.startswith("psi_") or _is_flag(name)]
    cube = spectra[wanted].load()
    if not {"r", "rate", "n"} <= set(cube.coords):
        raise InputError("the dataset has lost its r, rate or n; try selecting without drop=True")
    if "r" not in cube.dims:
        cube = cube.expand_dims("r").assign_coords(rate=("r", [cube["rate"].item()]))
    return cube.expand_dims([name for name in ("n", "d") if name not in cube.dims]).transpose("r", "n", "d")


def methods_in(spectra: xr.Dataset) -> list[str]:
    """The methods that have a value somewhere."""
    return [name for name in METHODS if f"psi_{name}" in spectra and spectra[f"psi_{name}"].notnull().any()]


def computed(cube: xr.Dataset, methods: Sequence[str]) -> xr.DataArray:
    """Over (r, n): whether any of these methods has a value."""
    return cube[[f"psi_{method}" for method in methods]].notnull().to_dataarray().any(["variable", "d"])


def panels_for(items: Sequence[T], noun: str) -> tuple[Figure, list[tuple[Axes, T]]]:
    """A panel for each item; or for an even spread of them, which the title then says."""
    chosen = np.linspace(0, len(items) - 1, min(len(items), MAX_PANELS)).round().astype(int)
    figure, axes = panels(len(chosen))
    if len(chosen) < len(items):
        figure.suptitle(f"{len(chosen)} of {len(items):,} {noun}; select fewer to see the others")
    return figure, [(panel, items[index]) for panel, index in zip(axes, chosen, strict=True)]


def set_title(axes: Axes, title: str, shown: xr.Dataset) -> None:
    """The title, and under it the methods whose values in this panel are in doubt."""
    for flag, doubt in (("converged", "not converged"), ("in_range", "partly out of range")):
        names = [name for name in methods_in(shown) if np.any(shown.get(f"{name}_{flag}", 1) == 0)]
        title += f"\n{doubt}: {', '.join(names)}" if names else ""
    axes.set_title(title, fontsize=10)


def _is_flag(name: str) -> bool:
    return name.endswith(("_converged", "_in_range"))
