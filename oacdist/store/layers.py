"""One variable over many dimensions, which holds only the places that have a value."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from oacdist.store.table import Values

Place = tuple[int, ...]

_BLOCK = {"r": 64, "n": 32, "d": 32}  # of a spectrum: 512 KiB of floats
_LONG_SPECTRUM, _LONG_BLOCK = 2**11, {"r": 8, "n": 8, "d": 1024}
_BLOCK_VALUES = 2**16


class Layer(BackendArray):
    """At each place, `cells` has the values along d, or one value. Only what is asked for is made dense."""

    def __init__(self, sizes: Mapping[str, int], like: Values) -> None:
        self.dims, self.shape = tuple(sizes), tuple(sizes.values())
        self.dtype, self.attrs = like.values.dtype, dict(like.attrs)
        self.missing = np.nan if self.dtype.kind == "f" else ""
        self.block = _block(sizes)
        self.cells: dict[Place, NDArray[Any]] = {}
        self._is_spectrum = "d" in sizes

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self.dense)

    def dense(self, key: tuple[Any, ...], cells: Mapping[Place, NDArray[Any]] | None = None) -> NDArray[Any]:
        """`cells` may leave out those that lie outside the key."""
        chosen = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        indices = list(map(np.atleast_1d, chosen))
        d = indices.pop() if self._is_spectrum else np.zeros(1, int)
        dense = np.full((*map(len, indices), len(d)), self.missing, self.dtype)
        positions: list[dict[int, list[int]]] = [defaultdict(list) for _ in indices]
        for found, along in zip(positions, indices, strict=True):
            for number, index in enumerate(along.tolist()):
                found[index].append(number)
        cells = self.cells if cells is None else cells
        places = cells if len(cells) < math.prod(map(len, positions)) else product(*positions)
        for place in filter(cells.__contains__, places):
            held = d < len(cells[place])
            for position in product(*(found.get(i, ()) for found, i in zip(positions, place, strict=True))):
                dense[position][held] = cells[place][d[held]]
        return dense.reshape([size for part in chosen for size in np.shape(part)])

    def blocks(self) -> Iterator[tuple[tuple[slice, ...], NDArray[Any]]]:
        """Each block that holds a value, and where it lies."""
        used: dict[Place, dict[Place, NDArray[Any]]] = defaultdict(dict)
        for place, values in self.cells.items():
            corner = tuple(index // step for index, step in zip(place, self.block, strict=False))
            levels = range(math.ceil(len(values) / self.block[-1]))
            for whole in [(*corner, level) for level in levels] if self._is_spectrum else [corner]:
                used[whole][place] = values
        for corner, cells in sorted(used.items()):
            edges = zip(corner, self.block, self.shape, strict=True)
            region = tuple(slice(i * step, min((i + 1) * step, size)) for i, step, size in edges)
            yield region, self.dense(region, cells)


def _block(sizes: Mapping[str, int]) -> tuple[int, ...]:
    if "d" in sizes:
        most = _LONG_BLOCK if sizes["d"] > _LONG_SPECTRUM else _BLOCK
        return tuple(max(1, min(most.get(dim, 1), size)) for dim, size in sizes.items())
    block, room = [], _BLOCK_VALUES
    for size in reversed(list(sizes.values())):
        block.append(max(1, min(size, room)))
        room //= block[-1]
    return tuple(reversed(block))
