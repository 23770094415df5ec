"""Points and estimates as one long table, with a row for each: its job, its values and its settings.

A stored estimate holds the result of every looser stop rule, and one that was interrupted holds a part. So a
row is not simply a file, as it is for an exact count.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oacdist.quantities.job import Job
from oacdist.quantities.options import OPTION_AXES
from oacdist.store.inventory import Inventory
from oacdist.store.records import Record
from oacdist.store.selection import Selection
from oacdist.store.unfinished import unfinished_results


class Reading(NamedTuple):
    job: Job  # under the stop rule that was asked for
    values: xr.Dataset  # as users get them
    settings: dict[str, Any]  # the options that tell it from others of its code; pooled seeds are a tuple
    records: tuple[Record, ...]


class _Held(NamedTuple):
    job: Job
    result: xr.Dataset
    record: Record
    is_finished: bool


def read_table(inventory: Inventory, selection: Selection) -> list[Reading]:
    """Each under the stop rules that the selection names; without any, as far as it has been taken."""
    jobs = {job.key: job for job in inventory.current() if job.has_settings and job in selection}
    held = [
        _Held(jobs[key], one, inventory.entries[key].record, True) for key, one in inventory.results(jobs)
    ]
    if inventory.is_live:
        begun = unfinished_results(inventory.files, selection.__contains__)
        held += [_Held(*one, False) for one in begun if inventory.lacks(one[0])]
    alike = defaultdict(list)
    for one in held:
        alike[one.job.without_limits].append(one)
    rows = defaultdict(list)
    for group in alike.values():
        for rule in _stop_rules([one.job for one in group], selection):
            if best := max(_under_rule(group, rule), key=_merit, default=None):
                listed = {name: value for name, value in rule.items() if name in selection.dimensions}
                settings = dict(best.job.variant) | listed
                if selection.pools_seeds and best.job.simulated:
                    settings["seed"] = None
                rows[best.job.quantity, best.job.code, tuple(settings.items())].append(best)
    readings = [_reading(parts, dict(settings)) for (_, _, settings), parts in rows.items()]
    return sorted(readings, key=lambda one: (one.job.order()[:2], *_in_order(one)))


def _stop_rules(jobs: Sequence[Job], selection: Selection) -> Iterator[dict[str, Any]]:
    first = jobs[0]
    defaults = first.kind.defaults(first.code, dict(first.request.options)) if selection.is_sweep else {}
    choices: dict[str, Iterable[Any]] = {}
    for name in filter(OPTION_AXES.__contains__, first.kind.limits):
        if name in selection.options:
            choices[name] = selection.options[name] or sorted({job.request.get(name) for job in jobs})
        elif name in defaults:
            choices[name] = [defaults[name]]
    return (dict(zip(choices, values, strict=True)) for values in product(*choices.values()))


def _under_rule(group: Iterable[_Held], rule: dict[str, Any]) -> Iterator[_Held]:
    """What each result holds of the rule's: all of it, or a part if its own job is not finished."""
    for one in group:
        job = one.job.with_options(**rule)
        if one.is_finished and job == one.job:
            yield one
        elif (covers := one.job.covers(job)) or job.may_stop_early:
            cut = job.kind.cut(job.request, one.result)
            is_whole = (covers and one.is_finished) or not job.faults(cut)
            if is_whole or not one.is_finished:
                yield _Held(job, cut, one.record, is_whole)


def _merit(one: _Held) -> tuple[int, int, bool]:
    return one.job.kind.reach(one.result), one.job.request.last_d, one.is_finished


def _reading(parts: list[_Held], settings: dict[str, Any]) -> Reading:
    job, records = parts[0].job, tuple(part.record for part in parts)
    if job.simulated and settings["seed"] is None:
        settings["seed"] = tuple(sorted(part.job.request.get("seed") for part in parts))
        values = job.simulated.pooled(job.request, [part.result for part in parts])
    else:
        values = job.served(parts[0].result)
    if job.simulated and (mark := job.simulated.unfinished_mark) and not all(p.is_finished for p in parts):
        zeros = xr.zeros_like(values[job.kind.methods[0].variables[0]], np.int8)
        values[mark.variable] = zeros.assign_attrs(long_name="0 where it is unfinished, 1 elsewhere")
    return Reading(job, values, settings, records)


def _in_order(reading: Reading) -> tuple[Any, ...]:
    """The points of a curve come together, by their level."""
    channel, settings = reading.job.channel, reading.settings
    return (
        channel or "",
        [one for one in settings.items() if one[0] != channel],
        settings.get(channel or "", 0),
    )


def with_every_mark(readings: Sequence[Reading]) -> list[Reading]:
    """If any is marked as unfinished, the others of its quantity are marked as finished."""
    flags = {
        (one.job.quantity, mark.variable): one.values[mark.variable].attrs
        for one in readings
        if one.job.simulated and (mark := one.job.simulated.unfinished_mark) and mark.variable in one.values
    }
    for one, ((quantity, name), attrs) in product(readings, flags.items()):
        if one.job.quantity == quantity and name not in one.values:
            ones = xr.ones_like(one.values[one.job.kind.methods[0].variables[0]], np.int8)
            one.values[name] = ones.assign_attrs(attrs)
    return list(readings)
