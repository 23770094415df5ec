"""The look of a series: its colour and marker. It follows from what the series is, and so lasts."""

import zlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from oacdist.codes.axes import OPTIONAL_AXES
from oacdist.plots.labels import is_plain
from oacdist.plots.style import DASHES
from oacdist.store.parameters import text_of

# Okabe and Ito's colours, and six of Paul Tol's. The commonest codes and schemes come to have the clearest.
_LOOKS = (
    ("#0072B2", "o"), ("#56B4E9", ">"), ("#332288", "D"), ("#117733", "X"), ("#882255", "<"),
    ("#E69F00", "v"), ("#AA4499", "*"), ("#999933", "P"), ("#CC79A7", "p"), ("#009E73", "^"),
    ("#D55E00", "s"), ("#994F00", "h"),
)  # fmt: skip
_OF_CODE = (*OPTIONAL_AXES, "scheme")
_GID = "series-"


def looks_for(series: Sequence[Mapping[str, Any]], taken: Collection[int] = ()) -> list[int]:
    """Choose a look for each series from its labels, and return their numbers.

    The look follows from the series' code and scheme; and from its other labels only if another series has
    that code and scheme too. Where two series ask for one look, the one with fewer labels gets it.

    >>> looks_for([{"tail": 0}, {"tail": 4}, {"scheme": "polar"}])[1:] == looks_for(
    ...     [{"tail": 4, "paths": 16}, {"scheme": "polar", "paths": 32}]
    ... )
    True
    """
    texts = [
        {name: text_of(name, one) for name, one in labels.items() if one is not None} for labels in series
    ]
    codes = [
        {name: one for name, one in own.items() if name in _OF_CODE and not is_plain(name, one)}
        for own in texts
    ]
    keys = []
    for own, code in zip(texts, codes, strict=True):
        alike = [other for other, its_code in zip(texts, codes, strict=True) if its_code == code]
        keys.append(code | {name: one for name, one in own.items() if any(o.get(name) != one for o in alike)})
    looks: dict[int, int] = {}
    for index in sorted(range(len(keys)), key=lambda i: (len(keys[i]), "scheme" not in keys[i])):
        wish = _wish(keys[index])
        in_turn = [(wish + step) % len(_LOOKS) for step in range(len(_LOOKS))]
        looks[index] = next((look for look in in_turn if look not in (*taken, *looks.values())), wish)
    return [looks[index] for index in range(len(keys))]


def look_style(look: int) -> dict[str, Any]:
    """Return Matplotlib's keywords for a look."""
    (colour, marker), dash = _LOOKS[look], DASHES[look % len(DASHES)]
    return {"color": colour, "marker": marker, "linestyle": dash, "fillstyle": "none", "gid": f"{_GID}{look}"}


def looks_on(ax: Axes | None) -> set[int]:
    """Return the looks of the series that the user's own axes have already."""
    ids = (str(line.get_gid()) for line in (ax.lines if ax else ()))
    return {int(one.removeprefix(_GID)) for one in ids if one.removeprefix(_GID).isdecimal()}


def _wish(key: Mapping[str, str]) -> int:
    """The plain code has look 0. There are 11 others, a prime, so steps and doublings of a number differ."""
    if not key:
        return 0
    parts = (part for name, text in key.items() for part in (name, text))
    total = sum(
        int(part) if part.isdecimal() else zlib.crc32(part.encode(errors="replace")) for part in parts
    )
    return 1 + total % (len(_LOOKS) - 1)
