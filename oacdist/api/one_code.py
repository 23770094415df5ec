"""The results of one code as a dataset, with a dimension for each option that was given as a list."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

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


def shared_settings(jobs: Sequence[Job], dims: Sequence[object], is_pooled: bool) -> dict[str, Any]:
    """Attributes for the options of these jobs that are no dimension. One that follows the scheme is text."""
    found: dict[str, dict[Any, None]] = {}
    for job in jobs:
        for name, value in job.request.options:
            if name not in dims:
                found.setdefault(name, {})[value] = None
    released = jobs[0].kind.released_values
    return {
        name: option_text(name, tuple(option_text(name, one) for one in values))
        if len(values) > 1 or (is_pooled and name == "seed")
        else option_datum(name, *values)
        for name, values in found.items()
        if list(values) != [released.get(name)]
    }
