"""A journal's table with a row for each code, at each level of its channel."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from oacdist.codes.axes import OPTIONAL_AXES
from oacdist.export.booktabs import Printed, Typesetter, caption_of, label_text, symbol_of, tables
from oacdist.export.columns import TableValue
from oacdist.export.latex import as_polynomial, latex_text
from oacdist.export.points import LABEL_AXES, PointValues, distinct, text_of, without
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.methods import Method
from oacdist.quantities.points import SHAPE_OF_CODE
from oacdist.simulation.schemes import SCHEMES

BITS, BIT_ERROR_RATE = "bits_sent", "ber"  # of a simulation's many counts, those that a journal prints

CodeRow = dict[str, PointValues]  # by method. The first says which code it is


def tables_by_code(points: Sequence[PointValues], setter: Typesetter) -> list[str]:
    rows = _rows(distinct(points))
    labels = [{k: v for one in reversed(row.values()) for k, v in one.labels.items()} for row in rows]
    sides, shared = label_columns(labels)
    methods = [method for method in METHODS.values() if any(method.name in row for row in rows)]
    titles = [next(row[one.name] for row in rows if one.name in row).job.kind.title for one in methods]
    bits = {i: one.values[BITS] for i, row in enumerate(rows) for one in row.values() if BITS in one.values}
    columns = [column for method in methods for column in _columns(method, rows, setter)]
    caption = caption_of(titles, shared)
    if len(bits) == len(rows) and len(set(bits.values())) == 1:
        caption += f", with {bits_text(bits[0])} bits sent"
    elif bits:
        columns.insert(0, Printed("bits", {i: bits_text(value) for i, value in bits.items()}))
    return tables(sides, columns, range(len(rows)), caption)


def label_columns(labels: Sequence[Mapping[str, Any]]) -> tuple[list[Printed], dict[str, Any]]:
    """A column for each label that differs between the rows, and the labels that they all share."""
    names = [name for name in LABEL_AXES if any(name in one for one in labels)]
    shared = {name: labels[0][name] for name in names if len({one.get(name) for one in labels}) == 1}
    varying = [name for name in names if name not in shared]
    columns = {
        name: Printed(
            symbol_of(name), {i: _label(name, one[name]) for i, one in enumerate(labels) if name in one}
        )
        for name in varying
    }
    if len(of_kind := [name for name in varying if name in (*OPTIONAL_AXES, "scheme")]) > 1:
        # They mostly exclude one another, so one column holds them in less room.
        columns[of_kind[0]] = Printed(
            "code", {i: _kind_of_code(one, of_kind) for i, one in enumerate(labels)}
        )
        columns = without(columns, *of_kind[1:])
    return list(columns.values()), shared


def bits_text(bits: float) -> str:
    """A whole number; or, for a code of variable length, a mean."""
    return f"{bits:.0f}" if bits == int(bits) else f"{bits:.2f}"


def table_value(point: PointValues, name: str) -> TableValue:
    """Where no frame failed, the upper end of the interval stands for a rate of frames or of bits."""
    if point.method.interval and not point.values[name]:
        return TableValue(point.values[point.method.interval[1]], point.marks, is_upper_limit=True)
    value, (_, form) = point.values[name], point.method.columns.get(name, ("", ""))
    if form == "{:.0f}" and math.isfinite(value):
        return TableValue(int(value), point.marks)
    return TableValue(value, point.marks, error=point.values.get(f"{name}_error", 0.0))


def _rows(points: Sequence[PointValues]) -> list[CodeRow]:
    """A bound or a limit joins each row to which it applies, or else has a row of its own."""
    rows: list[CodeRow] = []
    alike: dict[object, list[CodeRow]] = defaultdict(list)
    for point in sorted(points, key=lambda one: (not one.is_measured, one.is_shared)):
        near = alike[point.job.code.n, point.job.code.bits, point.labels.get(point.job.channel or "")]
        fitting = [
            row for row in near if point.method.name not in row and point.applies_to(next(iter(row.values())))
        ]
        if point.is_measured or not fitting:
            fitting = [{}]
            near += fitting
            rows += fitting
        for row in fitting:
            row[point.method.name] = point
    return rows


def _columns(method: Method, rows: Sequence[CodeRow], setter: Typesetter) -> Iterator[Printed]:
    points = {i: row[method.name] for i, row in enumerate(rows) if method.name in row}
    for name in (*method.variables[: method.values], BIT_ERROR_RATE):
        if entries := {i: table_value(one, name) for i, one in points.items() if name in one.values}:
            yield setter.values(latex_text(name.replace("_", " ")), entries)
        if entries and method.interval and name == method.variables[0]:
            yield setter.intervals({i: [points[i].values[end] for end in method.interval] for i in entries})


def _kind_of_code(labels: Mapping[str, Any], names: Sequence[str]) -> str:
    """A limit with a row of its own is for any code."""
    special = [name for name in names if name in labels and labels[name] != LABEL_AXES[name].plain]
    texts = [
        SCHEMES[labels[name]].label if name == "scheme" else label_text(name, labels[name])
        for name in special
    ]
    return ", ".join(texts) or (
        "plain" if "scheme" in labels or not labels.keys().isdisjoint(SHAPE_OF_CODE) else "any"
    )


def _label(name: str, value: Any) -> str:
    return as_polynomial(text := text_of(name, value)) or latex_text(text)
