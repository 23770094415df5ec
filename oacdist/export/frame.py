"""A table as a pandas DataFrame."""

from typing import Any

import pandas as pd

from oacdist.export.notes import file_attrs
from oacdist.store.table import Table


def frame_of(table: Table) -> pd.DataFrame:
    """Return a line for each point, or for each place along a spectrum."""
    table = table.joined()
    lines = [
        {"method": ",".join(method.name for method in row.methods), **line}
        for row in table
        for line in table.lines(row)
    ]
    names = dict.fromkeys(["method", "rate", "r", "n", *table.header])
    frame = pd.DataFrame({name: _column([line.get(name) for line in lines]) for name in names})
    frame.attrs.update(file_attrs(table))
    return frame


def _column(values: list[Any]) -> pd.Series:
    """Whole numbers never become floats, which would round a large count or seed."""
    held = [value for value in values if value is not None]
    types, has_gaps = set(map(type, held)), len(held) < len(values)
    if types == {bool}:
        return pd.Series(values, dtype="boolean" if has_gaps else bool)
    if types == {int}:
        fits = all(-(2**63) <= value < 2**63 for value in held)
        return pd.Series(values, dtype=("Int64" if has_gaps else "int64") if fits else object)
    return pd.Series(values, dtype=float if types and types <= {int, float} else object)
