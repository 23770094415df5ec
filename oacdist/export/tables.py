"""The formats that hold text: CSV and JSON."""

import csv
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from oacdist.export.notes import file_attrs
from oacdist.store.table import Row, Table


def write_csv(table: Table, path: Path) -> None:
    table = table.joined()
    header = table.header
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(spreadsheet_row(header))
        writer.writerows(spreadsheet_row(map(line.get, header)) for row in table for line in table.lines(row))


def spreadsheet_row(values: Iterable[Any]) -> list[Any]:
    return [spreadsheet_text(value) if isinstance(value, str) else value for value in values]


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet takes for neither a formula nor a date.

    >>> [spreadsheet_text(text) for text in ("golden", "1/2", "=1+1")]
    ['golden', ' 1/2', "'=1+1"]
    """
    if text.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{text}"
    return f" {text}" if re.fullmatch(r"\d+([/ ]\d+)+", text) else text


def write_json(table: Table, path: Path) -> None:
    table = table.joined()
    cells = [
        json_of_row(row, table, counts_as_text=True)
        | {"provenance": [one.model_dump() for one in row.records]}
        for row in table
    ]
    with path.open("w", encoding="utf-8") as file:
        json.dump(file_attrs(table) | {"cells": cells}, file, allow_nan=False)
        file.write("\n")


def json_of_row(row: Row, table: Table, counts_as_text: bool = False) -> dict[str, Any]:
    """Return a row with each variable as one number, or as a list with null where it has stopped short.

    A file has its counts as text, since most readers of JSON round a number past 2^53 without a word.
    """
    entry = table.labels(row) | {name: row.places(name) for name in row.along}
    for name, (values, _) in row.values.items():
        is_text = counts_as_text and values.dtype in (object, np.int64)
        listed = list(
            map(json_number, (values.astype(np.dtypes.StringDType()) if is_text else values).tolist())
        )
        lacking = len(next(iter(row.along.values()), ())) - len(listed)
        entry[name] = listed + [None] * lacking if row.along else listed[0]
    return entry


def json_number(value: Any) -> Any:
    """JSON has neither infinity nor NaN. Its null means that nothing is known."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
