"""Finding what there is to draw in a dataset: one cell, a cube, or any selection from one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oacdist.codes.axes import AXES, NumberAxis
from oacdist.codes.labels import label_of, read_level
from oacdist.errors import InputError
from oacdist.export.points import LABEL_AXES
from oacdist.plots.style import DRAWN
from oacdist.quantities.catalogue import METHODS, QUANTITY_OF
from oacdist.quantities.methods import Method
from oacdist.quantities.options import OPTION_AXES
from oacdist.store.plain_zarr import MANHATTAN


class CubeLine(NamedTuple):
    """A place on all of a cube's dimensions but one."""

    cube: xr.Dataset
    place: Mapping[str, Any]

    def values(self) -> xr.Dataset:
        return self.cube.isel(self.place)


def spectra_of(dataset: xr.Dataset) -> xr.Dataset:
    """Its spectra, in memory, with a dimension for each axis of the codes, any options, and then d."""
    if isinstance(dataset, xr.Dataset) and MANHATTAN in dataset.coords:
        dataset = dataset.drop_dims("d", errors="ignore").rename({MANHATTAN: "d"})
    is_labelled = isinstance(dataset, xr.Dataset) and "d" in dataset.coords
    wanted = [name for method in DRAWN for name in METHODS[method].gives if is_labelled and name in dataset]
    if not any(dataset[name].notnull().any() for name in wanted):
        raise InputError("there is no spectrum to draw; try rates and lengths that have been computed")
    settings = [
        f"{kind.name}_{option}" for kind in map(QUANTITY_OF.__getitem__, DRAWN) for option in kind.options
    ]
    cube = dataset[wanted + [name for name in settings if name in dataset]].load()
    check_labels(cube, "d")
    cube = cube.squeeze([name for name in OPTION_AXES if cube.sizes.get(name) == 1])
    if "r" not in cube.dims:
        cube = cube.expand_dims("r").assign_coords(rate=("r", [cube["rate"].item()]))
    dims = [name for name in (*AXES, "d") if name in cube.coords]
    cube = cube.expand_dims([name for name in dims if name not in cube.dims])
    return cube.transpose(*dims[:-1], ..., "d")


def check_labels(dataset: xr.Dataset, *other_dims: str) -> None:
    if not {"r", "rate", "n"} <= set(dataset.coords):
        raise InputError("the dataset has lost its r, rate or n; try selecting without drop=True")
    for name in map(str, dataset.dims):
        if name not in (*LABEL_AXES, *other_dims) or name not in dataset.coords:
            raise InputError(f"the dataset has a dimension {name!r} too; try selecting one value of it")


def methods_in(spectra: xr.Dataset) -> list[str]:
    """The methods that have a value somewhere."""
    return [name for name in DRAWN if f"psi_{name}" in spectra and spectra[f"psi_{name}"].notnull().any()]


def computed(cube: xr.Dataset, methods: Sequence[str] | None = None) -> xr.DataArray:
    """Whether any of these methods has a value, at each place. By default they are all that it has."""
    names = [METHODS[name].variables[0] for name in methods or methods_in(cube)]
    return cube[names].notnull().to_dataarray().any("variable")


def lines_of(
    cube: xr.Dataset, wanted: Callable[[xr.Dataset], xr.DataArray]
) -> list[tuple[dict[str, Any], CubeLine]]:
    """Each place where `wanted` is true, with its labels. A method lies only along its own options."""
    by_options: dict[frozenset[Any], list[str]] = {}
    for name in methods_in(cube):
        by_options.setdefault(frozenset(OPTION_AXES.keys() & cube[f"psi_{name}"].dims), []).append(name)
    found = []
    for options, methods in by_options.items():
        others = [name for method in DRAWN if method not in methods for name in METHODS[method].gives]
        part = cube.drop_vars(others, errors="ignore")
        part = part.drop_dims([name for name in OPTION_AXES if name not in options], errors="ignore")
        where = wanted(part)
        labels = {str(dim): labels_along(where, str(dim)) for dim in where.dims}
        for indices in np.argwhere(where.values).tolist():
            place = dict(zip(labels, indices, strict=True))
            found.append(({dim: labels[dim][i] for dim, i in place.items()}, CubeLine(part, place)))
    return found


def labels_along(array: xr.DataArray, name: str) -> list[str]:
    """The text that names each value of a coordinate exactly."""
    exact = "rate" if name == "r" else f"{name}_label"
    return [
        _text(name, one)
        for one in array[exact if exact in array.coords else name].values.reshape(-1).tolist()
    ]


def settings_of(dataset: xr.Dataset, method: Method, place: Mapping[str, int]) -> dict[str, str]:
    """A method's options that are no dimension, as text. Several values have spaces between them."""
    kind = QUANTITY_OF[method.name]
    arrays = [dataset[name] for name in method.variables if name in dataset]
    found = {}
    for name in (name for name in kind.options if name in OPTION_AXES and name not in arrays[0].dims):
        if (variable := f"{kind.name}_{name}") in dataset:
            values = dataset[variable].isel(place, missing_dims="ignore").values.reshape(-1).tolist()
        elif name in dataset.coords and not dataset[name].dims:
            values = labels_along(arrays[0], name)
        else:
            values = [arrays[0].attrs.get(name, dataset.attrs.get(name))]
        if texts := [_text(name, one) for one in values if one == one and one not in (None, "")]:
            found[name] = " ".join(dict.fromkeys(texts))
    return found


def _text(name: str, value: object) -> str:
    is_float = isinstance(LABEL_AXES.get(name), NumberAxis) and isinstance(value, float)
    return label_of(level) if is_float and (level := read_level(value)) is not None else str(value)
