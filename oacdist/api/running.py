"""Getting the results of some jobs now, with a store or without one."""

from collections.abc import Callable, Sequence
from functools import partial

import xarray as xr
from distributed import Client

from oacdist.execution.runner import compute, run_sweep
from oacdist.quantities.job import Job
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

Results = Callable[[Job], xr.Dataset]  # it gives a job's result as it is stored


def in_memory(jobs: Sequence[Job], client: Client | None, budget: object) -> Results:
    return dict(zip(jobs, compute(jobs, client, budget), strict=True)).__getitem__


def through_store(sweep: Sweep, client: Client | None) -> Results:
    """What the sweep's store lacks is computed and stored first."""
    store = JobStore(sweep.store)
    run_sweep(sweep, client=client, store=store).raise_failures()
    return partial(store.read, inventory=store.inventory())
