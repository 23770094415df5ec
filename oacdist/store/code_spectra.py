"""One code's stored spectra, as `hds` returns them."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from oacdist.codes.axes import AXES, values_of
from oacdist.codes.code import Code
from oacdist.errors import InputError, warn
from oacdist.quantities.catalogue import METHODS, QUANTITY_OF, serves
from oacdist.quantities.job import Job
from oacdist.quantities.labels import one_cell
from oacdist.quantities.quantity import Simulated
from oacdist.store.choice import nothing_there
from oacdist.store.errors import StoreWarning
from oacdist.store.inventory import Inventory
from oacdist.store.job_store import JobStore, warn_of
from oacdist.store.readings import rows_with_settings
from oacdist.store.selection import Selection
from oacdist.store.table import Row


def read_cell(store: JobStore, code: Code, selection: Selection, every_method: bool) -> xr.Dataset:
    """One code's spectra: with `every_method`, each up to the selection's d; without, what is there."""
    inventory = store.readable()
    methods = [name for name in selection.methods if every_method or serves(name, code)]
    counted = replace(selection, methods=tuple(name for name in methods if not _is_estimate(name)))
    jobs = [next(filter(inventory.like, job.revisions()), job) for job in counted.jobs_of(code)]
    own = values_of(code, AXES)
    of_code = replace(selection, axes={name: (value,) for name, value in own.items()}, methods=tuple(methods))
    estimates = _estimates(store, inventory, of_code, every_method)
    if not every_method:
        held = [max(like, key=Job.order) for like in map(inventory.like, jobs) if like]
        problems = list(filter(None, map(inventory.problem_of, jobs)))
        if not held and not estimates:
            nothing = nothing_there(store, inventory, of_code, f"no spectrum at {code.label}")
            raise problems[0].error() if problems else nothing
        warn_of(problems)
        _warn_if_cut_short(
            [job for job in (*held, *(one.job for one in estimates)) if job.kind.dims], selection
        )
        jobs = held
    results = [
        *(job.served(store.read(job, inventory)) for job in jobs),
        *(one.dataset() for one in estimates),
    ]
    return one_cell(results, code, [METHODS[name] for name in selection.methods], selection.max_d)


def _is_estimate(method: str) -> bool:
    return isinstance(QUANTITY_OF[method], Simulated)


def _estimates(store: JobStore, inventory: Inventory, selection: Selection, every_method: bool) -> list[Row]:
    """Return one row of each method that is an estimate."""
    found = []
    for method in filter(_is_estimate, selection.methods):
        chosen = replace(selection, methods=(method,))
        rows = rows_with_settings(inventory, chosen)
        if len(rows) > 1:
            name = next(name for name, value in rows[0].settings.items() if rows[1].settings[name] != value)
            raise InputError(
                f"the store holds {method} for more than one value of {name}; choose one, as in "
                f"{name}={rows[0].settings[name]}, or try pool=True or Store.dataset"
            )
        if every_method and not rows:
            raise nothing_there(store, inventory, chosen, f"no such {method} spectrum")
        found += rows
    return found


def _warn_if_cut_short(jobs: Sequence[Job], selection: Selection) -> None:
    if jobs:
        shortest = min(jobs, key=lambda job: job.request.last_d)
        reach = max(job.request.last_d for job in jobs)
        if (last := shortest.request.last_d) < (
            reach if selection.max_d is None else min(reach, selection.max_d)
        ):
            advice = (
                f"this stops at d = {last}, as {shortest} does; name the other methods to see all of them"
            )
            warn(advice, StoreWarning)
