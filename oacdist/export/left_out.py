"""Leaving a value, such as the union bound, or a setting, such as the seed, out of a table or a figure."""

from dataclasses import replace

from oacdist.errors import InputError, shown, unknown_name
from oacdist.quantities.catalogue import METHODS
from oacdist.store.parameters import without
from oacdist.store.table import Table
from oacdist.sweeps.ranges import items


def leave_out(table: Table, names: object) -> Table:
    """Return the table without the values and settings that the user names.

    An error goes with its value. Marks and intervals cannot be left out, and nor can a setting that alone
    tells two rows apart.
    """
    given = {item.replace("-", "_") if isinstance(item, str) else shown(item) for item in items(names)}
    if not given:
        return table
    variables = [name for method in METHODS.values() for name in method.variables]
    qualifying = {name for method in METHODS.values() for name in method.interval}
    qualifying |= {f"{name}_error" for name in variables}
    settings = [name for row in table for name in (*row.kind.options, *row.settings)]
    levels = {name for row in table for name in row.channel}
    valid = [name for name in dict.fromkeys(variables + settings) if name not in qualifying | levels]
    meant = {name.lower(): name for name in valid}  # what the user types is read in lower case
    for name in given - meant.keys():
        raise unknown_name("value to leave out", name, valid)
    left_out = [meant[name] + ending for name in given for ending in ("", "_error")]
    rows = [replace(row, values=without(row.values, *left_out)) for row in table]
    if not (table := replace(table, rows=[row for row in rows if row.methods])):
        raise InputError("with those values left out, nothing remains; try leaving out fewer")
    for name in sorted(set(left_out).intersection(settings)):
        table = _without_setting(table, name)
    return table


def _without_setting(table: Table, name: str) -> Table:
    rows = [replace(row, parameters=without(row.parameters, name)) for row in table]
    values: dict[object, object] = {}
    for row, rest in zip(table, rows, strict=True):
        key, value = (row.kind.name, frozenset(rest.parameters.items())), row.parameters.get(name)
        if values.setdefault(key, value) != value:
            raise InputError(
                f"two results differ only in {name}, so it cannot be left out; try choosing one value of it"
            )
    return replace(table, rows=rows)
