"""Choosing stored points by the fields of their channels and schemes, as in `store.table(erased=0.3)`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from oacdist.codes.axes import ALL
from oacdist.errors import unknown_name
from oacdist.quantities.job import Job
from oacdist.store.selection import Selection
from oacdist.sweeps.experiments import read_field
from oacdist.sweeps.keys import KEYS, names
from oacdist.sweeps.ranges import is_list
from oacdist.sweeps.readers import is_all


def with_fields(selection: Selection, fields: Mapping[str, object], stored: Iterable[Job]) -> Selection:
    """Narrow a selection to these values of fields. Raise TypeError for one that no stored job has.

    A field of a channel chooses that channel. A scheme that lacks a field serves every value of it.
    """
    types: dict[str, dict[type, None]] = {}
    channels: dict[str, dict[str, None]] = {}
    for job in stored:
        for name, value in job.settings.items():
            if name not in KEYS:
                types.setdefault(name, {})[type(value)] = None
            if name not in KEYS and name in job.channel_settings:
                channels.setdefault(name, {})[job.settings["channel"]] = None
    options, listed = dict(selection.options), set(selection.dimensions)
    for name, given in fields.items():
        if name not in types:
            advice = unknown_name("keyword", name, [*names("axis", "methods", "option", "view"), *types])
            raise TypeError(f"got an unexpected keyword argument {name!r}: {advice}")
        if given is None:
            continue
        kind = next(iter(types[name])) if len(types[name]) == 1 else None
        options[name] = ALL if is_all(given) and kind is not str else tuple(read_field(given, kind, name))
        if len(options[name]) != 1 or is_list(given):
            listed.add(name)
        if name in channels:
            options.setdefault("channel", tuple(channels[name]))
    return replace(selection, options=options, dimensions=frozenset(listed))
