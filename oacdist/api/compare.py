"""Codes and schemes side by side, the best first."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import xarray as xr

from oacdist.aliases import NumberLike, PathLike, RatesLike, WholeLike, WholesLike
from oacdist.api.calls import lists_keys
from oacdist.api.store import Store
from oacdist.codes.code import Code
from oacdist.codes.numerals import read_number
from oacdist.errors import InputError, OacdistError, shown, warn
from oacdist.export.comparison import (
    ADDED,
    LEAST_DISTANCE,
    contests,
    rate_of,
    records_of,
    write_comparison,
)
from oacdist.export.points import distinct
from oacdist.export.row_files import RowFile
from oacdist.limits import MAX_FRAMES
from oacdist.quantities.error_rates import experiment_of
from oacdist.quantities.evidence import evidence_in, evidence_of
from oacdist.quantities.job import Job
from oacdist.simulation.pilots import pilot
from oacdist.store.choice import read_table
from oacdist.store.datasets import channels_of
from oacdist.store.inventory import Inventory
from oacdist.store.job_store import JobStore
from oacdist.store.parameters import sortable
from oacdist.store.readings import row_of
from oacdist.store.selection import Selection
from oacdist.store.table import Row, Table, Values
from oacdist.sweeps.keys import DEFAULT_STORE, Axes, SimulationOptions
from oacdist.sweeps.plugins import runnable
from oacdist.theory.evidence import Evidence, tied_with_leader
from oacdist.theory.intervals import CONFIDENCE

TIMING = 0.5  # core-seconds for each row
_LIMITS = ("converse", "normal")  # the first that a channel has


class CompareKeys(Axes, SimulationOptions, total=False):
    """The axes and options that choose error rates."""


@lists_keys(takes_fields=True)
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
        `search_share` is the share of the errors that a wider search would have saved. Among the rows with
        the same length, bits and channel, `tied` is true for the leader and each that cannot be told from it.

    >>> import tempfile, oacdist
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = oacdist.sweep(r="1/2", n=16, tail=[0, 4], methods="fer", crossover=0.02, store=folder)
    ...     compare(folder, timing=0)["tail"].values.tolist()
    [4, 0]
    """
    opened = store if isinstance(store, Store) else Store(store)
    chosen = opened._chosen(r, n=n, methods="fer", **keys)
    return dataset_of_comparison(
        compare_and_write(opened._store, [chosen], timing, out, format, digits, overwrite)
    )


def compare_and_write(
    store: JobStore,
    selections: Sequence[Selection],
    timing: object,
    out: PathLike | None,
    format: str | None,
    digits: object,
    overwrite: bool,
) -> Table:
    """As `compare`, for selections that have been read."""
    if (seconds := read_number(timing)) is None or seconds < 0:
        raise InputError(f"timing is a number of seconds, not {shown(timing)}; try {TIMING}, or 0 for none")
    target = RowFile.checked(out, format, digits, overwrite)
    table = comparison(store, read_table(store, *selections), float(seconds))
    if target:
        write_comparison(table, target)
    return table


def comparison(store: JobStore | None, rates: Table, seconds: float) -> Table:
    """Rank a table of error rates, and give each row its ties, its least distance, its limit and its time."""
    points, channels = distinct(rates, keep=["scheme"]), channels_of(rates)
    inventory = store.readable() if store else None
    codes = {row.job.code for row in points if not row.is_shared}
    distances = _least_distances(inventory, codes) if inventory else {}
    tied = _tied(points, store, inventory)

    def completed(row: Row, is_tied: bool) -> Row:
        added: dict[str, Any] = (
            {"tied": is_tied} | _limit(row.job, store, inventory) | _timed(row.job, seconds)
        )
        if "search_share" not in row.values and (errors := row.value("frame_errors")):
            added["search_share"] = row.value("search_errors") / errors
        values = {name: Values(np.array([value]), {}) for name, value in added.items()}
        distance = {} if row.is_shared else distances.get(row.job.code, {})
        return replace(row, values={**row.values, **distance, **values})

    def rank(row: Row) -> tuple[Any, ...]:
        levels = [sortable(row.parameters.get(name)) for name in row.channel]
        return channels.index(row.channel_name), levels, rate_of(row).value

    return replace(points, rows=sorted(map(completed, points, tied), key=rank))


def _tied(table: Table, store: JobStore | None, inventory: Inventory | None) -> list[bool]:
    """Return each row's `tied`. The rows of `best` have theirs already, from all its looks."""
    if all("tied" in row.values for row in table):
        return [row.value("tied") for row in table]

    def evidence(row: Row) -> Evidence:
        if store and inventory and len(row.jobs) == len(row.records) == 1 and inventory.source(row.job):
            return evidence_of(row.job, store.read(row.job, inventory))
        return evidence_in({name: row.value(name) for name in row.values})  # pooled, or unfinished

    tied = dict.fromkeys(range(len(table)), True)
    for contest in (one for one in contests(table) if len(one) > 1):
        found = tied_with_leader([evidence(table.rows[index]) for index in contest], 1 - CONFIDENCE)
        tied |= zip(contest, found, strict=True)
    return list(tied.values())


def _least_distances(inventory: Inventory, codes: set[Code]) -> dict[Code, Mapping[str, Values]]:
    jobs = {
        job.key: job for job in inventory.current() if job.code in codes and LEAST_DISTANCE in job.methods
    }
    rows = (row_of(jobs[key], jobs[key].served(result)) for key, result in inventory.results(jobs))
    return {row.job.code: row.only(row.method.gives).values for row in rows}


def _limit(job: Job, store: JobStore | None, inventory: Inventory | None) -> dict[str, Any]:
    """It is a quick formula, so it need not have been swept. A code of variable length has none."""
    try:
        wanted = Job.for_method("limits", job.code, channel=runnable(job).request.channel)
        limits = wanted.served(
            store.read(wanted, inventory)
            if store and inventory and inventory.source(wanted)
            else wanted.compute()
        )
    except OacdistError:  # nor has a user's channel that is not at hand, or does not give its information
        return {}
    return next({"limit": limits[name].item(), "limit_name": name} for name in _LIMITS if name in limits)


def _timed(job: Job, seconds: float) -> dict[str, Any]:
    """A stored record's core-time includes compiling, and omits any head start, so it would not do."""
    if not seconds:
        return {"frames_timed": 0}
    try:
        run = pilot(experiment_of(runnable(job).with_options(max_frames=MAX_FRAMES).request), seconds)
    except OacdistError as error:  # such as a scheme whose extra is not installed here
        warn(f"a row is not timed: {error}")
        return {"frames_timed": 0}
    return {"seconds_per_frame": run.seconds_per_frame, "frames_timed": run.frames}


def dataset_of_comparison(table: Table) -> xr.Dataset:
    records = records_of(table)
    columns = {
        name: (
            "row",
            _column([one[name] for one in records]),
            {"long_name": ADDED[name]} if name in ADDED else {},
        )
        for name in records[0]
    }
    return xr.Dataset(columns).set_coords([name for name in ("rate", *table.axes) if name in columns])


def _column(values: list[Any]) -> np.ndarray[Any, Any]:
    """What is missing is NaN, or empty text. A whole number that a float would round stays as it is."""
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values], object)
    is_exact = all(value is None or float(value) == value for value in values)
    return np.array([math.nan if value is None else value for value in values], None if is_exact else object)
