"""The answers of `threshold` and `least_bits`: as a dataset, as rows, and as a journal's table."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from oacdist.codes.axes import AXES, Axis
from oacdist.export.booktabs import INTERVAL, Printed, Typesetter, caption_of, symbol_of, tables, value_text
from oacdist.export.columns import TableValue
from oacdist.export.latex import latex_text
from oacdist.forks import lazy_property
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.labels import coordinates
from oacdist.quantities.options import axis_of
from oacdist.quantities.points import SHAPE_OF_CODE
from oacdist.questions.search import Answer
from oacdist.store.parameters import merged_axes, without

_LIMIT_NAMES = {name: line.label for name, line in METHODS["limits"].lines.items()}
_LONG_NAMES = {
    "bits": "least bits that give the error rate",
    "fractional_bits": "bits at which a line through the error rates meets the target",
    "same_along": "labels on which this answer does not depend, such as the register of a rival",
    "outcome": "found; or else why the answer is missing or in doubt",
    "tied": "true for the code that needs the fewest bits, and for each that cannot be told from it",
}


@dataclass(frozen=True)
class Answers:
    """An answer that lacks a label, as a rival's lacks the register, holds for every value of it."""

    question: str
    given: Sequence[Answer]
    listed: Collection[str]  # the labels that are dimensions even if they have one value

    @property
    def sought(self) -> str:
        """The name of what was sought, such as crossover or bits."""
        return next(iter(self.given[0].values))

    @lazy_property
    def axes(self) -> dict[str, Axis]:
        """The axis of each label, in the order in which labels are written."""
        of_each = [
            {name: AXES.get(name) or axis_of(name, one) for name, one in answer.labels.items()}
            for answer in self.given
        ]
        every = merged_axes(without(axes, "fer") for axes in of_each)
        return {name: axis for name, axis in every.items() if any(name in axes for axes in of_each)} | {
            "fer": of_each[0]["fer"]
        }

    @lazy_property
    def rows(self) -> list[Answer]:
        """Each answer once. Where codes of several shapes compete for the least bits, it says which won."""
        distinct: dict[object, Answer] = {}
        for answer in self.given:
            plain = {
                name: AXES[name].plain for name in self.axes if name in AXES and name not in answer.ignored
            }
            labels = {
                name: one
                for name in self.axes
                if (one := (plain | dict(answer.labels)).get(name)) is not None
            }
            distinct[tuple(labels.items())] = answer._replace(labels=labels)
        rows = list(distinct.values())
        return _with_ties(rows) if self.question == "least_bits" else rows

    @lazy_property
    def shared(self) -> dict[str, Any]:
        """The labels that have only one value."""
        return {name: values[0] for name, values in self._values.items() if len(values) == 1}

    def dataset(self) -> xr.Dataset:
        dims = [name for name in self.axes if name not in self.shared or name in self.listed]
        labels = {name: axis.arranged(self._values[name]) for name, axis in self.axes.items()}
        found = xr.Dataset(
            attrs={"question": self.question, "channel_parameters": " ".join(self.given[0].channel)}
        )
        for name, arranged in labels.items():
            along = coordinates(name, [self.axes[name]], list(arranged.values()))
            found = found.assign_coords(
                along if name in dims else {key: one[0] for key, one in along.items()}
            )
        rows = [
            row._replace(values={**row.values, "same_along": " ".join(without(self.axes, *row.labels))})
            for row in self.rows
        ]
        for name in dict.fromkeys(name for row in rows for name in row.values if name != "is_best"):
            is_text = name in ("outcome", "same_along")
            blank = "" if is_text else name == "tied" or math.nan
            array = np.full([len(labels[dim]) for dim in dims], blank, object if is_text else None)
            for row in (row for row in rows if name in row.values):
                array[tuple(_index(labels[dim], row.labels.get(dim)) for dim in dims)] = row.values[name]
            is_whole = (name.endswith("_bits") or name.startswith("bits")) and name != "fractional_bits"
            values = array.astype(np.int64) if is_whole and not np.isnan(array).any() else array
            found[name] = xr.Variable(dims, values, {"long_name": self._long_name(name)})
        if self.question == "threshold":  # only the figure of the least rate needs it
            found = found.drop_vars("same_along")
        if "tied" in found:
            found["tied"] &= found["outcome"] != ""
            found = found.assign(self._best_shapes(dims, labels))
        return found

    def records(self) -> list[dict[str, Any]]:
        """The rows' data, each with the same keys in the same order, and None for what is not known."""
        records = []
        for row in self.rows:
            labels = {name: self.axes[name].datum(one) for name, one in row.labels.items()}
            labels |= {"rate": rate.label, "r": rate.r} if (rate := row.labels.get("r")) else {}
            records.append(labels | {name: None if one != one else one for name, one in row.values.items()})
        names = dict.fromkeys([*self.axes, *(name for one in records for name in one)])
        return [{name: one.get(name) for name in names} for one in records]

    def journal(self, digits: int | None) -> list[str]:
        rows, setter, sought = dict(enumerate(self.rows)), Typesetter(digits or 3), self.sought
        sides = [
            Printed(
                symbol_of(name),
                {i: value_text(name, row.labels[name]) for i, row in rows.items() if name in row.labels},
            )
            for name in self.axes
            if name not in self.shared
        ]

        def column(heading: str, name: str) -> Printed:
            known = {i: row.values.get(name, math.nan) for i, row in rows.items()}
            return setter.values(heading, {i: TableValue(one) for i, one in known.items() if one == one})

        low, high = (column("", f"{sought}_{end}").texts for end in ("low", "high"))
        columns = [
            column(symbol_of(sought), sought),
            Printed(INTERVAL, {i: f"{low.get(i, '?')} to {high.get(i, '?')}" for i in rows}),
            *(column(label, f"{name}_{sought}") for name, label in _LIMIT_NAMES.items()),
            Printed("", {i: latex_text(remark) for i, row in rows.items() if (remark := remark_on(row))}),
        ]
        title = "least bits" if self.question == "least_bits" else f"threshold of {sought}"
        return tables(
            sides, [one for one in columns if one.texts], list(rows), caption_of([title], self.shared)
        )

    @lazy_property
    def _values(self) -> dict[str, list[Any]]:
        return {
            name: list(dict.fromkeys(row.labels[name] for row in self.rows if name in row.labels))
            for name in self.axes
        }

    def _best_shapes(self, dims: list[str], labels: dict[str, dict[Any, Any]]) -> dict[str, xr.Variable]:
        """`best_register` and the like. It is missing where none competed, as for a rival."""
        others, found = [dim for dim in dims if dim not in SHAPE_OF_CODE], {}
        for name in (dim for dim in dims if dim in SHAPE_OF_CODE):
            is_text = self.axes[name].dtype is object
            array = np.full(
                [len(labels[dim]) for dim in others], "" if is_text else np.nan, object if is_text else float
            )
            for row in (row for row in self.rows if row.values.get("is_best")):
                array[tuple(_index(labels[dim], row.labels.get(dim)) for dim in others)] = row.labels[name]
            values = array if is_text or np.isnan(array).any() else array.astype(np.int64)
            found[f"best_{name}"] = xr.Variable(
                others, values, {"long_name": f"{name} that needs the fewest bits"}
            )
        return found

    def _long_name(self, name: str) -> str:
        sought = self.sought
        names = {sought: f"{sought} at which the error rate is fer"}
        names |= {
            f"{sought}_{end}": f"{word} end of its 95% interval"
            for end, word in (("low", "lower"), ("high", "upper"))
        }
        names |= {f"{limit}_{sought}": f"the same for the {label}" for limit, label in _LIMIT_NAMES.items()}
        return (names | _LONG_NAMES)[name]


def remark_on(row: Answer) -> str:
    """A few words on a row that is in doubt, or that won or tied among codes of several shapes."""
    if row.values["outcome"] != "found":
        return str(row.values["outcome"])
    return "best" if row.values.get("is_best") else "tied" if row.values.get("tied") else ""


def _with_ties(rows: list[Answer]) -> list[Answer]:
    contests = defaultdict(list)
    for index, row in enumerate(rows):
        contests[tuple(without(row.labels, *SHAPE_OF_CODE).items())].append(index)
    for contest in (one for one in contests.values() if len(one) > 1):
        answered = [rows[index] for index in contest if not math.isnan(rows[index].values["bits"])]
        best = min(
            answered, key=lambda row: (row.values["bits"], row.values["fractional_bits"]), default=None
        )
        for index in contest:
            row = rows[index]
            is_tied = best is not None and not row.values["bits_low"] > best.values["bits_high"]
            rows[index] = row._replace(values={**row.values, "is_best": row is best, "tied": is_tied})
    return rows


def _index(arranged: dict[Any, Any], label: Any) -> int | slice:
    return slice(None) if label is None else list(arranged).index(label)
