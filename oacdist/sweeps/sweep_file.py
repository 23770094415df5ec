"""A sweep from a sweep file."""

import os
from pathlib import Path
from typing import Any

from oacdist.errors import InputError
from oacdist.limits import MAX_GRIDS
from oacdist.simulation.channels import CHANNEL_KEYS
from oacdist.sweeps.keys import KEYS, names, read
from oacdist.sweeps.own_weights import read_weight_lists
from oacdist.sweeps.sweep import Sweep
from oacdist.sweeps.toml_file import read_toml, with_known_keys

_GRID_KEYS = names("axis", "methods", "option", "view")


def read_sweep_file(path: str | os.PathLike[str], to_run: bool = True, **overrides: object) -> Sweep:
    """The file's sweep. An override that is not None takes the place of its key, in every grid.

    A sweep that is not `to_run` only chooses stored results.
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    try:
        table = read_toml(path)
        if any(key.lower() in ("plugin", "plugins") for key in table):
            raise InputError(
                "a sweep file never runs code; remove its plugin, and try --plugin with that file"
            )
        return _sweep(with_known_keys(table, [*KEYS, "also"]), given, Path(path).parent, to_run)
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _sweep(table: dict[str, Any], overrides: dict[str, object], folder: Path, to_run: bool) -> Sweep:
    also = table.pop("also", [])
    also = [also] if isinstance(also, dict) else also
    if not isinstance(also, list) or not all(isinstance(grid, dict) for grid in also):
        raise InputError("'also' must be a table of r, n and methods; try [[also]] on a line of its own")
    if len(also) > MAX_GRIDS:
        raise InputError(f"the file passes the limit of {MAX_GRIDS} [[also]] tables; try several files")
    # What is left out of an [[also]] comes from the top, but for the options that pick a part of a result.
    shared = {key: table[key] for key in _GRID_KEYS if key in table and not KEYS[key].picks_a_part}
    tables = [table, *(_with_shared(with_known_keys(grid, _GRID_KEYS), shared) for grid in also)]
    chooses_rates = read("question", (table | overrides).get("question")) == "least_bits"
    for values in tables:
        if "weights" in values and "weights" not in overrides:
            values["weights"] = read_weight_lists(values["weights"], folder) or "all"
        for key, example in (("r", '"1/2"'), ("n", "20"))[chooses_rates:]:
            if not {key, "weights"} & {*values, *overrides}:
                raise InputError(f"the key {key!r} is missing; try {key} = {example}, above any [table]")
    return Sweep.from_tables(*(values | overrides for values in tables), to_run=to_run)


def _with_shared(grid: dict[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    """Weights name whole codes. So they inherit no other axis, and no other axis inherits them.

    A table that names a channel does not inherit another.
    """
    axes = set(names("axis"))
    left_out = axes if "weights" in grid else {"weights"} if axes & grid.keys() else set()
    left_out |= set(CHANNEL_KEYS if grid.keys() & CHANNEL_KEYS else ())
    return {key: value for key, value in shared.items() if key not in left_out} | grid
