"""Results laid out over the axes of their codes and their options, without filling the space between them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from xarray.core import indexing

from oacdist.codes.axes import ALL, AXES, axes_of, ways_to_name
from oacdist.quantities.job import Job
from oacdist.quantities.labels import coordinates, distances
from oacdist.quantities.options import OPTION_AXES, option_datum, option_text
from oacdist.simulation.channels import CHANNELS
from oacdist.store.layers import Layer, Place, Values
from oacdist.store.selection import sends_as_many_bits

Wanted = Mapping[str, Sequence[Any]]

_LOAD_AT_ONCE = 2**20  # values in a variable


class Item(NamedTuple):
    """One result, to be laid out. Each of its variables is a spectrum, or has one value."""

    job: Job
    variables: Mapping[str, Values]
    settings: Mapping[str, Any]  # the options that tell it from others of its code, its channel's included


class Layout:
    """Where items lie: along r, n, the optional axes that `wanted` names, and the options in `dimensions`."""

    def __init__(self, items: Sequence[Item], wanted: Wanted, dimensions: Collection[str]) -> None:
        """An axis has the values that are wanted, even where no item does."""
        self._of_codes = [name for name, axis in AXES.items() if not axis.is_optional or name in wanted]
        self._wanted = {name: list(dict.fromkeys(wanted.get(name, ()))) for name in self._of_codes}
        used = {name for item in items for name in self.options_of(item.job)}
        self._options = [name for name in OPTION_AXES if name in dimensions and name in used | set(wanted)]
        self._ways: dict[object, list[dict[str, Any]]] = {}
        values = {name: set(wanted.get(name, ())) for name in (*self._of_codes, *self._options)}
        for item in sorted(items, key=lambda item: not item.job.ignored.isdisjoint(AXES)):
            for way in self._ways_of(item.job):
                for name, value in (way | dict(item.settings)).items():
                    if name in values and (name != "r" or not self._rates_for(item.job, values["r"])):
                        values[name].add(value)
        self._axes = {name: AXES.get(name) or OPTION_AXES[name] for name in values}
        self._labels = {
            name: axis.arranged(values[name] or ([] if axis.plain is None or not items else [axis.plain]))
            for name, axis in self._axes.items()
        }
        self._indices = {name: {one: i for i, one in enumerate(on)} for name, on in self._labels.items()}

    @staticmethod
    def options_of(job: Job) -> list[str]:
        """Those over which the variables of its quantity may lie."""
        return [name for name in job.kind.options if name not in CHANNELS or name == job.channel]

    def sizes(self, job: Job) -> dict[str, int]:
        """Of the dimensions of a job's variables, but for d."""
        options = self.options_of(job) if self._options else ()
        dims = [*self._of_codes, *(name for name in self._options if name in options)]
        return {name: len(self._labels[name]) for name in dims}

    def places(self, item: Item) -> Iterator[Place]:
        """An item lies at every value of an axis on which it does not depend."""
        for way in self._ways_of(item.job):
            own, along = way | dict(item.settings), []
            for name in self.sizes(item.job):
                values = [own[name]] if name in own else self._indices[name]
                values = (name == "r" and self._rates_for(item.job, self._indices["r"])) or values
                along.append([self._indices[name][value] for value in values])
            yield from product(*along)

    def coordinates(self) -> dict[str, xr.Variable]:
        along = (coordinates(name, [self._axes[name]], [*on.values()]) for name, on in self._labels.items())
        return {name: variable for one in along for name, variable in one.items()}

    def _ways_of(self, job: Job) -> list[dict[str, Any]]:
        if (ways := self._ways.get(key := (job.code, job.ignored))) is None:
            choices = {name: values for name, values in self._wanted.items() if name not in job.ignored}
            own = {"r": job.code.rate, "n": job.code.n}
            ways = self._ways[key] = [own | way for way in ways_to_name(job.code, choices)]
        return ways

    @staticmethod
    def _rates_for(job: Job, rates: Iterable[Any]) -> list[Any]:
        """Those of the rates that share this job, if it takes only the bits from its code."""
        if job.ignored.isdisjoint(AXES):
            return []
        return [rate for rate in rates if sends_as_many_bits(rate, job.code)]


class Grid:
    """The variables of many items. No two of them may have one place and different settings.

    A setting that is no dimension is an attribute of the variables if all the items of a quantity share it,
    and else a variable of text beside them, such as `fer_paths`.
    """

    def __init__(
        self,
        items: Iterable[Item],
        wanted: Wanted | None = None,
        dimensions: Collection[str] | None = None,
        depth: int = 0,
    ) -> None:
        """By default it has the axes that its codes need, and a dimension for each setting that varies.

        Of two spectra in one place the longer wins, and of two points the earlier. d has at least `depth`
        values.
        """
        items = list(items)
        self._codes = [item.job.code for item in items if item.job.kind.dims == ("d",)]
        if wanted is None:
            wanted = {axis.name: ALL for axis in axes_of(item.job.code for item in items)}
        dimensions = varying(items) if dimensions is None else dimensions
        self._layout = Layout(items, wanted, dimensions)
        spectra = (one for item in items if item.job.kind.dims == ("d",) for one in item.variables.values())
        self.depth = max([depth, *(len(one.values) for one in spectra)])
        self._has_d = bool(self._codes) or not (items or dimensions)
        self.is_manhattan = any(code.alphabet > 2 for code in self._codes)
        layers: dict[str, Layer] = {}
        others = _other_settings(items, dimensions)
        for item in items:
            places = list(self._layout.places(item))
            along = {"d": self.depth} if item.job.kind.dims == ("d",) else {}
            shared, differing = others.get(item.job.quantity, ({}, []))
            variables = {name: (one, along) for name, one in item.variables.items()}
            for name in filter(item.settings.__contains__, differing):
                text = np.array([option_text(name, item.settings[name])], object)
                label = Values(text, {"long_name": OPTION_AXES[name].long_name})
                variables[f"{item.job.quantity}_{name}"] = label, {}
            for name, (one, last) in variables.items():
                if name not in layers:
                    sizes = self._layout.sizes(item.job) | last
                    layers[name] = Layer(sizes, Values(one.values, {**one.attrs, **shared}))
                for place in places:
                    if len(one.values) > len(layers[name].cells.get(place, ())):
                        layers[name].cells[place] = one.values
        self.layers = dict(sorted(layers.items()))

    def axes(self) -> xr.Dataset:
        d = {"d": distances(self.depth, self._codes)} if self._has_d else {}
        return xr.Dataset(coords=self._layout.coordinates() | d)

    def dataset(self) -> xr.Dataset:
        dataset = self.axes()
        for name, layer in self.layers.items():
            variable = xr.Variable(layer.dims, indexing.LazilyIndexedArray(layer), layer.attrs)
            dataset[name] = variable.load() if variable.size <= _LOAD_AT_ONCE else variable
        return dataset


def varying(items: Iterable[Item]) -> set[str]:
    """The channels of these items, and the settings that differ between two items of one quantity."""
    values = _values_of_settings(items)
    return {name for (_, name), found in values.items() if len(found) > 1 or name in CHANNELS}


def _values_of_settings(items: Iterable[Item]) -> dict[tuple[str, str], set[Any]]:
    values = defaultdict(set)
    for item in items:
        for name, value in item.settings.items():
            values[item.job.quantity, name].add(value)
    return values


def _other_settings(
    items: Iterable[Item], dimensions: Collection[str]
) -> dict[str, tuple[dict[str, Any], list[str]]]:
    """For each quantity, its settings that are no dimension: those that are shared, and the others."""
    found: dict[str, tuple[dict[str, Any], list[str]]] = defaultdict(lambda: ({}, []))
    for (quantity, name), (value, *others) in _values_of_settings(items).items():
        if name not in dimensions and others:
            found[quantity][1].append(name)
        elif name not in dimensions:
            is_pooled = isinstance(value, tuple)
            found[quantity][0][name] = option_text(name, value) if is_pooled else option_datum(name, value)
    return found
