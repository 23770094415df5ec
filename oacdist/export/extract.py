"""What is exported: the chosen cells, as the rows of one table or laid out on a grid."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oacdist.errors import InputError
from oacdist.export.points import LABEL_AXES
from oacdist.quantities.catalogue import METHODS, POINT_METHODS, QUANTITY_OF
from oacdist.store.cells import Cell, caveats, read_cells
from oacdist.store.grid import Grid, Item, varying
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
        """Histograms and coset sizes do not, since their axes differ from cell to cell."""
        return all(cell.jobs[0].lies_in_cube for cell in self.cells)

    @property
    def labels(self) -> list[str]:
        held = dict.fromkeys(name for cell in self.cells for name in cell.labels)
        return [name for name in dict.fromkeys(["rate", *LABEL_AXES, *held]) if name in held]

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
        if len(channels := dict.fromkeys(filter(None, (cell.channel for cell in self.cells)))) > 1:
            raise InputError(
                f"an array lies over one channel, and this choice has {' and '.join(channels)}; "
                f"try a file for each, as with --{next(iter(channels))} all, or the format csv"
            )
        items = [item for cell in self.cells for item in _items(cell)]
        is_pooled = any(isinstance(item.settings.get("seed"), tuple) for item in items)
        return Grid(items, dimensions=varying(items) - ({"seed"} if is_pooled else set()))

    def attrs(self) -> dict[str, str]:
        users = sorted({record.user for cell in self.cells for record in cell.records})
        attrs = {"source": f"oacdist {__version__}", "computed_by": ", ".join(users)}
        return attrs | ({"comment": lines} if (lines := "\n".join(caveats(self.cells))) else {})


def kinds_held(store: JobStore, selections: Sequence[Selection]) -> list[tuple[str, ...]]:
    """Of the selections' methods that have results, those that can share a file, for each such file.

    Spectra come first, unless the selections name an option that only other methods have.
    """
    named = {name for one in selections for name in one.options}
    kinds: dict[tuple[str, ...], list[str]] = {}
    for name in QUANTITY_OF:
        if any(name in one.methods for one in selections):
            kinds.setdefault(_kind(name), []).append(name)
    jobs = [job for job in store.require().readable().current() if any(job in one for one in selections)]
    held = {name for job in jobs for name in job.methods}
    found = [tuple(name for name in names if name in held) for names in kinds.values()]
    return sorted(
        filter(None, found),
        key=lambda names: (
            bool(named) and all(named.isdisjoint(QUANTITY_OF[name].options) for name in names),
            [("d",), _kind(POINT_METHODS[0]), _kind(names[0])].index(_kind(names[0])),
        ),
    )


def of_first_kind(store: JobStore, selections: Sequence[Selection]) -> list[Selection]:
    """What is exported if no methods are named: the spectra, or else what the store does hold."""
    kinds = kinds_held(store, selections)
    kind = _kind(kinds[0][0] if kinds else POINT_METHODS[0])  # a point may be begun, if nothing is finished
    narrowed = [
        replace(one, methods=tuple(name for name in one.methods if _kind(name) == kind)) for one in selections
    ]
    return [one for one in narrowed if one.methods] or [
        replace(selections[0], methods=selections[0].methods[:1])
    ]


def extract(
    store: JobStore,
    selections: Sequence[Selection],
    distances: Sequence[int] | None,
    without: Collection[str],
) -> Extract:
    if len({_kind(method) for one in selections for method in one.methods}) > 1:
        raise InputError(
            "spectra, error rates, histograms and coset sizes each need a file of their own; "
            "try --methods exact,soft or --methods fer,bounds"
        )
    cells = read_cells(store, *selections, distances=distances, without=without)
    held = {name for cell in cells for name in cell.variables}
    return Extract(
        cells, list(dict.fromkeys(name for one in METHODS.values() for name in one.gives if name in held))
    )


def _kind(method: str) -> tuple[str, ...]:
    """Methods of one kind can share a file. A single number goes with the spectra."""
    return QUANTITY_OF[method].dims or ("d",)


def _items(cell: Cell) -> Iterator[Item]:
    variables = {name: _on_grid(one) for name, one in cell.variables.items()}
    if not cell.readings:
        yield Item(cell.jobs[0], variables, {})
    for index, reading in enumerate(cell.readings):
        part = slice(index, index + 1) if cell.channel else slice(None)
        yield Item(
            reading.job,
            {k: Values(one.values[part], one.attrs) for k, one in variables.items()},
            reading.settings,
        )


def _on_grid(variable: Values) -> Values:
    if variable.values.dtype == object:
        digits = np.array([str(count) for count in variable.values], dtype=object)
        return Values(digits, {**variable.attrs, DECIMAL: 1})
    return Values(variable.values.astype(np.float64), variable.attrs)
