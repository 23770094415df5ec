"""Points as a reader wants them: each once, in order, as curves, and without the labels that say nothing.

Figures, journals' tables and comparisons all start here, so that they agree.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from oacdist.codes.axes import OPTIONAL_AXES
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.quantity import Derived
from oacdist.simulation.schemes import SCHEMES
from oacdist.store.parameters import BUILT_IN, sortable, without
from oacdist.store.table import Row, Table

OWN_SCHEME = BUILT_IN["scheme"].plain


class Curve(NamedTuple):
    """The points of one method that differ in one parameter alone."""

    labels: dict[str, Any]  # the other parameters
    points: list[Row]  # with that one ascending

    @property
    def first(self) -> Row:
        return self.points[0]


def distinct(table: Table, keep: Collection[str] = ()) -> Table:
    """Return each point once, without the parameters that say nothing, unless `keep` names them."""
    once = {}
    for row in table:
        # A bound is about the code's own scheme, and is labelled to match.
        labels = {**({} if row.is_shared else {"scheme": OWN_SCHEME}), **row.parameters}
        point = replace(row, parameters={name: labels[name] for name in table.in_order(labels)})
        once[row.kind.name, *point.parameters.items()] = point
    points = _at_rates_of_codes(sorted(once.values(), key=lambda row: _in_order(row, table)))
    silent = [name for name in table.axes if name not in keep and _says_nothing(name, table, points)]
    return replace(table, rows=[replace(row, parameters=without(row.parameters, *silent)) for row in points])


def curves_of(points: Iterable[tuple[Row, str | None]]) -> list[Curve]:
    """Sort points into curves. Each point comes with the parameter along which its curve runs."""
    groups: dict[object, list[tuple[Any, Row]]] = defaultdict(list)
    labels = {}
    for row, along in points:
        others = without(row.parameters, along or "")
        labels[key := (row.kind.name, row.channel_name, *others.items())] = others
        groups[key].append((sortable(row.parameters.get(along or "")), row))
    return [
        Curve(others, [row for _, row in sorted(groups[key], key=lambda one: one[0])])
        for key, others in labels.items()
    ]


def is_measured(point: Row) -> bool:
    """Say whether it is an estimate with an interval, rather than the value of a formula."""
    return bool(point.method.interval)


def scheme_label(name: str) -> str:
    """Return a scheme's name as a reader expects it, such as LDPC."""
    return SCHEMES[name].label if name in SCHEMES else name


def _in_order(point: Row, table: Table) -> tuple[Any, ...]:
    """The codes come before their rivals, and each has its settings ascending, after any plain value."""
    scheme = point.parameters.get("scheme", "")
    rank = [*SCHEMES, scheme].index(scheme), scheme
    code = [sortable(point.parameters.get(name)) for name in ("r", "n", *OPTIONAL_AXES[::-1])]
    settings = [(name, one != table.axes[name].plain, sortable(one)) for name, one in point.settings.items()]
    return list(METHODS).index(point.method.name), point.is_shared, rank, code, settings


def _at_rates_of_codes(points: Sequence[Row]) -> list[Row]:
    """A rival is stored at the rate bits / n. If the codes with those bits have one rate, it takes that."""

    def size(point: Row) -> tuple[int, int, int]:
        return point.parameters["n"], point.parameters["alphabet"], point.bits

    rates = defaultdict(set)
    for point in (one for one in points if not one.is_shared):
        rates[size(point)].add(point.parameters["r"])
    return [
        replace(one, parameters={**one.parameters, "r": next(iter(rates[size(one)]))})
        if one.is_shared and len(rates[size(one)]) == 1
        else one
        for one in points
    ]


def _says_nothing(name: str, table: Table, points: Sequence[Row]) -> bool:
    labelled = [one for one in points if name in one.parameters]
    if all(isinstance(one.kind, Derived) and one.kind.basis_option == name for one in labelled):
        # A mark says what a bound rests on, so the label is needed only to tell two in one place apart.
        places = {(one.kind.name, *without(one.parameters, name).items()) for one in labelled}
        return len(places) == len(labelled)
    plain = table.axes[name].plain
    return all(one.parameters[name] in (plain, one.kind.released_values.get(name)) for one in labelled)
