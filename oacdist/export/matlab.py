"""MATLAB's format 5, with a column vector for each column of the table."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.errors import InputError
from oacdist.export.notes import file_attrs
from oacdist.store.table import Table

_LARGEST_VARIABLE = 2**31  # bytes
_BYTES_OF_CELL = 104  # what MATLAB holds for each text of a cell array, beside two bytes for each letter
_LONGEST_NAME = 63
_KEYWORDS = (
    "case catch classdef elseif end function otherwise parfor persistent spmd switch"  # beside Python's
)


def write_mat(table: Table, path: Path) -> None:
    from scipy.io import savemat

    table = table.joined()
    _check_size(table)
    columns: dict[str, list[Any]] = {name: [] for name in table.header}
    for line in (line for row in table for line in table.lines(row)):
        for name, column in columns.items():
            column.append(line.get(name))
    types = {name: one.values.dtype for row in table for name, one in row.values.items()}
    names = _valid_names(list(columns))
    vectors = {names[name]: _vector(column, types.get(name)) for name, column in columns.items()}
    if renamed := [[valid, name] for name, valid in names.items() if valid != name]:
        vectors["renamed_columns"] = np.array(renamed, object)
    with path.open("wb") as file:
        savemat(file, vectors | file_attrs(table), oned_as="column", do_compression=True)


def _check_size(table: Table) -> None:
    """Only the columns of text are measured. The rate is one of them, and outweighs any column of numbers."""
    lines, letters = 0, Counter[str]()
    for row in table:
        lines += (count := math.prod(map(len, row.along.values())))
        letters.update({name: count * len(str(label)) for name, label in table.labels(row).items()})
        for name, (values, _) in row.values.items():
            if values.dtype == object:
                letters[name] += sum(len(str(value)) for value in values.flat)
    size = lines * _BYTES_OF_CELL + 2 * max(letters.values())
    if size >= _LARGEST_VARIABLE:
        raise InputError(
            f"a column of these {lines:,} rows would take {size / 2**30:.1f} GB in MATLAB, and a .mat file "
            "holds at most 2 GB in a variable; try a .nc file, which MATLAB reads with ncread, or choose "
            "fewer results"
        )


def _valid_names(names: Sequence[str]) -> dict[str, str]:
    """Give each column a name that MATLAB takes. Only those of users' own fields can need another.

    >>> _valid_names(["n", "_p", "end", "\u03b5", "x_"])
    {'n': 'n', '_p': 'x_p', 'end': 'xend', '\u03b5': 'x__2', 'x_': 'x_'}
    """
    found: dict[str, str] = {}
    for name in names:
        valid = stem = re.sub(r"\W", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
        if not valid[0].isalpha() or valid in _KEYWORDS.split():
            valid = stem = f"x{valid}"[:_LONGEST_NAME]
        number = 1
        while valid != name and (valid in names or valid in found.values()):
            number += 1
            valid = f"{stem[: _LONGEST_NAME - 4]}_{number}"
        found[name] = valid
    return found


def _vector(column: list[Any], dtype: np.dtype[Any] | None) -> NDArray[Any]:
    """Use doubles, unless they would round a whole number. Counts may pass 2^64, and so are text."""
    values, is_full = [one for one in column if one is not None], None not in column
    is_text = dtype == np.dtype(object) or any(isinstance(one, str) for one in values)
    if not is_text and is_full and dtype == np.int64:
        return np.array(column, np.int64)
    if not is_text and all(float(one) == one or one != one for one in values):
        return np.array(column, np.float64)
    if not is_text and is_full and all(isinstance(one, int) and 0 <= one < 2**64 for one in values):
        return np.array(column, np.uint64)
    return np.array(["" if value is None else str(value) for value in column], dtype=object)
