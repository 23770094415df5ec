"""The points in a dataset. It repeats a rival or a limit along each axis that this ignores."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from oacdist.codes.axes import AXES, code_at
from oacdist.codes.profile import DoesNotFitError
from oacdist.errors import InputError
from oacdist.export.points import PointValues
from oacdist.plots.cubes import check_labels, labels_along, settings_of
from oacdist.quantities.catalogue import METHODS, POINT_METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.methods import Method
from oacdist.quantities.options import OPTION_AXES
from oacdist.sweeps.keys import KEYS


def points_in(dataset: xr.Dataset) -> Iterator[PointValues]:
    for method in map(METHODS.__getitem__, POINT_METHODS):
        if names := [name for name in method.gives if name in dataset.data_vars]:
            check_labels(dataset[names])
            yield from _points(dataset, method, names)


def _points(dataset: xr.Dataset, method: Method, names: list[str]) -> Iterator[PointValues]:
    arrays = xr.broadcast(*(dataset[name] for name in names))
    first, values = arrays[0], {name: array.values for name, array in zip(names, arrays, strict=True)}
    held = [~np.isnan(values[name]) for name in method.variables[: method.values] if name in values]
    along = {str(dim): labels_along(first, str(dim)) for dim in first.dims}
    scalars = [name for name in (*AXES, *OPTION_AXES) if name in first.coords and name not in along]
    fixed = {name: labels_along(first, name)[0] for name in scalars}
    for indices in np.argwhere(np.any(held, axis=0)).tolist():
        place = dict(zip(along, indices, strict=True))
        texts = settings_of(dataset, method, place) | fixed | {dim: along[dim][i] for dim, i in place.items()}
        options = {name: _read(name, text) for name, text in texts.items() if name in OPTION_AXES}
        try:
            job = _job(method, {name: text for name, text in texts.items() if name in AXES}, options)
        except DoesNotFitError:
            continue  # the place names no code, and repeats what another has
        # Several values in an attribute are pooled seeds, or else the default of each scheme.
        settings = {
            name: options[name] if name == "seed" else value
            for name, value in job.request.options
            if name in options and (name not in job.kind.limits or name in along)
        }
        found = {name: array[tuple(indices)].item() for name, array in values.items()}
        yield PointValues.of(job, method, settings, {k: v for k, v in found.items() if not np.isnan(v)})


@lru_cache(maxsize=2**10)
def _read(name: str, text: str) -> Any:
    values = KEYS[name].read(text.split())
    if not values:
        raise InputError(f"the dataset has no value of {name}; try selecting without drop=True")
    return values[0] if len(values) == 1 else tuple(values)


def _job(method: Method, axes: Mapping[str, str], options: Mapping[str, Any]) -> Job:
    single = {name: value for name, value in options.items() if not isinstance(value, tuple)}
    return Job.for_method(method.name, code_at(axes), **single)
