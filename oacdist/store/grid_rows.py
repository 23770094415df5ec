"""Labelled arrays as a table again, for a figure of what `error_rates`, `hds` or `Store.dataset` returned.

It is the reverse of `grid.py`, and takes any selection from such a dataset.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from oacdist.codes.axes import AXES, OPTIONAL_AXES, Axis
from oacdist.codes.code import Code
from oacdist.codes.labels import read_level
from oacdist.codes.rate import Rate
from oacdist.errors import InputError
from oacdist.quantities.catalogue import METHODS, QUANTITY_OF
from oacdist.quantities.options import axis_of
from oacdist.quantities.points import SHAPE_OF_CODE, with_same_bits
from oacdist.quantities.quantity import Quantity
from oacdist.store.grid import PARAMETERS
from oacdist.store.parameters import BUILT_IN, merged_axes, text_of, with_own_tail
from oacdist.store.plain_zarr import MANHATTAN
from oacdist.store.table import Row, Table, Values

# The cubes and exports of releases up to 1.2 do not say which parameters their points have.
_CHANNELS_OF_1_2 = ("crossover", "sigma", "laplace")
_IGNORED_IN_1_2 = {
    "limits": SHAPE_OF_CODE,
    "polar": SHAPE_OF_CODE | {"max_risk"},
    "ldpc": SHAPE_OF_CODE | {"max_risk", "paths"},
}


class _RateLabel(str):
    """A label that is no rate's own, since a dataset's labels are its owner's to change."""

    __slots__ = ("r",)
    r: float

    def __float__(self) -> float:
        return self.r


def table_of(datasets: Iterable[xr.Dataset], methods: Sequence[str]) -> Table:
    """Return a row for each place at which any of the methods has a value. A point may come twice."""
    rows: list[Row] = []
    for dataset in datasets:
        if MANHATTAN in dataset.coords:
            dataset = dataset.drop_dims("d", errors="ignore").rename({MANHATTAN: "d"})
        found = [one for method in methods for one in _rows(dataset, method)]
        rows += [row for _, row in sorted(found, key=lambda one: one[0])]
    return Table(rows)


def _rows(dataset: xr.Dataset, method_name: str) -> Iterator[tuple[list[int], Row]]:
    """Yield each row of one method, after the place of its code."""
    method, kind = METHODS[method_name], QUANTITY_OF[method_name]
    main = [name for name in method.main if name in dataset.data_vars]
    if not main or (kind.dims == ("d",) and "d" not in dataset.coords):
        return
    entries = _entries(dataset[main[0]])
    settings = [*_settings_in(entries), *filter(BUILT_IN.__contains__, kind.options)]
    texts = {name: f"{kind.name}_{name}" for name in settings if f"{kind.name}_{name}" in dataset.data_vars}
    # Exact counts are Python integers, and are not drawn.
    names = [name for name in method.gives if name in dataset.data_vars and dataset[name].dtype != object]
    part = dataset[[*names, *texts.values()]]
    if kind.dims == ("d",) and "d" not in part.dims:
        part = part.expand_dims("d")
    dims = _checked_dims(part, dataset, kind)
    arrays = {str(one.name): one.transpose(*dims, ...) for one in xr.broadcast(*part.data_vars.values())}
    values = {name: array.values for name, array in arrays.items()}
    along = {"d": part["d"].values} if kind.dims == ("d",) else {}

    labels = {dim: _labels(part, dim) for dim in dims}
    fixed = _fixed_parameters(part, dataset[main[0]].attrs, settings)
    axes = _axes(entries, settings, fixed | {dim: labels[dim][0] for dim in dims if labels[dim]})
    is_held = np.any([~np.isnan(values[name]) for name in main], axis=0)
    for place in map(tuple, np.argwhere(is_held.any(axis=-1) if along else is_held).tolist()):
        found = fixed | {dim: labels[dim][index] for dim, index in zip(dims, place, strict=True)}
        for name, variable in texts.items():
            if isinstance(text := np.ravel(values[variable][place])[0], str) and text:
                found[name] = _read(name, text)
        # A stop rule labels a result only where it is a dimension.
        found = with_own_tail({k: one for k, one in found.items() if k in dims or k not in kind.limits})
        own = {name: Values(np.atleast_1d(values[name][place]), arrays[name].attrs) for name in names}
        own = {name: one for name, one in own.items() if not np.isnan(one.values).all()}
        row = Row(kind, found, own, along, axes) if along else _point(kind, found, own, axes, entries)
        yield [index for dim, index in zip(dims, place, strict=True) if dim in AXES], row


def _entries(variable: xr.DataArray) -> list[dict[str, Any]]:
    return list(json.loads(variable.attrs.get(PARAMETERS, "[]")))


def _settings_in(entries: Iterable[Mapping[str, Any]]) -> list[str]:
    return [name for entry in entries for name in entry["has"] if name not in AXES]


def _axes(
    entries: Iterable[Mapping[str, Any]], settings: Sequence[str], samples: Mapping[str, Any]
) -> dict[str, Axis]:
    """Return the axes of these settings in order. A sample of its values tells that of a user's field."""
    of_each = ({name: axis_of(name, samples.get(name)) for name in _settings_in([one])} for one in entries)
    return {name: axis for name, axis in merged_axes(of_each).items() if name in settings}


def _checked_dims(part: xr.Dataset, whole: xr.Dataset, kind: Quantity) -> list[str]:
    """Return the dimensions that are parameters. After `where`, they may be those of another quantity."""
    if not {"r", "rate", "n"} <= set(part.coords):
        raise InputError("the dataset has lost its r, rate or n; try selecting without drop=True")
    known = [*BUILT_IN, *(name for one in whole.values() for name in _settings_in(_entries(one)))]
    for name in part.dims:
        if name not in (*known, *kind.dims) or name not in part.coords:
            raise InputError(f"the dataset has a dimension {name!r} too; try selecting one value of it")
    return [name for name in dict.fromkeys(known) if name in part.dims]


def _fixed_parameters(part: xr.Dataset, attrs: Mapping[str, Any], settings: Sequence[str]) -> dict[str, Any]:
    """Find the parameters that have one value: in a scalar coordinate, in an attribute, or by default."""
    fixed = {name: AXES[name].plain for name in OPTIONAL_AXES}
    for name in settings:
        if (value := attrs.get(name, part.attrs.get(name))) is not None:
            fixed[name] = _read(name, value) if isinstance(value, str) else _exact(np.asarray(value).item())
    scalars = (name for name in (*AXES, *settings) if name in part.coords and name not in part.dims)
    return fixed | {name: _labels(part, name)[0] for name in scalars}


def _point(
    kind: Quantity,
    found: Mapping[str, Any],
    values: Mapping[str, Values],
    axes: Mapping[str, Axis],
    entries: Sequence[Mapping[str, Any]],
) -> Row:
    """Keep only the parameters on which the point depends."""
    found = {name: found[name] for name in (*AXES, *axes) if name in found}
    fitting = [
        one for one in entries if all(text_of(k, found.get(k, v)) == v for k, v in one["where"].items())
    ]
    if fitting:
        has, channel = {*fitting[0]["has"], *kind.limits}, tuple(fitting[0]["channel"])
    else:
        has = found.keys() - _IGNORED_IN_1_2.get(found.get("scheme", kind.name), set())
        channel = tuple(name for name in _CHANNELS_OF_1_2 if name in found)
    for name in (name for name in channel or ["its channel"] if name not in found):
        raise InputError(f"the dataset has no value of {name}; try selecting without drop=True")
    parameters = {name: value for name, value in found.items() if name in has}
    ignored, bits = frozenset(found.keys() - has), round(float(found["r"]) * found["n"])
    if code := _simplest_code(found["r"], found["n"], found["alphabet"]):
        bits = code.bits
        if not ignored.isdisjoint(AXES):  # it is the same point beside each rate with as many bits
            parameters["r"] = code.rate
    return Row(kind, parameters, values, axes=axes, ignored=ignored, channel=channel, bits=bits)


@lru_cache(maxsize=2**12)
def _simplest_code(rate: Rate | str, n: int, alphabet: int) -> Code | None:
    with suppress(InputError):
        return with_same_bits(Code(rate, n, alphabet=alphabet))
    return None


def _labels(part: xr.Dataset, name: str) -> list[Any]:
    """Return the exact values of a coordinate."""

    def listed(coordinate: str) -> list[Any]:
        return list(part[coordinate].values.reshape(-1).tolist())

    if name == "r":
        return list(map(_rate, map(str, listed("rate")), listed("r")))
    if f"{name}_label" in part.coords:
        return [_read(name, text) for text in listed(f"{name}_label")]
    plain = AXES[name].plain if name in OPTIONAL_AXES else None
    return [
        plain if plain is not None and one == text_of(name, plain) else _exact(one) for one in listed(name)
    ]


@lru_cache(maxsize=2**12)
def _rate(label: str, r: float) -> Rate | _RateLabel:
    with suppress(InputError):
        if (rate := Rate(label)).label == label:
            return rate
    other = _RateLabel(label)
    other.r = r
    return other


def _exact(value: Any) -> Any:
    return read_level(value) if isinstance(value, float) else value


@lru_cache(maxsize=2**12)
def _read(name: str, text: str) -> Any:
    """Return the number or the pooled seeds that would be written as this text, or else the text itself."""
    with suppress(ValueError):
        wholes = tuple(map(int, text.split()))
        if wholes and text_of(name, wholes) == text:
            return wholes[0] if len(wholes) == 1 else wholes
    with suppress(InputError):
        if (number := read_level(text)) is not None and text_of(name, number) == text:
            return number
    return text
