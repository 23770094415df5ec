"""A choice of a store's results as labelled arrays: which rows it has, and which dimensions."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from oacdist.codes.axes import ALL, AXES
from oacdist.errors import InputError
from oacdist.quantities.catalogue import OPTIONS_OF
from oacdist.quantities.quantity import Derived
from oacdist.simulation.channels import CHANNEL_KEYS
from oacdist.store.grid import Grid, values_of_settings, varying
from oacdist.store.inventory import Inventory
from oacdist.store.layout import Dimensions, Layout
from oacdist.store.parameters import BUILT_IN, text_of
from oacdist.store.readings import rows_with_settings, with_every_mark
from oacdist.store.selection import Selection, joint_choices
from oacdist.store.table import Row, Table, Values


def grid_of(inventory: Inventory, selections: Sequence[Selection]) -> Grid:
    """Lay out what the selections choose. The values that they name are there, computed or not."""
    selections = [_widened(one, inventory) for one in selections]
    asked = joint_choices(selections)
    table = on_one_channel(Table([row for one in selections for row in _rows(inventory, one)]), asked)
    options = [name for one in selections for method in one.methods for name in OPTIONS_OF[method]]
    names = {"r", "n", *(asked.keys() & AXES.keys())}
    if not any(row.channel for row in table):  # an array of points lies along a channel even if it is empty
        names.update([name for name in (*asked, *options) if name in CHANNEL_KEYS and name in options][:1])
    return Grid(table, dimensions_for(table, selections, names, options))


def dimensions_for(
    table: Table, selections: Sequence[Selection], names: Iterable[str], options: Collection[str]
) -> Dimensions:
    """Return the parameters in `names`, and the settings that must be dimensions too, with the values asked.

    `options` are the keys that the selections' methods read. The settings that become dimensions are:

    - the level of the channel, which is the first of its parameters that varies;
    - whatever was given as a list;
    - wherever they vary, the fields of users' classes and any setting with a plain value, such as the scheme;
    - any other that alone tells two rows apart. If the user has not named it, InputError asks for a choice.
    """
    asked, held = joint_choices(selections), values_of_settings(table)
    listed = {name for one in selections for name in one.dimensions if name in (*options, *held)}
    listed -= {*CHANNEL_KEYS, *(["seed"] if any(one.pools_seeds for one in selections) else [])}
    unasked = {name for name in varying(table) if name not in options or table.axes[name].is_optional}
    levels = {level for row in table if (level := table.level(row))}
    dimensions = {name: asked.get(name, ALL) for name in (*names, *levels, *listed, *unasked)}
    named = {name for one in selections for choices in (one.options, *one.patterns) for name in choices}
    while clash := _first_clash(table, dimensions):
        name, row, values = clash
        if isinstance(values[0], tuple) or not (name in named or any(one.is_sweep for one in selections)):
            first, second = (text_of(name, value) for value in values)
            raise InputError(
                f"the store holds {row.method.name} at {row.job.code.label} for more than one value of "
                f'{name}; choose one, as in {name}={first} or {name}={second}, or {name}="all" for a '
                "dimension"
            )
        dimensions[name] = asked.get(name, ALL)
    return dimensions


def on_one_channel(table: Table, preferred: Collection[str] = ()) -> Table:
    """A variable lies over one channel. It is the first that has points, of those preferred if any has."""
    held = channels_of(table)
    chosen = [name for name in held if name in preferred] or held
    return Table([row for row in table if row.channel_name in ("", *chosen[:1])])


def channels_of(table: Table) -> list[str]:
    """Return the channels of its points: ours in their order, and then users' own by name."""
    ours = {row.channel_name for row in table if row.channel and "channel" not in row.parameters}
    return [*table.in_order(ours), *sorted({row.channel_name for row in table if row.channel} - ours)]


def _widened(selection: Selection, inventory: Inventory) -> Selection:
    """Where no scheme is named and only rivals are held, they are meant, and each has its label."""
    for name, axis in BUILT_IN.items():
        is_read = any(name in OPTIONS_OF[method] for method in selection.methods)
        if axis.is_optional and is_read and name not in selection.options and not selection.is_sweep:
            held = {job.settings.get(name) for job in inventory.current() if job in selection} - {None}
            if held and axis.plain not in held:
                options = {**selection.options, name: ALL}
                selection = replace(selection, options=options, dimensions=selection.dimensions | {name})
    return selection


def _rows(inventory: Inventory, selection: Selection) -> Iterator[Row]:
    """Yield the selection's rows with floats for their values. Those of exact counts come from the index."""
    names = set(selection.variables)

    def chosen(values: Mapping[str, Values], dims: tuple[str, ...]) -> dict[str, Values]:
        part = selection.distances if dims == ("d",) else slice(None)
        return {name: Values(one[part], attrs) for name, (one, attrs) in values.items() if name in names}

    counted = (job for job in inventory.current() if not job.has_settings and selection.lays_out(job))
    for job, values in inventory.floats(counted):
        yield Row.of(job, chosen(values, job.kind.dims))
    others = [row for row in rows_with_settings(inventory, selection) if selection.lays_out(row.job)]
    for row in with_every_mark(others):
        yield replace(row, values=chosen(row.values, row.kind.dims)).as_floats()


def _first_clash(table: Table, dimensions: Dimensions) -> tuple[str, Row, tuple[Any, Any]] | None:
    """Find a setting that alone tells two rows in one place apart. An exact bound replaces its estimate."""
    rows = [row for row in table if row.job.has_settings and not isinstance(row.kind, Derived)]
    layout, first = Layout(Table(rows), dimensions, table.axes), dict[object, Row]()
    for row in rows:
        for place in layout.places(row):
            other = first.setdefault((row.kind.name, place), row).parameters
            for name, value in row.settings.items():
                if other.get(name, value) != value:
                    return name, row, (other[name], value)
    return None
