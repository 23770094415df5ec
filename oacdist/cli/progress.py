"""What `oacdist status` reports on: the jobs that its flags choose, and how far each has been counted."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from oacdist.cli.options import is_sweep_file
from oacdist.errors import InputError
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job
from oacdist.store.job_store import JobStore
from oacdist.store.maintenance.status import JobStatus, Status, status_of
from oacdist.store.unfinished import unfinished_results
from oacdist.sweeps.grids import LeftOutWarning, read_selection
from oacdist.sweeps.keys import DEFAULT_STORE
from oacdist.sweeps.ranges import with_known_rates
from oacdist.sweeps.sweep_file import read_sweep_file

_COUNTS = ("frames", "frame_errors")  # shown beside an estimate and its interval


def chosen_status(where: str | None, keys: Mapping[str, Any]) -> tuple[JobStore, Status]:
    filters = {name: value for name, value in keys.items() if value is not None}
    location = filters.pop("store", None)
    with warnings.catch_warnings(action="ignore", category=LeftOutWarning):  # `run` has said it
        sweep = read_sweep_file(where, store=location) if where and is_sweep_file(where) else None
    if where and location and not sweep:
        raise InputError(
            "--store goes with a sweep file; try oacdist status sweeps/paper.toml --store results"
        )
    store = JobStore(sweep.store) if sweep else JobStore(where or location or DEFAULT_STORE).require()
    rates = with_known_rates(filters.get("r"), store.rates)
    chosen = read_selection(**{"methods": list(METHODS), **filters, "r": rates})
    found = status_of(store, sweep.jobs() if sweep and not sweep.question else None)
    if not filters:
        return store, found
    jobs = [one for one in found.jobs if chosen.has_exactly(Job.from_definition(one.definition))]
    return store, replace(found, jobs=jobs)


def counted_so_far(store: JobStore, jobs: Sequence[JobStatus]) -> dict[int, dict[str, Any]]:
    """The estimate of each simulation that was begun, by its place among the jobs."""
    begun = {
        Job.from_definition(one.definition): i for i, one in enumerate(jobs) if one.state == "partly done"
    }
    found = {}
    for job, result, _ in unfinished_results(store.files, begun.__contains__) if begun else ():
        values, method = job.served(result), job.kind.methods[0]
        names = (*_COUNTS, method.variables[0], *method.interval)
        found[begun[job]] = {name: values[name].item() for name in names if name in values}
    return dict(sorted(found.items()))
