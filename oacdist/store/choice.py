"""The table of what a user chose from a store, with an error or a note for whatever the store lacks of it."""

from collections.abc import Sequence
from dataclasses import replace

from oacdist.errors import InputError, warn
from oacdist.store.inventory import Inventory
from oacdist.store.job_store import JobStore, warn_of
from oacdist.store.nearby import nearby, too_late, unmet_keys
from oacdist.store.readings import chosen_rows
from oacdist.store.selection import Selection
from oacdist.store.table import Table


def read_table(store: JobStore, *selections: Selection, distances: Sequence[int] | None = None) -> Table:
    """Return all that the store holds of any of the selections, and raise InputError if that is nothing.

    `distances` keeps only those values of d.
    """
    inventory = store.require().readable()
    table = chosen_rows(inventory, selections)
    rows = (row if distances is None else row.at(distances) for row in table)
    table = replace(table, rows=[row for row in rows if row.methods and all(map(len, row.along.values()))])
    problems = [problem for problem in inventory.problems.values() if problem.concerns(selections)]
    if not table:
        raise (
            problems[0].error()
            if problems
            else nothing_there(store, inventory, selections[0], "none of that")
        )
    warn_of(problems)
    for selection in selections:
        if not selection.is_sweep:
            for note in unmet_keys(inventory.current(), [row.job for row in table], selection):
                warn(note)
    return table


def nothing_there(store: JobStore, inventory: Inventory, selection: Selection, wanted: str) -> InputError:
    advice = too_late(inventory, selection) or (
        f"{nearby(inventory, selection)}. Try `oacdist status` to see it all, or `oacdist run` to "
        "compute more"
    )
    return InputError(
        f"{store.require().location} holds {wanted}{' at that time' * bool(inventory.later)}; {advice}"
    )
