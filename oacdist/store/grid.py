"""A table as labelled arrays, in which some of its parameters become dimensions.

A setting that is no dimension is still recorded. If all the rows of a quantity share it, it is an attribute
of their variables, such as `fer.attrs["seed"]`. Otherwise it is a variable of text beside them, such as
`fer_paths`. `grid_rows.py` reads such arrays back into a table.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from oacdist.codes.axes import ALL, AXES, axes_of
from oacdist.quantities.labels import distances
from oacdist.quantities.options import option_datum
from oacdist.store.layers import Layer
from oacdist.store.layout import Dimensions, Layout
from oacdist.store.parameters import text_of
from oacdist.store.table import Row, Table, Values

PARAMETERS = "parameters"  # the attribute that says which parameters the points of a variable have
_LOAD_AT_ONCE = 2**20  # values in a variable


class Grid:
    """It holds a `Layer` for each variable, and so does not fill the space between the rows."""

    def __init__(self, table: Table, dimensions: Dimensions, whole: Table | None = None) -> None:
        """Lay a table out. Of two rows in one place, the longer spectrum wins, or else the earlier row.

        A table may be a part of a `whole`, as a cube's groups are. Its axes then agree with the others'.
        """
        spectra = [row for row in table if row.kind.dims == ("d",)]
        binary = [row for row in whole or () if row.kind.dims == ("d",) and row.job.code.alphabet == 2]
        self._depth = max(
            (len(one.values) for row in spectra + binary for one in row.values.values()), default=0
        )
        self.is_manhattan = any(row.job.code.alphabet > 2 for row in spectra)
        self._layout = Layout(table, dimensions, (whole or table).axes)
        has_d = bool(spectra) or (not table and dimensions.keys() <= AXES.keys())
        self._d = {"d": distances(self._depth, (row.job.code for row in spectra))} if has_d else {}
        self.layers: dict[str, Layer] = {}
        for rows in by_quantity(table):
            self._add_quantity(rows, table, dimensions)
        self.layers = dict(sorted(self.layers.items()))

    def axes(self) -> xr.Dataset:
        return xr.Dataset(coords=self._layout.coordinates() | self._d)

    def dataset(self) -> xr.Dataset:
        """Return it all as a dataset, in which a large variable is made dense only where it is indexed."""
        dataset = self.axes()
        for name, layer in self.layers.items():
            variable = xr.Variable(layer.dims, indexing.LazilyIndexedArray(layer), layer.attrs)
            dataset[name] = variable.load() if variable.size <= _LOAD_AT_ONCE else variable
        return dataset

    def _add_quantity(self, rows: Sequence[Row], table: Table, dimensions: Dimensions) -> None:
        first, sizes = rows[0], self._layout.sizes(rows[0])
        with_d = sizes | ({"d": self._depth} if first.kind.dims == ("d",) else {})
        others = {name: values for name, values in values_of_settings(rows).items() if name not in dimensions}
        shared = {name: attribute_of(name, *values) for name, values in others.items() if len(values) == 1}

        for row in rows:
            places = list(self._layout.places(row))
            for name, (values, attrs) in row.values.items():
                self._put(name, Values(values, {**attrs, **shared}), with_d, places)
            for name in (others.keys() - shared.keys()) & row.parameters.keys():
                text = np.array([text_of(name, row.parameters[name])], object)
                attrs = {"long_name": table.axes[name].long_name}
                self._put(f"{first.kind.name}_{name}", Values(text, attrs), sizes, places)

        if first.channel:
            for name in self.layers.keys() & first.method.main:
                self.layers[name].attrs[PARAMETERS] = _parameters_of(rows, table)

    def _put(
        self, name: str, one: Values, sizes: Mapping[str, int], places: Iterable[tuple[int, ...]]
    ) -> None:
        if name not in self.layers:
            self.layers[name] = Layer(sizes, one)
        cells = self.layers[name].cells
        for place in places:
            if len(one.values) > len(cells.get(place, ())):
                cells[place] = one.values


def usual_dimensions(table: Table) -> dict[str, Sequence[Any]]:
    """Return the axes that its codes need, the levels of its channels, and the settings that vary."""
    of_codes = [axis.name for axis in axes_of(row.job.code for row in table)]
    return dict.fromkeys([*of_codes, *(row.channel[0] for row in table if row.channel), *varying(table)], ALL)


def varying(rows: Iterable[Row]) -> set[str]:
    """Return the settings that differ between two rows of one quantity."""
    found = (values_of_settings(alike) for alike in by_quantity(rows))
    return {name for settings in found for name, values in settings.items() if len(values) > 1}


def by_quantity(rows: Iterable[Row]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.kind.name].append(row)
    return list(groups.values())


def values_of_settings(rows: Iterable[Row]) -> dict[str, set[Any]]:
    values = defaultdict(set)
    for row in rows:
        for name, value in row.settings.items():
            values[name].add(value)
    return values


def attribute_of(name: str, value: Any) -> Any:
    """A netCDF file takes no truth value as an attribute, and pooled seeds are written as they are typed."""
    return text_of(name, value) if isinstance(value, bool | tuple) else option_datum(name, value)


def _parameters_of(rows: Iterable[Row], table: Table) -> str:
    """Say in JSON which parameters the points have: an array repeats a point along those that it lacks.

    There is an entry for each scheme and channel, whose `where` has the words that name them.
    """
    entries: dict[object, dict[str, Any]] = {}
    for row in rows:
        where = {name: value for name, value in row.settings.items() if isinstance(value, str)}
        entry = entries.setdefault(
            frozenset(where.items()), {"where": where, "has": [], "channel": row.channel}
        )
        if not row.parameters.keys() <= set(entry["has"]):
            entry["has"] = table.in_order([*entry["has"], *row.parameters])
    return json.dumps(list(entries.values()))
