"""Reading the text that names channels or schemes, as in "overlapped, mine rounds=5,50".

It is only ever split and compared, and never evaluated.
"""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from oacdist.errors import InputError, shown

_SEPARATORS = r"[\s,;]"
_FIELD = re.compile(r"([^\W\d]\w*)\s*=\s*")
_WORD = re.compile(r'"([^"]*)"|[^\s,;]+')


class Named(NamedTuple):
    """A channel or a scheme as it was written: its name, and the values that are given for some fields."""

    name: str
    fields: Mapping[str, object]


def split_names(text: str, known: Collection[str]) -> list[Named]:
    """The names in a text, each with the fields that follow it.

    After a comma, a field's values go on until a name that is `known`. Double quotes keep any text together.

    >>> dict(split_names("polar, mine rounds=5, 50 rule=min-sum,ldpc", ["polar", "ldpc"]))
    {'polar': {}, 'mine': {'rounds': ['5', '50'], 'rule': ['min-sum']}, 'ldpc': {}}
    """
    longest_first = sorted(known, key=len, reverse=True)
    known_name = re.compile(rf"(?:{'|'.join(map(re.escape, longest_first))})(?={_SEPARATORS}|$)(?!\s*=)")
    found: list[tuple[str, dict[str, list[str]]]] = []
    values: list[str] | None = None  # of the field that is being read
    place = 0
    while gap := re.compile(rf"{_SEPARATORS}*+(?=.)", re.DOTALL).match(text, place):
        place = gap.end()
        is_first_value = values == []
        if not is_first_value and known and (match := known_name.match(text, place)):
            found.append((match[0], {}))
            values = None
        elif match := _FIELD.match(text, place):
            if not found or is_first_value or match[1] in found[-1][1]:
                raise _unreadable(text)
            values = found[-1][1][match[1]] = []
        else:
            match = _WORD.match(text, place)
            assert match
            word = match[0] if match[1] is None else match[1]
            if values is not None and (is_first_value or ("," in gap[0] and ";" not in gap[0])):
                values.append(word)
            else:
                found.append((word, {}))
                values = None
        place = match.end()
    if values == []:
        raise _unreadable(text)
    return [Named(name, fields) for name, fields in found]


def _unreadable(text: str) -> InputError:
    return InputError(
        f"cannot read {shown(text)}; write a name, and then each of its fields once with its values, as in "
        '"mine rounds=5,50 damping=0.5"'
    )
