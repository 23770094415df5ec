"""What is said beside a table: why values are marked, what they mean, and who computed them."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from oacdist.quantities.catalogue import METHODS
from oacdist.store.table import Row, Table
from oacdist.version import __version__


def caveats(rows: Collection[Row] | Table, by_place: bool = False) -> Iterator[str]:
    """Yield a line for each mark that is set. It says at which rates, or else at which places of one row."""
    for method in METHODS.values():
        for name, doubt, reason in method.marks:
            if marked := [row for row in rows if name in row.values and not row.values[name].values.all()]:
                where = _places(marked[0], name) if by_place else _rates(marked)
                yield f"{method.name}: {doubt}{where} (see {name}). {reason}"


def notes(rows: Iterable[Row]) -> list[str]:
    """Return what the methods of these rows declare that a reader must be told."""
    return list(dict.fromkeys(method.note for row in rows for method in row.methods if method.note))


def file_attrs(table: Table) -> dict[str, str]:
    users = sorted({record.user for row in table for record in row.records})
    attrs = {"source": f"oacdist {__version__}", "computed_by": ", ".join(users)}
    return attrs | ({"comment": lines} if (lines := "\n".join([*caveats(table), *notes(table)])) else {})


def _rates(rows: Iterable[Row]) -> str:
    rates = list(dict.fromkeys(row.job.code.rate.label for row in rows))
    return f" at r = {', '.join(rates[:4])}" + (f" and {len(rates) - 4} more" if len(rates) > 4 else "")


def _places(row: Row, flag: str) -> str:
    """Say where a flag is 0, unless it is so everywhere."""
    flags = row.values[flag].values
    if not flags.any():
        return ""
    name = next(iter(row.along))
    places = np.array(row.places(name), row.along[name].dtype)[np.flatnonzero(flags == 0)]
    gaps = np.diff(places) != 1 if places.dtype.kind == "i" else np.ones(len(places) - 1)
    runs = np.split(places, np.flatnonzero(gaps) + 1)
    spans = (f"{run[0]}..{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return f" at {name} = {', '.join(spans)}"
