"""The results of one code as a dataset, with a dimension for each option that was given as a list."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from oacdist.codes.axes import ALL
from oacdist.errors import InputError
from oacdist.quantities.job import Job
from oacdist.store.datasets import dimensions_for
from oacdist.store.grid import Grid
from oacdist.store.parameters import without
from oacdist.store.readings import Held, rows_of
from oacdist.store.selection import Selection
from oacdist.store.table import Table, unusual_settings


def assemble(jobs: Sequence[Job], selection: Selection, result_of: Callable[[Job], xr.Dataset]) -> xr.Dataset:
    """Lay out the jobs of one quantity of one code. `result_of` gives a job's result as it is stored.

    The settings of points that are no dimension are attributes, as in a store's dataset.
    """
    first = jobs[0]
    if not first.has_settings:
        return first.served(result_of(first))
    rows = rows_of((Held(job, result_of(job)) for job in jobs), first.kind.limits, selection.pools_seeds)
    dimensions = dimensions_for(Table(rows), [replace(selection, is_sweep=True)], (), first.kind.options)
    if not first.channel:  # a spectrum has no attributes
        rows = [
            replace(row, parameters=without(row.parameters, *row.settings.keys() - dimensions.keys()))
            for row in rows
        ]
    found = Grid(Table([row.as_floats() for row in rows]), dimensions).dataset().load()

    # Counts are whole numbers again, unless some place has no result.
    types = {name: one.values.dtype for row in rows for name, one in row.values.items()}
    variables = {name: found[name] for name in types}
    variables |= {name: one.astype(types[name]) for name, one in variables.items() if one.notnull().all()}
    variables |= {str(name): _shrunk(one) for name, one in found.items() if name not in types}
    unusual = {name for row in rows for name in unusual_settings(row)}
    attrs = found[next(iter(types))].attrs
    return xr.Dataset(variables, attrs={name: value for name, value in attrs.items() if name in unusual})


def check_named(selection: Selection) -> None:
    """Raise InputError if an option is given as "all", which only a store can answer."""
    for name in (name for name, values in selection.options.items() if values == ALL):
        raise InputError(f"only a store has all values of {name}; try naming them, or Store.dataset")


def _shrunk(texts: xr.DataArray) -> xr.DataArray:
    """Keep a setting such as `fer_paths` only along the dimensions that it follows, such as the scheme."""
    for dim in texts.dims:
        if np.all(texts == texts.isel({dim: 0})):
            texts = texts.isel({dim: 0}, drop=True)
    return texts
