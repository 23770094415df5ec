"""A journal's table with a line for each code, at each level of its channel."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from oacdist.codes.axes import AXES, OPTIONAL_AXES
from oacdist.export.booktabs import Printed, Typesetter, caption_of, label_text, symbol_of, tables, value_text
from oacdist.export.columns import TableValue, table_value
from oacdist.export.latex import latex_text
from oacdist.export.points import Curve, curves_of, distinct, is_measured, scheme_label
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.methods import Mark, Method
from oacdist.store.parameters import sortable, without
from oacdist.store.table import Row, Table

BITS, BIT_ERROR_RATE = "bits_sent", "ber"  # of a simulation's many counts, those that a journal prints


class CodeLine(NamedTuple):
    """One line of the table: a code at one level."""

    code: Row  # a point of that code, at any level
    labels: Mapping[str, Any]
    points: Mapping[str, Row]  # by method


def tables_by_code(table: Table, setter: Typesetter) -> list[str]:
    table = distinct(table)
    lines = [line for curves in _curves_by_code(table) for line in _lines(curves, table)]
    lines = _without_repeats(_in_order(lines, table))
    sides, shared = label_columns(lines, table)
    kinds = {point.method.name: point.kind for line in lines for point in line.points.values()}
    methods = [method for method in METHODS.values() if method.name in kinds]
    caption = caption_of([kinds[method.name].title for method in methods], shared)
    bits = {i: bits_text(line.code.value(BITS)) for i, line in enumerate(lines) if BITS in line.code.values}
    if len(set(bits.values())) == 1 and len({line.code.bits for line in lines}) == 1:
        caption, bits = f"{caption}, with {min(bits.values())} bits sent", {}

    def columns(setter: Typesetter) -> list[Printed]:
        values = [column for method in methods for column in _columns(method, lines, setter)]
        return [Printed("bits", bits), *values] if bits else values

    return tables(sides, setter.fitted(sides, columns), range(len(lines)), caption)


def label_columns(lines: Sequence[CodeLine], table: Table) -> tuple[list[Printed], dict[str, Any]]:
    """Return a column for each label that differs between the lines, and the labels that they share."""
    columns, shared = {}, {}
    for name in table.in_order(name for line in lines for name in line.labels):
        values = {i: line.labels[name] for i, line in enumerate(lines) if name in line.labels}
        # A setting of the simulations, such as the seed, is shared even though a formula has none.
        lacking = (line.code for i, line in enumerate(lines) if i not in values)
        is_setting = name not in AXES and not any(name in line.code.channel for line in lines)
        if len(set(values.values())) == 1 and all(is_setting and not is_measured(one) for one in lacking):
            shared[name] = next(iter(values.values()))
        else:
            columns[name] = Printed(symbol_of(name), {i: value_text(name, one) for i, one in values.items()})
    if len(of_kind := [name for name in columns if name in (*OPTIONAL_AXES, "scheme")]) > 1:
        # They mostly exclude one another, so one column holds them in less room.
        texts = {i: _kind_of_code(line, of_kind, table) for i, line in enumerate(lines)}
        columns = without(columns | {of_kind[0]: Printed("code", texts)}, *of_kind[1:])
    return list(columns.values()), shared


def bits_text(bits: float) -> str:
    """Write a whole number; or, for a code of variable length, a mean."""
    return f"{bits:.0f}" if bits == int(bits) else f"{bits:.2f}"


def _curves_by_code(table: Table) -> list[list[Curve]]:
    """A bound or a limit joins each curve to which it applies, or else stands alone."""
    curves = curves_of((row, table.level(row)) for row in table)
    groups: list[list[Curve]] = []
    for curve in sorted(curves, key=lambda one: (not is_measured(one.first), one.first.is_shared)):
        at_any_level = replace(curve.first, parameters=curve.labels)
        fitting = [
            group
            for group in ([] if is_measured(curve.first) else groups)
            if at_any_level.applies_to(group[0].first)
            and all(other.first.method != curve.first.method for other in group)
        ]
        for group in fitting:
            group.append(curve)
        if not fitting:
            groups.append([curve])
    return groups


def _lines(curves: Sequence[Curve], table: Table) -> Iterator[CodeLine]:
    """Yield a line for each level at which any of one code's curves has a point."""
    code, level = curves[0].first, table.level(curves[0].first) or ""
    labels = {name: value for curve in reversed(curves) for name, value in curve.labels.items()}
    labels = without(labels, *(name for name, _ in code.method.hollow))  # which get a footnote
    by_level: dict[Any, dict[str, Row]] = {}
    for point in (point for curve in curves for point in curve.points):
        by_level.setdefault(point.parameters.get(level), {})[point.method.name] = point
    for value, points in by_level.items():
        yield CodeLine(code, labels | ({level: value} if level else {}), points)


def _in_order(lines: Sequence[CodeLine], table: Table) -> list[CodeLine]:
    """The lines of each code come together, with their levels ascending."""
    codes: dict[object, int] = {}

    def place(line: CodeLine) -> tuple[int, Any]:
        level = table.level(line.code) or ""
        code = line.code.channel_name, frozenset(without(line.labels, level).items())
        return codes.setdefault(code, len(codes)), sortable(line.labels.get(level))

    return sorted(lines, key=place)


def _without_repeats(lines: Sequence[CodeLine]) -> list[CodeLine]:
    """Drop each line that has only bounds and limits which are printed on other lines."""
    simulated = {i for i, line in enumerate(lines) if any(map(is_measured, line.points.values()))}
    printed: set[int] = set()
    kept = set(simulated)
    for index in sorted(range(len(lines)), key=lambda i: (i not in simulated, -len(lines[i].points))):
        if not printed.issuperset(points := list(map(id, lines[index].points.values()))):
            printed.update(points)
            kept.add(index)
    return [lines[index] for index in sorted(kept)]


def _columns(method: Method, lines: Sequence[CodeLine], setter: Typesetter) -> Iterator[Printed]:
    points = {i: line.points[method.name] for i, line in enumerate(lines) if method.name in line.points}
    for name in (*method.main, BIT_ERROR_RATE):
        if entries := {i: _entry(one, name) for i, one in points.items() if name in one.values}:
            yield setter.values(latex_text(name.replace("_", " ")), entries, method.note)
        if entries and method.interval and name == method.main[0]:
            yield setter.intervals({i: [points[i].value(end) for end in method.interval] for i in entries})


def _entry(point: Row, name: str) -> TableValue:
    """A setting that a figure shows by hollow markers is a footnote of the point's value."""
    entry, hollow = table_value(point, point.method, name), point.method.hollow.items()
    lines = (line for (key, value), line in hollow if point.parameters.get(key) == value)
    footnotes = [Mark("", line.label, "") for line in lines if name in point.method.main]
    return entry._replace(marks=(*footnotes, *entry.marks))


def _kind_of_code(line: CodeLine, names: Sequence[str], table: Table) -> str:
    """A limit with a line of its own is for any code."""
    special = {name: line.labels[name] for name in names if name in line.labels}
    texts = [
        latex_text(scheme_label(value)) if name == "scheme" else label_text(name, value)
        for name, value in special.items()
        if value != table.axes[name].plain
    ]
    return ", ".join(texts) or ("any" if line.code.is_shared else "plain")
