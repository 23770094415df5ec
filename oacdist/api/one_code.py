"""The results of one code as a dataset, with a dimension for each option that was given as a list."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.quantities.catalogue import OPTIONS_OF
from oacdist.quantities.job import Job
from oacdist.quantities.labels import coordinates
from oacdist.quantities.options import OPTION_AXES, option_datum, option_text
from oacdist.store.selection import Selection


def assemble(
    code: Code, method: str, selection: Selection, result_of: Callable[[Job], xr.Dataset]
) -> xr.Dataset:
    """`result_of` gives a job's result as it is stored. Counts stay integers."""
    options = {name: values for name, values in selection.options.items() if name in OPTIONS_OF[method]}
    for name in (name for name, values in options.items() if not values):
        raise InputError(f"only a store has all values of {name}; try naming them, or Store.dataset")
    first = Job.for_method(method, code, **{name: values[0] for name, values in options.items()})
    seeds = options.pop("seed") if selection.pools_seeds and "seed" in options else None
    dims = [
        name for name in OPTION_AXES if name in options and name in {*selection.dimensions, first.channel}
    ]

    def part(chosen: Mapping[str, Any], left: Sequence[str]) -> xr.Dataset:
        if left:
            labels = OPTION_AXES[left[0]].arranged(options[left[0]])
            parts = [part({**chosen, left[0]: value}, left[1:]) for value in labels]
            joined = xr.concat(
                parts, left[0], data_vars="all", coords="minimal", compat="override", join="outer"
            )
            return joined.assign_coords(coordinates(left[0], [OPTION_AXES[left[0]]], list(labels.values())))
        job = Job.for_method(method, code, **chosen)
        if seeds and job.simulated:
            values = job.simulated.pooled(
                job.request, [result_of(job.with_options(seed=one)) for one in seeds]
            )
        else:
            values = job.served(result_of(job))
        return values.isel({job.channel: 0}, drop=True) if job.channel else values

    return part({name: values[0] for name, values in options.items()}, dims)


def with_settings(found: xr.Dataset, jobs: Sequence[Job], is_pooled: bool) -> xr.Dataset:
    """With the options of these jobs that are no dimension, as a store's dataset has them.

    Each is an attribute of the dataset and of its variables. One whose default follows the scheme, as that of
    `paths` does, is a variable of text instead.
    """
    attrs: dict[str, Any] = {}
    for name in [name for name in jobs[0].kind.options if name not in found.dims]:
        values = sorted({job.request.get(name) for job in jobs} - {None})
        if is_pooled and name == "seed":
            attrs[name] = option_text(name, tuple(values))
        elif len(values) > 1:
            own = {job.request.get("scheme"): job.request.get(name) for job in jobs}
            texts = [
                "" if own[one] is None else option_text(name, own[one]) for one in found["scheme"].values
            ]
            found[f"{jobs[0].quantity}_{name}"] = "scheme", np.array(texts, object)
        elif values:
            attrs[name] = option_datum(name, *values)
    for variable in found.data_vars.values():
        variable.attrs.update(attrs)
    released = jobs[0].kind.released_values
    return found.assign_attrs({name: value for name, value in attrs.items() if released.get(name) != value})
