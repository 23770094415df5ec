"""A store's results as labelled arrays: for a selection, and for each group of a cube."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from oacdist.codes.axes import ALL, AXES, OPTIONAL_AXES, axes_of
from oacdist.errors import InputError
from oacdist.quantities.catalogue import OPTIONS_OF
from oacdist.quantities.job import Job
from oacdist.quantities.options import OPTION_AXES, option_text
from oacdist.quantities.quantity import Derived
from oacdist.simulation.channels import CHANNELS
from oacdist.store.grid import Grid, Item, Layout, Wanted, varying
from oacdist.store.inventory import REACH, Inventory, floats_of
from oacdist.store.layers import Values
from oacdist.store.readings import read_table, with_every_mark
from oacdist.store.selection import Selection, joint_choices


def grid_of(inventory: Inventory, selections: Sequence[Selection]) -> Grid:
    """Values that the selections name are there, even if nothing is computed for them."""
    selections = [_widened(one, inventory) for one in selections]
    wanted = joint_choices(selections)
    items = on_one_channel([item for one in selections for item in _items(inventory, one)], wanted)
    options = {name for one in selections for method in one.methods for name in OPTIONS_OF[method]}
    channels = [item.job.channel for item in items if item.job.channel] or [
        name for name in [*filter(wanted.__contains__, CHANNELS), *CHANNELS] if name in options
    ]
    listed = {name for one in selections for name in one.dimensions if name in options - CHANNELS.keys()}
    if any(one.pools_seeds for one in selections):
        listed.discard("seed")
    # A scheme is another code in all but name, so two of them never share a dimension.
    dimensions = {*channels[:1], *listed, *(name for name in varying(items) if OPTION_AXES[name].plain)}
    wanted |= {name: [] for name in channels[:1] if name not in wanted}
    while clash := _first_clash(items, wanted, dimensions):
        name, job, values = clash
        if not any(name in one.options or one.is_sweep for one in selections) or isinstance(values[0], tuple):
            first, second = (option_text(name, value) for value in values)
            raise InputError(
                f"the store holds {job.methods[0]} at {job.code.label} for more than one value of {name}; "
                f'choose one, as in {name}={first} or {name}={second}, or {name}="all" for a dimension'
            )
        dimensions.add(name)
    return Grid(items, wanted, dimensions)


def _widened(selection: Selection, inventory: Inventory) -> Selection:
    """Where no scheme is named and only rivals are held, they are meant, and each has its label."""
    for name, axis in OPTION_AXES.items():
        is_read = any(name in OPTIONS_OF[method] for method in selection.methods)
        if axis.plain and is_read and name not in selection.options and not selection.is_sweep:
            held = {job.request.get(name) for job in inventory.current() if job in selection} - {None}
            if held and axis.plain not in held:
                options = {**selection.options, name: ALL}
                selection = replace(selection, options=options, dimensions=selection.dimensions | {name})
    return selection


def on_one_channel(items: Sequence[Item], preferred: Collection[str] = ()) -> list[Item]:
    """A variable lies over one channel. It is the first that has points, of those preferred if any has."""
    held = [name for name in CHANNELS if any(item.job.channel == name for item in items)]
    chosen = [name for name in held if name in preferred] or held
    return [item for item in items if item.job.channel in (None, *chosen[:1])]


def _items(inventory: Inventory, selection: Selection) -> Iterator[Item]:
    names = set(selection.variables)

    def chosen(job: Job, variables: Mapping[str, Values]) -> dict[str, Values]:
        part = selection.distances if job.kind.dims == ("d",) else slice(None)
        return {name: Values(one.values[part], one.attrs) for name, one in variables.items() if name in names}

    counted = (job for job in inventory.current() if not job.has_settings and selection.lays_out(job))
    for job, variables in inventory.floats(counted):
        yield Item(job, chosen(job, variables), {})
    for reading in with_every_mark(
        [one for one in read_table(inventory, selection) if selection.lays_out(one.job)]
    ):
        yield Item(reading.job, chosen(reading.job, floats_of(reading.values)), reading.settings)


def _first_clash(
    items: Sequence[Item], wanted: Wanted, dimensions: Collection[str]
) -> tuple[str, Job, tuple[Any, Any]] | None:
    """A setting that alone tells two items in one place apart. An exact bound replaces its estimate."""
    rivals = [item for item in items if item.settings and not isinstance(item.job.kind, Derived)]
    layout, first = Layout(rivals, wanted, dimensions), dict[object, Item]()
    for item in rivals:
        for place in layout.places(item):
            other = first.setdefault((item.job.quantity, place), item).settings
            for name, value in item.settings.items():
                if other.get(name, value) != value:
                    return name, item.job, (other[name], value)
    return None


def cube_groups(jobs: Collection[Job]) -> dict[str, list[Job]]:
    """The jobs in each group of a cube. The root, "", has the plain codes.

    There is a group for each optional axis that any code needs, with the codes that need no later axis. Where
    a group would have points of two channels, the later channel has a group of its own, with every code.
    """
    needs = {code: max(map(_rank, code.family.parameters), default=0) for code in {job.code for job in jobs}}
    ranks = {_rank(axis.name) for axis in axes_of(needs) if axis.is_optional}
    groups = {
        ("", *OPTIONAL_AXES)[rank]: [job for job in jobs if needs[job.code] <= rank] for rank in {0, *ranks}
    }
    for channel in [name for name in CHANNELS if any(job.channel == name for job in jobs)][1:]:
        is_binary = CHANNELS[channel].is_binary
        suited = [job for job in jobs if (job.code.alphabet == 2) == is_binary]
        groups[channel] = [job for job in suited if job.channel in (None, channel)]
    return groups


def cube_grids(inventory: Inventory, groups: Mapping[str, Sequence[Job]]) -> dict[str, Grid]:
    """The groups share their coordinates, as those of a DataTree must."""
    items = _furthest(inventory.floats(dict.fromkeys(job for jobs in groups.values() for job in jobs)))
    dimensions = varying(item for item in items.values() if not isinstance(item.job.kind, Derived))
    dimensions |= {job.channel for job in items if job.channel}
    shared: dict[str, list[Any]] = {"r": [job.code.rate for job in items], "n": [job.code.n for job in items]}
    binary = [item for job, item in items.items() if job.kind.dims == ("d",) and job.code.alphabet == 2]
    depth = max((len(one.values) for item in binary for one in item.variables.values()), default=0)
    grids = {}
    for name, jobs in groups.items():
        own = on_one_channel(
            [items[job] for job in sorted(filter(items.__contains__, jobs), key=_exact_first)]
        )
        axes = [axis.name for axis in axes_of(item.job.code for item in own) if axis.is_optional]
        used = {option for item in own for option in Layout.options_of(item.job) if option in dimensions}
        values = {
            option: [item.settings[option] for item in items.values() if option in item.settings]
            for option in used
        }
        # As released, the group `profile` has no axis for the tail: its profiles include that.
        wanted = dict.fromkeys([name] if name in ("tail", "profile") else axes, ALL)
        grids[name] = Grid(own, {**shared, **wanted, **values}, used, depth)
    return grids


def _furthest(found: Iterable[tuple[Job, dict[str, Values]]]) -> dict[Job, Item]:
    """Of the estimates that differ in their stop rule alone, only the one that goes furthest."""
    best: dict[object, tuple[float, Item]] = {}
    for job, variables in found:
        reach = variables[REACH].values[0] if job.has_settings else 0
        key = job.without_limits if job.has_settings else job
        if key not in best or reach > best[key][0]:
            shown = {name: one for name, one in variables.items() if name != REACH}
            best[key] = reach, Item(job, shown, dict(job.variant) if job.has_settings else {})
    return {item.job: item for _, item in best.values()}


def _exact_first(job: Job) -> str:
    """Bounds from the exact spectrum come before their estimates, and so take their place."""
    return str(job.request.get(kind.basis_option)) if isinstance(kind := job.kind, Derived) else ""


def _rank(axis: str) -> int:
    return list(AXES).index(axis) - list(AXES).index(OPTIONAL_AXES[0]) + 1
