"""Which results a command reads: those of a store or of a sweep file, as its flags narrow them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from oacdist.cli.options import is_sweep_file, read_store
from oacdist.codes.axes import ALL, AXES
from oacdist.errors import InputError
from oacdist.quantities.catalogue import QUANTITIES
from oacdist.store.job_store import JobStore
from oacdist.store.selection import Selection
from oacdist.sweeps.grids import read_selection
from oacdist.sweeps.ranges import with_known_rates
from oacdist.sweeps.readers import read_time
from oacdist.sweeps.sweep_file import read_sweep_file

_LIMITS = {name for kind in QUANTITIES.values() for name in kind.limits}


class Chosen(NamedTuple):
    store: JobStore
    selections: list[Selection]
    flags: Selection  # what the flags alone name


def read_choice(
    where: str | None, keys: Mapping[str, Any], methods: Sequence[str], as_of: str | None = None
) -> Chosen:
    """`keys` has the flags, --store among them. `methods` are meant if the flags name none."""
    given, moment = dict(keys), None if as_of is None else read_time(as_of)
    location = given.pop("store", None)
    sweep = read_sweep_file(where, to_run=False, store=location) if where and is_sweep_file(where) else None
    store = JobStore(sweep.store if sweep else read_store(where, location), as_of=moment)
    named = {"r": with_known_rates(given.get("r"), store.rates), "methods": given.get("methods") or methods}
    flags = read_selection(**given | named)
    if not sweep:
        return Chosen(store, [flags], flags)
    if not (grids := [narrowed for grid in sweep.selections if (narrowed := _narrowed(grid, flags))]):
        raise InputError(
            f"{where} has none of that among its codes, methods and options; try fewer flags, "
            f"or its store, {sweep.store}"
        )
    return Chosen(store, grids, flags)


def _narrowed(grid: Selection, flags: Selection) -> Selection | None:
    """A flag keeps some of the file's values. It sets a stop rule, or an option that the file leaves out."""
    axes, options = dict(grid.axes), dict(grid.options)
    for name, values in {**flags.axes, **flags.options}.items():
        own = axes if name in AXES else options
        held = own.get(name, (AXES[name].plain,) if name in AXES else None)
        if held is None or name in _LIMITS:
            own[name] = values
        elif values != ALL:
            own[name] = tuple(value for value in held if value in values)
            if not own[name]:
                return None
    narrowed = replace(
        grid,
        axes=axes,
        methods=tuple(name for name in flags.methods if name in grid.methods),
        options=options,
        patterns=flags.patterns if any(len(one) > 1 for one in flags.patterns) else grid.patterns,
        dimensions=grid.dimensions | flags.dimensions,
        pools_seeds=grid.pools_seeds or flags.pools_seeds,
    )
    return narrowed if narrowed.methods else None
