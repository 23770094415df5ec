"""The formats that hold a table or a list: CSV, JSON and MATLAB."""

import csv
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.export.extract import Extract
from oacdist.store.cells import Cell


def write_csv(extract: Extract, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, extract.header)
        writer.writeheader()
        for row in extract.rows():
            writer.writerow({k: spreadsheet_text(v) if isinstance(v, str) else v for k, v in row.items()})


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet takes for neither a formula nor a date.

    >>> [spreadsheet_text(text) for text in ("golden", "1/2", "=1+1")]
    ['golden', ' 1/2', "'=1+1"]
    """
    if text.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{text}"
    return f" {text}" if re.fullmatch(r"\d+([/ ]\d+)+", text) else text


def write_json(extract: Extract, path: Path) -> None:
    document = extract.attrs() | {"cells": [_json_cell(cell) for cell in extract.cells]}
    with path.open("w", encoding="utf-8") as file:
        json.dump(document, file, allow_nan=False)
        file.write("\n")


def _json_cell(cell: Cell) -> dict[str, Any]:
    entry = cell.labels | {name: axis.tolist() for name, axis in cell.axes.items()}
    for name, (values, _) in cell.variables.items():
        # Counts are text, since most readers of JSON round a number past 2^53 without a word.
        is_count = values.dtype in (object, np.int64)
        entry[name] = (values.astype(np.dtypes.StringDType()) if is_count else values).tolist()
        entry[name] = as_listed(cell, entry[name])
    return entry | {"provenance": [record.model_dump() for record in cell.records]}


def json_number(value: Any) -> Any:
    """JSON has no infinity, and null would mean that nothing is known."""
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def as_listed(cell: Cell, values: list[Any]) -> Any:
    """A variable for JSON: one number, or a list with null where a partial spectrum has stopped."""
    values = list(map(json_number, values))
    if not cell.axes:
        return values[0]
    return values + [None] * (len(next(iter(cell.axes.values()))) - len(values))


def write_mat(extract: Extract, path: Path) -> None:
    """One column vector for each column of the table."""
    from scipy.io import savemat

    columns: dict[str, list[Any]] = {name: [] for name in extract.header}
    for row in extract.rows():
        for name, column in columns.items():
            column.append(row.get(name))
    kinds = {name: one.values.dtype for cell in extract.cells for name, one in cell.variables.items()}
    vectors = {name: _mat_vector(column, kinds.get(name)) for name, column in columns.items()}
    with path.open("wb") as file:
        savemat(file, vectors | extract.attrs(), oned_as="column", do_compression=True)


def _mat_vector(column: list[Any], dtype: np.dtype[Any] | None) -> NDArray[Any]:
    """Doubles, unless they would round a whole number. Counts may pass 2^64, and so are text."""
    values, is_full = [one for one in column if one is not None], None not in column
    is_text = dtype == np.dtype(object) or any(isinstance(one, str) for one in values)
    if not is_text and is_full and dtype == np.int64:
        return np.array(column, np.int64)
    if not is_text and all(float(one) == one or one != one for one in values):
        return np.array(column, np.float64)
    if not is_text and is_full:
        return np.array(column, np.uint64)
    return np.array(["" if value is None else str(value) for value in column], dtype=object)
