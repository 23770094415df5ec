"""What is exported: the chosen cells, as the rows of one table or laid out on a grid."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oacdist.errors import InputError
from oacdist.quantities.catalogue import METHODS, QUANTITY_OF
from oacdist.store.cells import Cell, caveats, read_cells
from oacdist.store.grid import Grid, Item
from oacdist.store.job_store import JobStore
from oacdist.store.layers import Values
from oacdist.store.sealed import DECIMAL
from oacdist.store.selection import Selection
from oacdist.version import __version__


@dataclass(frozen=True)
class Extract:
    cells: list[Cell]
    variables: list[str]

    @property
    def fits_grid(self) -> bool:
        """Only spectra do, since the axes of the rest differ from cell to cell."""
        return all(list(cell.axes) == ["d"] and not cell.options for cell in self.cells)

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(name for cell in self.cells for name in cell.labels))

    @property
    def header(self) -> list[str]:
        longest_first = sorted(self.cells, key=lambda cell: -len(cell.axes))
        return [
            *self.labels,
            *dict.fromkeys(axis for cell in longest_first for axis in cell.axes),
            *self.variables,
        ]

    def rows(self) -> Iterator[dict[str, Any]]:
        """A value that was not computed is absent."""
        for cell in self.cells:
            labels = {k: " ".join(map(str, v)) if isinstance(v, tuple) else v for k, v in cell.labels.items()}
            flat = {name: variable.values.reshape(-1) for name, variable in cell.variables.items()}
            for i, place in enumerate(itertools.product(*(axis.tolist() for axis in cell.axes.values()))):
                values = {name: values.item(i) for name, values in flat.items() if i < len(values)}
                yield labels | dict(zip(cell.axes, place, strict=True)) | values

    def grid(self) -> Grid:
        return Grid(
            Item(cell.jobs[0], {k: _on_grid(v) for k, v in cell.variables.items()}, {}) for cell in self.cells
        )

    def attrs(self) -> dict[str, str]:
        users = sorted({record.user for cell in self.cells for record in cell.records})
        attrs = {"source": f"oacdist {__version__}", "computed_by": ", ".join(users)}
        return attrs | ({"comment": lines} if (lines := "\n".join(caveats(self.cells))) else {})


def extract(store: JobStore, selection: Selection, distances: Sequence[int] | None = None) -> Extract:
    if len({QUANTITY_OF[method].dims for method in selection.methods}) > 1:
        raise InputError(
            "spectra, error rates, histograms and coset sizes each need a file of their own; "
            "try --methods exact,soft or --methods fer,bounds"
        )
    cells = read_cells(store, selection, distances=distances)
    held = {name for cell in cells for name in cell.variables}
    return Extract(
        cells, list(dict.fromkeys(name for one in METHODS.values() for name in one.gives if name in held))
    )


def _on_grid(variable: Values) -> Values:
    if variable.values.dtype == object:
        digits = np.array([str(count) for count in variable.values], dtype=object)
        return Values(digits, {**variable.attrs, DECIMAL: 1})
    return Values(variable.values.astype(np.float64), variable.attrs)
