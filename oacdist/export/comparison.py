"""Codes and schemes side by side: the rows of `compare`, as data and as a journal's table.

Each row is an error rate. Beside its own values it has those of `ADDED`, and its code's least distance, as
far as they are known.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from oacdist.codes.axes import AXES
from oacdist.export.booktabs import Printed, Typesetter, caption_of, tables
from oacdist.export.code_rows import BITS, CodeLine, bits_text, label_columns
from oacdist.export.columns import TableValue, table_value
from oacdist.export.latex import latex_text
from oacdist.export.row_files import RowFile
from oacdist.export.tables import json_number
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.evidence import contest_of
from oacdist.quantities.options import option_datum
from oacdist.store.parameters import text_of, without
from oacdist.store.table import Row, Table

LEAST_DISTANCE = "least_distance"
ADDED = {
    "tied": "true for the leader among its like, and for each that cannot be told from it",
    "limit": "limit on the frame error rate of any code with as many bits",
    "limit_name": "which limit that is: converse, or else normal",
    "ratio": "frame error rate over the limit, where any frame failed",
    "seconds_per_frame": "core-seconds to draw, encode and decode a frame, on the machine that made this",
    "frames_timed": "frames over which that was measured",
}


def rate_of(row: Row) -> TableValue:
    return table_value(row, row.method, row.method.main[0])


def distance_of(row: Row) -> TableValue | None:
    return table_value(row, METHODS[LEAST_DISTANCE], LEAST_DISTANCE) if LEAST_DISTANCE in row.values else None


def ratio_of(row: Row) -> TableValue | None:
    """Return the error rate over the limit. Where no frame failed, that is an upper limit too."""
    rate, limit = rate_of(row), row.value("limit") if "limit" in row.values else 0
    ratio = rate.value / limit if limit else math.inf
    return rate._replace(value=ratio, error=0.0) if math.isfinite(ratio) else None


def time_of(row: Row) -> TableValue | None:
    """Return the time for a frame, in milliseconds."""
    return TableValue(1000 * row.value("seconds_per_frame")) if "seconds_per_frame" in row.values else None


def beside(table: Table) -> dict[str, dict[int, str]]:
    """Write each further value that the rows' method declares for a comparison, by the number of its row."""
    texts: dict[str, dict[int, str]] = {}
    for index, row in enumerate(table):
        for name in filter(row.values.__contains__, row.method.beside):
            _, form = row.method.columns.get(name, ("", "{:.3g}"))
            texts.setdefault(name, {})[index] = form.format(row.value(name))
    return texts


def ties(table: Table) -> dict[int, str]:
    """Write "best" for each leader and "tied" for those beside it, by the number of the row."""
    texts: dict[int, str] = {}
    for contest in (one for one in contests(table) if len(one) > 1):
        tied = [index for index in contest if table.rows[index].value("tied")]
        texts |= dict.fromkeys(tied, "tied") | dict.fromkeys(tied[:1], "best")
    return texts


def contests(table: Table) -> list[list[int]]:
    """Return the numbers of the rows that compete with one another."""
    found = defaultdict(list)
    for index, row in enumerate(table):
        found[contest_of(row.job)].append(index)
    return list(found.values())


def explanations(table: Table) -> Iterator[str]:
    """Yield a sentence each on the ties, the ratio and the time, if any row has them."""
    if ties(table):
        yield (
            "Among those with the same length, bits and channel, best has the fewest errors, and tied "
            "cannot be told from it at 95%."
        )
    limits = (row.value("limit_name") for row in table if "limit_name" in row.values)
    if words := dict.fromkeys(METHODS["limits"].lines[name].label for name in limits):
        yield f"The ratio is the error rate over the {', or else the '.join(words)}."
    if any(map(time_of, table)):
        yield "The time is that to draw, encode and decode one frame, on one core."


def records_of(table: Table) -> list[dict[str, Any]]:
    """Return the rows' data, each with the same keys in the same order, and None for what is not known."""
    records = list(map(_record, table))
    labels = table.in_order(name for row in table for name in row.parameters)
    values = (name for one in records for name in one if name not in ADDED)
    names = dict.fromkeys(["rate", *labels, *values, *ADDED])
    return [{name: one.get(name) for name in names} for one in records]


def json_of(table: Table) -> list[dict[str, Any]]:
    return [{name: json_number(value) for name, value in one.items()} for one in records_of(table)]


def write_comparison(table: Table, target: RowFile) -> None:
    target.write(records_of(table), lambda: _journal(table, Typesetter(target.digits)))


def _record(row: Row) -> dict[str, Any]:
    rate = row.parameters["r"]
    record = {"rate": rate.label, "r": rate.r}
    for name, value in without(row.parameters, "r").items():
        if name in AXES:
            record[name] = AXES[name].datum(value)
        else:
            record[name] = text_of(name, value) if isinstance(value, tuple) else option_datum(name, value)
    record |= {name: row.value(name) for name in row.values}
    record.setdefault(LEAST_DISTANCE, None)
    ratio = ratio_of(row)
    return record | {"ratio": ratio.value if ratio and not ratio.is_upper_limit else None}


def _journal(table: Table, setter: Typesetter) -> list[str]:
    rows = dict(enumerate(table))
    sides, shared = label_columns([CodeLine(row, row.parameters, {}) for row in table], table)

    def columns(setter: Typesetter) -> list[Printed]:
        rough = setter.with_digits(min(setter.digits, 3))  # a ratio and a time are known no better
        every = [
            Printed("bits", {i: bits_text(row.value(BITS)) for i, row in rows.items() if BITS in row.values}),
            setter.values(r"$d_{\min}$", {i: one for i, row in rows.items() if (one := distance_of(row))}),
            setter.values("fer", {i: rate_of(row) for i, row in rows.items()}),
            setter.intervals({i: list(map(row.value, row.method.interval)) for i, row in rows.items()}),
            *(Printed(name.replace("_", " "), texts) for name, texts in beside(table).items()),
            rough.values(
                "ratio", {i: one._replace(marks=()) for i, row in rows.items() if (one := ratio_of(row))}
            ),
            rough.values("time, ms", {i: one for i, row in rows.items() if (one := time_of(row))}),
            Printed("", ties(table)),
        ]
        return [column for column in every if column.texts]

    sentences = [
        caption_of(["codes by their frame error rate"], shared) + ".",
        *map(latex_text, explanations(table)),
    ]
    return tables(sides, setter.fitted(sides, columns), list(rows), " ".join(sentences).removesuffix("."))
