"""What a cube holds: the plain codes at its root, and a group for each further axis and channel."""

import hashlib
import re
from collections.abc import Mapping, Sequence

from oacdist.codes.axes import ALL, OPTIONAL_AXES, axes_of
from oacdist.codes.code import Code
from oacdist.quantities.job import Job
from oacdist.quantities.quantity import Derived
from oacdist.store.datasets import channels_of, on_one_channel
from oacdist.store.grid import Grid, values_of_settings, varying
from oacdist.store.inventory import REACH, Inventory
from oacdist.store.parameters import without
from oacdist.store.selection import Selection
from oacdist.store.table import Row, Table

_GROUPS_OF_AXES = ("", *OPTIONAL_AXES)  # each has the codes that need no later axis


def cube_groups(inventory: Inventory) -> dict[str, Table]:
    """Return the rows of each group, by its name. The root is named "".

    Where a group would have the points of two channels, the later channel gets a group of its own.
    """
    table = _furthest(inventory)
    ranks = {code: _rank(code) for code in {row.job.code for row in table}}
    needed = {"", *(axis.name for axis in axes_of(ranks) if axis.is_optional)}
    groups = {
        name: on_one_channel(Table([row for row in table if ranks[row.job.code] <= rank]))
        for rank, name in enumerate(_GROUPS_OF_AXES)
        if name in needed
    }
    for channel in channels_of(table)[1:]:
        points = [row for row in table if row.channel_name == channel]
        are_binary = {row.job.code.alphabet == 2 for row in points}
        others = [row for row in table if not row.channel and (row.job.code.alphabet == 2) in are_binary]
        groups[_group_of(points[0])] = Table(others + points)
    return groups


def cube_grids(groups: Mapping[str, Table]) -> dict[str, Grid]:
    """Lay out each group. They share their coordinates, as the groups of a DataTree must."""
    whole = Table(list({id(row): row for table in groups.values() for row in table}.values()))
    values = values_of_settings(whole) | {
        name: {row.parameters[name] for row in whole} for name in ("r", "n")
    }
    varies = varying(row for row in whole if not isinstance(row.kind, Derived)) - {"channel"}
    of_channels = {name for row in whole for name in row.channel}
    grids = {}
    for group, table in groups.items():
        names = {"r", "n"}
        for row in table:
            settings = {*row.settings, *(name for name in row.kind.options if name not in of_channels)}
            names |= {*row.channel[:1], *(settings & varies)}
        # As released, the group `profile` has no axis for the tail: its profiles include that.
        needed = [axis.name for axis in axes_of(row.job.code for row in table) if axis.is_optional]
        of_codes = dict.fromkeys([group] if group in ("tail", "profile") else needed, ALL)
        grids[group] = Grid(table, {**of_codes, **{name: list(values[name]) for name in names}}, whole)
    return grids


def group_for(selections: Sequence[Selection], groups: Mapping[str, Table]) -> list[str]:
    """Return the name of the group that has the results of these selections, unless the root has them."""
    named = {name for one in selections for name in (*one.axes, *one.options)}
    fitting = [name for name in OPTIONAL_AXES if name in groups and name in named]
    for name, table in without(groups, *_GROUPS_OF_AXES).items():
        if any(row.job in one for row in table for one in selections if row.channel):
            fitting.append(name)
    if not fitting and not named.isdisjoint(OPTIONAL_AXES):
        fitting = [name for name in OPTIONAL_AXES if name in groups]
    return fitting[-1:]


def _furthest(inventory: Inventory) -> Table:
    """Of the estimates that differ in their stop rule alone, keep only the one that goes furthest."""
    best: dict[object, tuple[float, Row]] = {}
    for job, values in inventory.floats(inventory.current()):
        reach = values[REACH].values[0] if job.has_settings else 0
        key = job.without_limits if job.has_settings else job
        if key not in best or reach > best[key][0]:
            best[key] = reach, Row.of(job, without(values, REACH))
    return Table(sorted((row for _, row in best.values()), key=lambda row: _exact_first(row.job)))


def _exact_first(job: Job) -> str:
    """Bounds from the exact spectrum come before their estimates, and so take their place."""
    return str(job.settings.get(kind.basis_option)) if isinstance(kind := job.kind, Derived) else ""


def _rank(code: Code) -> int:
    return max(map(_GROUPS_OF_AXES.index, code.keywords), default=0)


def _group_of(point: Row) -> str:
    """A user's name for a channel may be unfit for a folder, or be the name of one of our arrays."""
    channel = point.channel_name
    if "channel" not in point.parameters:
        return channel
    if re.fullmatch("[a-z0-9_-]{1,60}", channel):
        return f"channel-{channel}"
    return f"channel-{hashlib.sha256(channel.encode(errors='replace')).hexdigest()[:12]}"
