"""Codes and schemes side by side: the rows of `compare`, as data and as a journal's table."""

import csv
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from oacdist.errors import InputError, unknown_name
from oacdist.export.booktabs import DIGITS, Printed, Typesetter, caption_of, tables, write_tables
from oacdist.export.code_rows import BITS, bits_text, label_columns, table_value
from oacdist.export.columns import TableValue
from oacdist.export.points import LABEL_AXES, PointValues, text_of
from oacdist.export.tables import json_number, spreadsheet_text
from oacdist.export.target import format_of, local_path, write_whole
from oacdist.quantities.catalogue import METHODS
from oacdist.version import __version__

LEAST_DISTANCE = "least_distance"
ADDED = {
    "limit": "limit on the frame error rate of any code with as many bits",
    "limit_name": "which limit that is: converse, or else normal",
    "ratio": "frame error rate over the limit, where any frame failed",
    "seconds_per_frame": "core-seconds to draw, encode and decode a frame, on the machine that made this",
    "frames_timed": "frames over which that was measured",
}
TIME_NOTE = "The time is that to draw, encode and decode one frame, on one core."


class Limit(NamedTuple):
    name: str
    value: float


@dataclass(frozen=True)
class Compared:
    """One row: an error rate, and what is known of its code."""

    point: PointValues
    distance: PointValues | None  # the least distance, if it is stored
    limit: Limit | None
    seconds_per_frame: float | None
    frames_timed: int

    @property
    def rate(self) -> TableValue:
        return table_value(self.point, self.point.method.variables[0])

    @property
    def least_distance(self) -> TableValue | None:
        return table_value(self.distance, LEAST_DISTANCE) if self.distance else None

    @property
    def ratio(self) -> TableValue | None:
        ratio = self.rate.value / self.limit.value if self.limit and self.limit.value else math.inf
        return self.rate._replace(value=ratio) if math.isfinite(ratio) else None

    def data(self) -> dict[str, Any]:
        """With None for what is not known."""
        labels: dict[str, Any] = {}
        for name, value in self.point.labels.items():
            if name == "r":
                labels |= {"rate": value.label, "r": value.r}
            else:
                labels[name] = (
                    text_of(name, value) if isinstance(value, tuple) else LABEL_AXES[name].datum(value)
                )
        distance, ratio = self.distance.values if self.distance else {LEAST_DISTANCE: None}, self.ratio
        added = (
            *(reversed(self.limit) if self.limit else (None, None)),
            ratio.value if ratio and not ratio.is_upper_limit else None,
            self.seconds_per_frame,
            self.frames_timed,
        )
        return {**labels, **self.point.values, **distance, **dict(zip(ADDED, added, strict=True))}


def records_of(rows: Sequence[Compared]) -> list[dict[str, Any]]:
    """The rows' data, each with the same keys in the same order."""
    data = [row.data() for row in rows]
    held = dict.fromkeys(name for one in data for name in one)
    names = [
        name
        for name in dict.fromkeys(
            ["rate", *LABEL_AXES, *(name for name in held if name not in ADDED), *ADDED]
        )
        if name in held
    ]
    return [{name: one.get(name) for name in names} for one in data]


def json_of(rows: Sequence[Compared]) -> list[dict[str, Any]]:
    return [{name: json_number(value) for name, value in one.items()} for one in records_of(rows)]


def limit_note(rows: Sequence[Compared]) -> str:
    words = dict.fromkeys(METHODS["limits"].lines[row.limit.name].label for row in rows if row.limit)
    return f"The ratio is the error rate over the {', or else the '.join(words)}." if words else ""


def writer_path(target: Any, format: str | None, digits: int | None) -> tuple[Path, str]:
    """The file and its format. This is checked before anything is timed."""
    path = local_path(target)
    name = {"latex": "journal"}.get(found := format_of(format, path), found)
    if name not in ("csv", "json", "journal"):
        raise unknown_name("format of a comparison", name, ("csv", "json", "journal"))
    if digits is not None and name != "journal":
        raise InputError("only a journal's table rounds to a choice of digits; try the format journal")
    return path, name


def write_comparison(
    rows: Sequence[Compared], path: Path, format: str, digits: int | None, overwrite: bool
) -> None:
    def write(file: Path) -> None:
        if format == "journal":
            write_tables(_journal(rows, Typesetter(digits or DIGITS)), file)
            return
        records = records_of(rows)
        with file.open("w", encoding="utf-8", newline="") as stream:
            if format == "json":
                json.dump(
                    {"source": f"oacdist {__version__}", "rows": json_of(rows)}, stream, allow_nan=False
                )
                return
            cells = (
                [spreadsheet_text(v) if isinstance(v, str) else v for v in one.values()] for one in records
            )
            csv.writer(stream).writerows([list(records[0]), *cells])

    write_whole(path, overwrite, write)


def _journal(rows: Sequence[Compared], setter: Typesetter) -> list[str]:
    sides, shared = label_columns([row.point.labels for row in rows])
    columns = [column for column in _columns(dict(enumerate(rows)), setter) if column.texts]
    notes = [limit_note(rows), TIME_NOTE * any(row.frames_timed for row in rows)]
    caption = ". ".join(
        [caption_of(["codes by their frame error rate"], shared), *(n[:-1] for n in notes if n)]
    )
    return tables(sides, columns, range(len(rows)), caption)


def _columns(rows: dict[int, Compared], setter: Typesetter) -> Iterator[Printed]:
    rough = Typesetter(min(setter.digits, 3))  # a ratio and a time are known no better
    yield Printed("bits", {i: bits_text(row.point.values[BITS]) for i, row in rows.items()})
    yield setter.values(
        r"$d_{\min}$", {i: row.least_distance for i, row in rows.items() if row.least_distance}
    )
    yield setter.values("fer", {i: row.rate for i, row in rows.items()})
    yield setter.intervals(
        {i: [row.point.values[end] for end in row.point.method.interval] for i, row in rows.items()}
    )
    yield rough.values("ratio", {i: row.ratio._replace(marks=()) for i, row in rows.items() if row.ratio})
    times = {i: TableValue(1000 * row.seconds_per_frame) for i, row in rows.items() if row.seconds_per_frame}
    yield rough.values("time, ms", times)
