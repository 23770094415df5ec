"""The formats that hold labelled arrays: Zarr and netCDF.

Spectra, single numbers and points lie over the axes of their codes, as in a cube. A histogram is a group of
its own. So is each curve of points as well, which is where programs written for release 1.1 look for it.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from oacdist.export.extract import Extract
from oacdist.quantities.options import OPTION_AXES, option_text
from oacdist.store.cells import Cell
from oacdist.store.grid import Grid
from oacdist.store.plain_zarr import grid_files, tree_files
from oacdist.store.sealed import METADATA


def write_zarr(extract: Extract, path: Path) -> None:
    for name, content in _zarr_files(extract):
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)


def write_netcdf(extract: Extract, path: Path) -> None:
    grid = extract.grid() if extract.fits_grid else None
    _tree(extract).to_netcdf(path, engine="h5netcdf")
    if grid:
        _add_grid(grid, path)


def _zarr_files(extract: Extract) -> Iterator[tuple[str, bytes]]:
    """The root's metadata lists both its arrays and its groups."""
    of_grid = grid_files(extract.grid(), extract.attrs()) if extract.fits_grid else ()
    root: dict[str, Any] = {}
    listed: dict[str, Any] = {}
    for files in (tree_files(_tree(extract)), of_grid):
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


def _tree(extract: Extract) -> xr.DataTree:
    groups: dict[str, xr.Dataset] = {}
    levels = {level for cell in extract.cells for level in cell.levels}
    for cell in (cell for cell in extract.cells if cell.channel or not extract.fits_grid):
        rate = re.sub(r"\W", "_", cell.labels["rate"])[:40]
        name = f"r{rate}_n{cell.code.n}_{cell.records[0].key[:8]}"
        # One stored point serves several stop rules.
        groups[f"{name}_{len(groups)}" if name in groups else name] = _group(cell, levels)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=extract.attrs()), **groups})


def _group(cell: Cell, levels: set[Any]) -> xr.Dataset:
    """A group must share its root's coordinates, so a curve has NaN at any level that only others have."""
    variables = {name: (list(cell.axes), values, attrs) for name, (values, attrs) in cell.variables.items()}
    definition = cell.readings[0].job.definition if cell.readings else cell.records[0].definition
    attrs = {name: value for name, value in definition.items() if name not in cell.axes} | {
        "r": cell.labels["r"]
    }
    if not (channel := cell.channel):
        return xr.Dataset(variables, cell.axes, attrs)
    pooled = {name: option_text(name, one) for name, one in cell.options.items() if isinstance(one, tuple)}
    floats = {level: labels[channel] for level, labels in OPTION_AXES[channel].arranged(levels).items()}
    curve = xr.Dataset(variables, {channel: [floats[level] for level in cell.levels]}, attrs | pooled)
    return curve.reindex({channel: list(floats.values())})
