"""Leaving a value, such as the union bound, out of a table or a figure."""

from oacdist.errors import shown, unknown_name
from oacdist.quantities.catalogue import METHODS
from oacdist.sweeps.ranges import items


def read_left_out(without: object) -> frozenset[str]:
    """The variables that are named, and the error of each. Marks and intervals stay with what they qualify.

    >>> sorted(read_left_out("Union"))
    ['union', 'union_error']
    """
    every = dict.fromkeys(name for method in METHODS.values() for name in method.variables)
    qualifying = {name for method in METHODS.values() for name in method.interval} | {
        f"{one}_error" for one in every
    }
    valid = [name for name in every if name not in qualifying]
    given = [item if isinstance(item, str) else shown(item) for item in items(without)]
    for name in set(given) - set(valid):
        raise unknown_name("value to leave out", name, valid)
    return frozenset(every.keys() & {name + ending for name in given for ending in ("", "_error")})
