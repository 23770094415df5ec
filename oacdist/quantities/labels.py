"""The labels of results: the distance d, and the code."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.axes import Axis, Labels, axes_of, values_of
from oacdist.codes.code import Code
from oacdist.codes.families.family import Family
from oacdist.quantities.methods import Method


def distances(count: int, codes: Iterable[Code] = ()) -> xr.Variable:
    names = sorted({code.family.distance_name for code in codes}) or [Family.distance_name]
    return xr.Variable("d", np.arange(count), {"long_name": " or ".join(names)})


def over_d(**variables: tuple[NDArray[Any], str]) -> xr.Dataset:
    """A dataset over d = 0, 1, .., from each variable's values and long name."""
    labelled = {
        name: xr.Variable("d", values, {"long_name": text}) for name, (values, text) in variables.items()
    }
    return xr.Dataset(labelled, {"d": distances(max(variable.size for variable in labelled.values()))})


def coordinates(dim: str, axes: Iterable[Axis], labels: Sequence[Labels]) -> dict[str, xr.Variable]:
    """The coordinates of these axes along one dimension, from the labels of each place on it."""
    return {
        name: xr.Variable(dim, np.array([place[name] for place in labels], kind), {"long_name": long_name})
        for axis in axes
        for name, (kind, long_name) in axis.coordinates.items()
        if all(name in place for place in labels) and (labels or not name.endswith("_label"))
    }


def code_labels(code: Code) -> dict[str, xr.Variable]:
    """Scalar coordinates that say which code a result is of."""
    return {name: one[0] for name, one in code_coordinates("code", [code]).items()}


def code_coordinates(dim: str, codes: Sequence[Code]) -> dict[str, xr.Variable]:
    """Coordinates that say which code lies at each place along a dimension."""
    axes = axes_of(codes)
    values = [values_of(code, [axis.name for axis in axes]) for code in codes]
    found: dict[str, xr.Variable] = {}
    for axis in axes:
        labels = axis.arranged(place[axis.name] for place in values)
        found |= coordinates(dim, [axis], [labels[place[axis.name]] for place in values])
    return found


def one_cell(
    results: Iterable[xr.Dataset], code: Code, methods: Iterable[Method], max_d: int | None
) -> xr.Dataset:
    """Those variables of the methods that the results have, up to `max_d`, labelled with their code.

    It stops where the shortest of them does, since padding would turn exact counts into floats.
    """
    found = {name: result[name] for result in results for name in map(str, result.data_vars)}
    names = (name for method in methods for name in (*method.gives, *method.details))
    chosen = {name: found[name] for name in names if name in found}
    labels = {name: label.variable for one in chosen.values() for name, label in one.coords.items()}
    if sizes := [one.sizes["d"] for one in chosen.values() if "d" in one.dims]:
        labels["d"] = distances(min(sizes if max_d is None else [max_d + 1, *sizes]), [code])
    last = slice(labels["d"].size if sizes else None)
    variables = {name: one.variable.isel(d=last, missing_dims="ignore") for name, one in chosen.items()}
    return xr.Dataset(variables, labels | code_labels(code))


def labelled_array(result: xr.Dataset, code: Code) -> xr.DataArray:
    """A result's one variable, with the definition of its code among its attributes."""
    (array,) = result.data_vars.values()
    return array.assign_attrs(result.attrs | array.attrs | code.definition)
