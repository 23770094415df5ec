"""Reading a choice of a store's results into a table, with every digit of their counts.

A stored estimate holds the result of every looser stop rule, and one that was interrupted holds a part. So
its row is not simply a file, as that of an exact count is.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oacdist.quantities.job import Job
from oacdist.store.inventory import Inventory
from oacdist.store.parameters import sortable, without
from oacdist.store.records import Record
from oacdist.store.selection import Selection
from oacdist.store.table import Row, Table, Values
from oacdist.store.unfinished import unfinished_results


class Held(NamedTuple):
    """A job's result as it is stored."""

    job: Job
    result: xr.Dataset
    record: Record | None = None
    is_finished: bool = True


def chosen_rows(inventory: Inventory, selections: Sequence[Selection]) -> Table:
    """Return all that any of the selections has: the exact counts, and then the points and estimates."""
    counted = sorted((job for job in inventory.current() if not job.has_settings), key=Job.order)
    jobs = {job.key: job for job in counted if any(job in selection for selection in selections)}
    rows = [
        row_of(jobs[key], jobs[key].served(result), records=[inventory.entries[key].record])
        for key, result in inventory.results(jobs)
    ]
    # Where two selections have a point under different stop rules, the one that goes further counts.
    found: dict[object, Row] = {}
    for row in (row for selection in selections for row in rows_with_settings(inventory, selection)):
        key = row.kind.name, row.job.code, *row.settings.items()
        if key not in found or row.job.extent > found[key].job.extent:
            found[key] = row
    rows += with_every_mark(sorted(found.values(), key=lambda row: row.job.order()[:2]))
    named = frozenset().union(*(selection.dimensions for selection in selections))
    return Table([_wanted_part(row, selections) for row in rows], named)


def rows_with_settings(inventory: Inventory, selection: Selection) -> list[Row]:
    """Return the points and estimates, under the selection's stop rules or else as far as each goes."""
    jobs = {job.key: job for job in inventory.current() if job.has_settings and job in selection}
    held = [Held(jobs[key], one, inventory.entries[key].record) for key, one in inventory.results(jobs)]
    if not inventory.when:
        begun = unfinished_results(inventory.files, selection.__contains__)
        held += [Held(*one, False) for one in begun if inventory.lacks(one[0])]
    alike = defaultdict(list)
    for one in held:
        alike[one.job.without_limits].append(one)
    best = (
        max(_under_rule(group, rule), key=_merit, default=None)
        for group in alike.values()
        for rule in _stop_rules([one.job for one in group], selection)
    )
    return sorted(rows_of(filter(None, best), selection.dimensions, selection.pools_seeds), key=_in_order)


def rows_of(held: Iterable[Held], limits: Collection[str], pools_seeds: bool) -> list[Row]:
    """Make a row of each result, or of each pool of seeds. Of the stop rule, only `limits` are parameters."""
    groups = defaultdict(list)
    for one in held:
        settings = without(one.job.settings, *set(one.job.kind.limits).difference(limits))
        if pools_seeds and one.job.simulated:
            settings["seed"] = None
        groups[one.job.quantity, one.job.code, tuple(settings.items())].append(one)
    return [_estimate(parts, dict(settings)) for (_, _, settings), parts in groups.items()]


def row_of(
    job: Job, served: xr.Dataset, settings: dict[str, Any] | None = None, records: Iterable[Record] = ()
) -> Row:
    """Make the row of a result as users get it."""
    values = {str(name): Values(np.atleast_1d(one.values), one.attrs) for name, one in served.items()}
    along = {dim: served[dim].values for dim in job.kind.dims if dim in served.dims and not job.channel}
    return replace(Row.of(job, values, settings), along=along, records=tuple(records))


def with_every_mark(rows: Sequence[Row]) -> list[Row]:
    """If any row is marked as unfinished, mark the others of its quantity as finished."""
    finished: dict[str, dict[str, Values]] = {}
    for row in rows:
        if (kind := row.job.simulated) and (mark := kind.unfinished_mark) and mark.variable in row.values:
            flag = row.values[mark.variable]
            finished[kind.name] = {mark.variable: Values(np.ones_like(flag.values), flag.attrs)}
    return [
        replace(row, values={**row.values, **without(finished.get(row.kind.name, {}), *row.values)})
        for row in rows
    ]


def _stop_rules(jobs: Sequence[Job], selection: Selection) -> Iterator[dict[str, Any]]:
    first = jobs[0]
    defaults = first.kind.defaults(first.code, dict(first.request.options)) if selection.is_sweep else {}
    choices: dict[str, Iterable[Any]] = {}
    for name in filter(first.axes.__contains__, first.kind.limits):
        if name in selection.options:
            choices[name] = selection.options[name] or sorted({job.settings[name] for job in jobs})
        elif name in defaults:
            choices[name] = [defaults[name]]
    return (dict(zip(choices, values, strict=True)) for values in product(*choices.values()))


def _under_rule(group: Iterable[Held], rule: dict[str, Any]) -> Iterator[Held]:
    """Yield what each result holds of the rule's: all of it, or a part if its own job is not finished."""
    for one in group:
        job = one.job.with_options(**rule) if rule else one.job
        if one.is_finished and job == one.job:
            yield one
        elif (covers := one.job.covers(job)) or job.may_stop_early:
            cut = job.kind.cut(job.request, one.result)
            is_whole = (covers and one.is_finished) or not job.faults(cut)
            if is_whole or not one.is_finished:
                yield Held(job, cut, one.record, is_whole)


def _merit(one: Held) -> tuple[int, int, bool]:
    return one.job.kind.reach(one.result), one.job.request.last_d, one.is_finished


def _estimate(parts: Sequence[Held], settings: dict[str, Any]) -> Row:
    job = parts[0].job
    if job.simulated and settings["seed"] is None:
        settings["seed"] = tuple(sorted(part.job.settings["seed"] for part in parts))
        served = job.simulated.pooled(job.request, [part.result for part in parts])
    else:
        served = job.served(parts[0].result)
    if job.simulated and (mark := job.simulated.unfinished_mark) and not all(p.is_finished for p in parts):
        zeros = xr.zeros_like(served[job.kind.methods[0].variables[0]], np.int8)
        served[mark.variable] = zeros.assign_attrs(long_name="0 where it is unfinished, 1 elsewhere")
    return row_of(job, served, settings, (part.record for part in parts if part.record))


def _in_order(row: Row) -> tuple[Any, ...]:
    """The points of a curve come together, by their level."""
    of_channel = [sortable(row.parameters[name]) for name in reversed(row.channel)]
    others = [(name, sortable(value)) for name, value in without(row.settings, *row.channel).items()]
    return row.job.order()[:2], row.channel_name, others, of_channel


def _wanted_part(row: Row, selections: Sequence[Selection]) -> Row:
    """Keep the variables that any selection with this row names, as far along d as any of them asks."""
    having = [one for one in selections if row.job in one] or selections
    row = row.only([name for one in having for name in one.variables])
    last = max(math.inf if one.max_d is None else one.max_d for one in having)
    return row.at(row.along["d"][row.along["d"] <= last]) if "d" in row.along and last < math.inf else row
