"""The files of a Zarr group that `xarray.open_zarr` opens with no options and no warning."""

import json
import posixpath
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray
from zarr.storage import MemoryStore

from oacdist.store.grid import Grid
from oacdist.store.layers import Layer
from oacdist.store.sealed import METADATA, as_stored, zarr_members

MANHATTAN = "manhattan"  # in place of d, in a group whose distances go further than those of its parent


def grid_files(
    grid: Grid, attrs: dict[str, Any], groups: Mapping[str, Grid] | None = None
) -> Iterator[tuple[str, bytes]]:
    """With `groups` inside it, each of which also opens by itself. An empty chunk is not written."""
    nodes: dict[str, bytes] = {}
    for folder, one in [*(groups or {}).items(), ("", grid)]:
        names = {"d": MANHATTAN} if folder and one.is_manhattan else {}
        axes = one.axes().rename(names).assign_attrs(attrs)
        members = zarr_members(as_stored(axes))
        for key, label in axes.coords.items():
            if label.dtype == object:
                members |= _with_fixed_width(str(key), label.values, members)
        for name, layer in one.layers.items():
            labels = [
                str(key) for key, label in axes.coords.items() if label.dims[0] in set(layer.dims) - {key}
            ]
            for part, content in _layer_files(layer, [names.get(dim, dim) for dim in layer.dims], labels):
                if part == METADATA:
                    members[f"{name}/{part}"] = content
                else:
                    yield posixpath.join(folder, name, part), content
        inside = {} if folder else nodes
        nodes |= {
            f"{folder}/{name}": one for name, one in members.items() if folder and name.endswith(METADATA)
        }
        yield from (
            (posixpath.join(folder, name), content) for name, content in _consolidated(members, inside)
        )


def tree_files(tree: xr.DataTree) -> Iterator[tuple[str, bytes]]:
    return _consolidated(zarr_members(tree), {})


def _with_fixed_width(name: str, labels: NDArray[Any], members: Mapping[str, bytes]) -> dict[str, bytes]:
    """xarray cannot pad text of variable width, so two cubes would not merge. Zarr warns on writing it."""
    text, metadata = labels.astype("<U"), json.loads(members[f"{name}/{METADATA}"])
    metadata["data_type"] = {"name": "fixed_length_utf32", "configuration": {"length_bytes": text.itemsize}}
    metadata["codecs"] = [{"name": "bytes", "configuration": {"endian": "little"}}]
    metadata["chunk_grid"]["configuration"]["chunk_shape"] = [max(1, len(text))]
    chunk = {f"{name}/c/0": text.tobytes()} if len(text) else {}
    return {f"{name}/{METADATA}": json.dumps(metadata).encode(), **chunk}


def _layer_files(layer: Layer, dims: list[str], labels: list[str]) -> Iterator[tuple[str, bytes]]:
    members: dict[str, Any] = {}
    array = zarr.create_array(
        MemoryStore(members),
        shape=layer.shape,
        chunks=layer.block,
        dtype=np.float64 if layer.dtype.kind == "f" else "str",
        fill_value=layer.missing,
        dimension_names=dims,
        attributes=layer.attrs | {"coordinates": " ".join(labels)},
    )
    yield METADATA, members.pop(METADATA).to_bytes()
    for region, block in layer.blocks():
        array[region] = block
        while members:
            name, chunk = members.popitem()
            yield name, chunk.to_bytes()


def _consolidated(members: dict[str, bytes], inside: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    """xarray warns when a group lacks consolidated metadata, and Zarr warns when asked to write it.

    `inside` has the metadata of groups that are written already. The group's own comes last, so that a group
    whose writer was killed does not open.
    """
    group = json.loads(members.pop(METADATA))
    yield from members.items()
    nodes = {
        name.removesuffix(f"/{METADATA}"): json.loads(content)
        for name, content in {**members, **inside}.items()
        if name.endswith(METADATA)
    }
    inline = {"kind": "inline", "must_understand": False, "metadata": dict(sorted(nodes.items()))}
    yield METADATA, json.dumps(group | {"consolidated_metadata": inline}, indent=1).encode()
