"""Sweeps over rates and lengths, and their plans."""

import os
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import xarray as xr
from distributed import Client

from oacdist.aliases import MethodsLike, PathLike, RatesLike, WholesLike
from oacdist.api.answers import dataset_of
from oacdist.api.calls import lists_keys, refuse_repeats, with_code_unpacked
from oacdist.clusters import read_cluster
from oacdist.codes.code import Code
from oacdist.errors import InputError, shown
from oacdist.execution.plan import plan_sweep
from oacdist.execution.runner import run_sweep
from oacdist.quantities.labels import code_coordinates
from oacdist.store.job_store import JobStore
from oacdist.sweeps.keys import KEYS, SweepKeys
from oacdist.sweeps.sweep import Sweep
from oacdist.sweeps.sweep_file import read_sweep_file

_PLAN_COLUMNS = {
    "algorithm": (object, "how the job is counted"),
    "chunks": (np.float64, "parts that can run at once"),
    "core_seconds": (np.float64, "estimated core-time of the whole job, in seconds"),
    "memory": (np.float64, "estimated bytes for one worker thread"),
    "size": (np.float64, "bytes of the result, before compression"),
    "done": (np.float64, "share of the job that the store holds"),
    "state": (object, "done, partial, missing, refused or conflict"),
    "refusal": (object, "why the job is refused, and what would fit"),
}


@lists_keys()
def sweep(
    file: PathLike | Code | None = None,
    *,
    r: RatesLike | Code | None = None,
    n: WholesLike | None = None,
    methods: MethodsLike | None = None,
    store: PathLike | None = None,
    budget: float | None = None,
    recompute: bool | None = None,
    client: Client | None = None,
    quiet: bool = False,
    **keys: Unpack[SweepKeys],
) -> xr.Dataset:
    """Compute what `store` lacks of each method, rate and length, and return those results.

    An interrupted sweep resumes when it is run again. If a job fails, the others are stored, and then
    OacdistError names it. A combination of values that no code has is left out, with a warning.

    Args:
        file: A sweep file. The keywords take the place of the same keys in it. Or one `Code`, as for `r`.
        r: The rates; or one `Code`, which then stands for n and the keywords of `Code` too.
        n: The lengths.
        methods: What to compute; by default exact, soft and hard.
        store: Where results are kept; by default the folder `results`.
        budget: Refuse any job that needs more core-hours than this (24 by default).
        recompute: Count again what the store holds, and compare. If the two differ, both are kept and neither
            is served.
        client: As for `hds`.
        quiet: Show no progress.
        **keys: Any other key of a sweep file.

    Returns:
        The results as `Store.dataset` gives them. Histograms and coset sizes are stored too, and `Store`
        reads them. A sweep with a `question` returns its answer, as `threshold`, `least_bits` or `best` does.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     spectra = sweep(r=["1/2", "golden"], n=[4, 6], methods="exact", store=folder)
    >>> spectra.psi_exact.sel(r=0.5, n=4).values.tolist()
    [1.0, 1.25, 1.75, 0.75, 0.375, nan, nan]
    """
    wanted = _read(file, {**locals(), **keys})
    folder = Path(file).expanduser().parent if isinstance(file, str | os.PathLike) else None
    settings = None if client else read_cluster(wanted.cluster, folder)
    opened = JobStore(wanted.store)
    report = run_sweep(wanted, settings=settings, client=client, quiet=quiet, store=opened)
    report.raise_failures()
    return dataset_of(wanted, report.answers, opened) if wanted.question else opened.dataset(*wanted.grids)


@lists_keys()
def plan(
    file: PathLike | Code | None = None,
    *,
    r: RatesLike | Code | None = None,
    n: WholesLike | None = None,
    methods: MethodsLike | None = None,
    store: PathLike | None = None,
    budget: float | None = None,
    recompute: bool | None = None,
    **keys: Unpack[SweepKeys],
) -> xr.Dataset:
    """What each job of that `sweep` would cost, and how much of it is done. Nothing is computed or written.

    It takes the arguments of `sweep`. A job that is too large is listed as refused. `.to_dataframe()` shows
    the plan as a table.

    >>> plan(r="1/2", n=[20, 200], methods="exact", store="nothing-yet").state.values.tolist()
    ['missing', 'refused']
    """
    wanted = _read(file, {**locals(), **keys})
    rows = plan_sweep(wanted)

    def column(values: list[Any], dtype: type, long_name: str) -> xr.Variable:
        return xr.Variable("job", np.array(values, dtype=dtype), {"long_name": long_name})

    return xr.Dataset(
        {name: column([getattr(row, name) for row in rows], *kind) for name, kind in _PLAN_COLUMNS.items()},
        coords={
            "job": column([str(row.job) for row in rows], object, "job"),
            **code_coordinates("job", [row.job.code for row in rows]),
        },
    )


def _read(file: PathLike | Code | None, arguments: dict[str, Any]) -> Sweep:
    keys = {name: value for name, value in arguments.items() if name in KEYS}
    if isinstance(file, Code):
        refuse_repeats(keys)
        file, keys["r"] = None, file
    keys = with_code_unpacked(keys)
    if file is None:
        return Sweep.from_values(**keys)
    if not isinstance(file, str | os.PathLike):
        raise InputError(f'the first argument is a sweep file, not {shown(file)}; try r="1/2", n=20')
    return read_sweep_file(file, **keys)
