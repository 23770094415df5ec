"""Codes and schemes side by side, the best first."""

import math
from collections.abc import Sequence
from typing import Any, Unpack, cast

import numpy as np
import xarray as xr

from oacdist.aliases import NumberLike, PathLike, RatesLike, WholeLike, WholesLike
from oacdist.api.calls import lists_keys
from oacdist.api.store import Store
from oacdist.codes.code import Code
from oacdist.codes.numerals import read_number
from oacdist.errors import InputError, OacdistError, shown, warn
from oacdist.export.booktabs import read_digits
from oacdist.export.comparison import (
    ADDED,
    LEAST_DISTANCE,
    Compared,
    Limit,
    records_of,
    write_comparison,
    writer_path,
)
from oacdist.export.points import LABEL_AXES, PointValues, distinct, points_of
from oacdist.export.target import check_target
from oacdist.limits import MAX_FRAMES
from oacdist.quantities.catalogue import METHODS, serves
from oacdist.quantities.error_rates import experiment_of
from oacdist.quantities.job import Job
from oacdist.simulation.channels import CHANNELS
from oacdist.simulation.pilots import pilot
from oacdist.store.cells import read_readings
from oacdist.store.job_store import JobStore
from oacdist.store.selection import Selection
from oacdist.sweeps.keys import DEFAULT_STORE, Axes, SimulationOptions
from oacdist.sweeps.plugins import runnable
from oacdist.sweeps.sweep import read_selection

TIMING = 0.5  # core-seconds for each row
_LIMITS = ("converse", "normal")  # the first that a channel has


class CompareKeys(Axes, SimulationOptions, total=False):
    """The axes and options that choose error rates."""


@lists_keys()
def compare(
    store: Store | PathLike = DEFAULT_STORE,
    r: RatesLike | Code | None = None,
    n: WholesLike | None = None,
    *,
    timing: NumberLike = TIMING,
    out: PathLike | None = None,
    format: str | None = None,
    digits: WholeLike | None = None,
    overwrite: bool = False,
    **keys: Unpack[CompareKeys],
) -> xr.Dataset:
    """A row for each stored error rate: at each level of the channel, the best code or scheme first.

    Where no frame failed, the upper end of the interval sets the rank.

    Args:
        store: A `Store`, or its place.
        r: The rates, or one `Code`. By default, as for every key, all that there are.
        n: The lengths.
        timing: For about so many core-seconds, each row's first frames are decoded again on this machine,
            to time them. With 0 nothing is timed.
        out: A file for the rows too: .csv, .json, or .tex for a journal's table.
        format: "csv", "json" or "journal", whatever the suffix.
        digits: The significant digits of a journal's table, by default 4.
        overwrite: Replace that file if it exists.
        **keys: Any other axis or option, as for `Store.dataset`.

    Returns:
        Over `row`: the labels of the code and its settings; the variables of `error_rates`; `least_distance`
        and its marks where it is stored; `limit`, which `limit_name` says is the converse or the normal
        approximation; `ratio`, the error rate over that; and `seconds_per_frame`, from `frames_timed` frames.

    >>> import tempfile, oacdist
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = oacdist.sweep(r="1/2", n=16, tail=[0, 4], methods="fer", crossover=0.02, store=folder)
    ...     compare(folder, timing=0)["tail"].values.tolist()
    [4, 0]
    """
    opened = store if isinstance(store, Store) else Store(store)
    chosen = read_selection(**opened._keys(r, n=n, methods="fer", **keys))
    rows = compare_and_write(opened._store, [chosen], timing, out, format, digits, overwrite)
    return _dataset(records_of(rows))


def compare_and_write(
    store: JobStore,
    selections: Sequence[Selection],
    timing: object,
    out: PathLike | None,
    format: str | None,
    digits: object,
    overwrite: bool,
) -> list[Compared]:
    """As `compare`, for selections that have been read."""
    if (seconds := read_number(timing)) is None or seconds < 0:
        raise InputError(f"timing is a number of seconds, not {shown(timing)}; try {TIMING}, or 0 for none")
    if out is None and (format or digits is not None):
        raise InputError("a format and digits are for a file; try --out table.tex (in Python, out=)")
    rounding = read_digits(digits)
    if target := None if out is None else writer_path(out, format, rounding):
        check_target(target[0], overwrite)
    points = distinct(points_of(read_readings(store, *selections), METHODS["fer"].gives), keep=["scheme"])
    distances = _least_distances(store, {one.job.code for one in points if not one.is_shared})
    rows = [
        Compared(
            one,
            None if one.is_shared else distances.get(one.job.code),
            _limit(one.job),
            *_timed(one.job, float(seconds)),
        )
        for one in points
    ]
    rows.sort(key=_rank)
    if target:
        write_comparison(rows, *target, rounding, overwrite)
    return rows


def _rank(row: Compared) -> tuple[Any, ...]:
    channel = cast(str, row.point.job.channel)
    return list(CHANNELS).index(channel), row.point.labels[channel], row.rate.value


def _least_distances(store: JobStore, codes: set[Code]) -> dict[Code, PointValues]:
    inventory = store.readable()
    jobs = {
        job.key: job for job in inventory.current() if job.code in codes and LEAST_DISTANCE in job.methods
    }
    found = {}
    for key, result in inventory.results(jobs):
        values = {str(variable): one.item() for variable, one in jobs[key].served(result).items()}
        found[jobs[key].code] = PointValues.of(jobs[key], METHODS[LEAST_DISTANCE], {}, values)
    return found


def _limit(job: Job) -> Limit | None:
    """It is a quick formula, so it need not have been swept. A code of variable length has none."""
    if not serves("limits", job.code):
        return None
    try:
        limits = Job.for_method("limits", job.code, channel=runnable(job).request.channel).compute()
    except OacdistError:  # a user's channel that is not at hand, or does not give its information
        return None
    return next(Limit(name, limits[name].item()) for name in _LIMITS if name in limits)


def _timed(job: Job, seconds: float) -> tuple[float | None, int]:
    """A stored record's core-time includes compiling, and omits any head start, so it would not do."""
    if not seconds:
        return None, 0
    try:
        run = pilot(experiment_of(runnable(job).with_options(max_frames=MAX_FRAMES).request), seconds)
    except OacdistError as error:  # such as a scheme whose extra is not installed here
        warn(f"a row is not timed: {error}")
        return None, 0
    return run.seconds_per_frame, run.frames


def _dataset(records: list[dict[str, Any]]) -> xr.Dataset:
    columns = {name: _column([one[name] for one in records]) for name in records[0]}
    labels = {name: ("row", columns.pop(name)) for name in ("rate", *LABEL_AXES) if name in columns}
    return xr.Dataset(
        {
            name: ("row", one, {"long_name": ADDED[name]} if name in ADDED else {})
            for name, one in columns.items()
        },
        labels,
    )


def _column(values: list[Any]) -> np.ndarray[Any, Any]:
    """What is missing is NaN, or empty text. A whole number that a float would round stays as it is."""
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values], object)
    is_exact = all(value is None or float(value) == value for value in values)
    return np.array([math.nan if value is None else value for value in values], None if is_exact else object)
