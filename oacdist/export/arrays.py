"""The formats that hold labelled arrays: Zarr and netCDF.

Spectra, single numbers and points lie over the axes of their codes, as in a cube. A histogram is a group of
its own. So is each curve of points as well, which is where programs written for release 1.1 look for it.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from oacdist.errors import InputError
from oacdist.export.notes import file_attrs
from oacdist.store.datasets import channels_of
from oacdist.store.grid import Grid, attribute_of, usual_dimensions
from oacdist.store.parameters import without
from oacdist.store.plain_zarr import grid_files, tree_files
from oacdist.store.sealed import DECIMAL, METADATA
from oacdist.store.table import Row, Table, Values


def write_zarr(table: Table, path: Path) -> None:
    for name, content in _zarr_files(table):
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)


def write_netcdf(table: Table, path: Path) -> None:
    grid = _grid(table)
    _tree(table).to_netcdf(path, engine="h5netcdf")
    if grid:
        _add_grid(grid, path)


def _grid(table: Table) -> Grid | None:
    """Histograms and coset sizes have no grid, since their axes differ from code to code."""
    if not all(row.job.lies_in_cube for row in table):
        return None
    if len(channels := channels_of(table)) > 1:
        flag = f"--{channels[0]} all" if channels[0] in table.axes else "--channel"
        raise InputError(
            f"an array lies over one channel, and this choice has {' and '.join(channels)}; "
            f"try a file for each, as with {flag}, or the format csv"
        )
    dimensions = usual_dimensions(table)
    if any(isinstance(row.parameters.get("seed"), tuple) for row in table):
        dimensions = without(dimensions, "seed")
    rows = [replace(row, values={name: _on_grid(one) for name, one in row.values.items()}) for row in table]
    return Grid(Table(rows), dimensions)


def _on_grid(variable: Values) -> Values:
    if variable.values.dtype == object:
        digits = np.array([str(count) for count in variable.values], dtype=object)
        return Values(digits, {**variable.attrs, DECIMAL: 1})
    return Values(variable.values.astype(np.float64), variable.attrs)


def _zarr_files(table: Table) -> Iterator[tuple[str, bytes]]:
    """The root's metadata lists both its arrays and its groups."""
    of_grid = grid_files(grid, file_attrs(table)) if (grid := _grid(table)) else ()
    root: dict[str, Any] = {}
    listed: dict[str, Any] = {}
    for files in (tree_files(_tree(table)), of_grid):
        for name, content in files:
            if name == METADATA:
                root = json.loads(content)
                listed |= root["consolidated_metadata"]["metadata"]
            else:
                yield name, content
    root["consolidated_metadata"]["metadata"] = dict(sorted(listed.items()))
    yield METADATA, json.dumps(root, indent=1).encode()


def _add_grid(grid: Grid, path: Path) -> None:
    import h5netcdf
    import h5py

    axes = grid.axes()
    axes.to_netcdf(path, mode="a", engine="h5netcdf")
    with h5netcdf.File(path, "a") as file:
        for name, layer in grid.layers.items():
            floats = {"dtype": layer.dtype, "fillvalue": layer.missing, "compression": "gzip"}
            options = floats if layer.dtype.kind == "f" else {"dtype": h5py.string_dtype()}
            variable = file.create_variable(name, layer.dims, chunks=layer.block, **options)
            labels = [str(key) for key, one in axes.coords.items() if one.dims[0] in set(layer.dims) - {key}]
            variable.attrs.update(layer.attrs | {"coordinates": " ".join(labels)})
            for region, block in layer.blocks():
                variable[region] = block


def _tree(table: Table) -> xr.DataTree:
    groups: dict[str, xr.Dataset] = {}
    for row in (row for row in table.joined() if row.channel or not row.job.lies_in_cube):
        rate = re.sub(r"\W", "_", row.job.code.rate.label)[:40]
        name = f"r{rate}_n{row.job.code.n}_{row.records[0].key[:8]}"
        # One stored point serves several stop rules.
        groups[f"{name}_{len(groups)}" if name in groups else name] = _group(row, table)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=file_attrs(table)), **groups})


def _group(row: Row, table: Table) -> xr.Dataset:
    """A group must share its root's coordinates, so a curve has NaN at any level that only others have."""
    definition = row.job.definition
    named = [
        name
        for name in definition
        if name in ("quantity", "revision", *row.job.code.definition, *row.job.settings)
    ]
    attrs = {name: definition[name] for name in named if name not in row.along} | {"r": row.job.code.rate.r}
    if not row.channel:
        return row.dataset().assign_attrs(attrs)
    attrs |= {
        name: attribute_of(name, one) for name, one in row.settings.items() if isinstance(one, bool | tuple)
    }
    (level,) = row.along
    arranged = table.axes[level].arranged(one.parameters[level] for one in table if level in one.parameters)
    labels = {value: coordinates[level] for value, coordinates in arranged.items()}
    curve = row.dataset().assign_coords({level: [labels[value] for value in row.along[level]]})
    return curve.reindex({level: list(labels.values())}).assign_attrs(attrs)
