"""A list of weights of one's own: its checks, its label, and its spelling in a store."""

import hashlib
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate, islice
from os import PathLike

import numpy as np

from oacdist.codes.numerals import scalar
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_N, MAX_WEIGHT_DIGITS

MOST_STATE_BITS = 48
MOST_NAME_CHARACTERS = 60
DEFAULT_NAME = "own"

_DIGEST_DIGITS = 12
_LABEL = re.compile(rf"(.+)-([0-9a-f]{{{_DIGEST_DIGITS}}})")
_STORED = re.compile(r"([0-9]{1,15})(?:\*2\^([0-9]{1,4}))?")
_TOO_HEAVY = 10**MAX_WEIGHT_DIGITS


@dataclass(frozen=True, eq=False, repr=False)
class WeightList:
    """Whole weights, the lightest first. Equal lists are equal under any names.

    Its label is its name and a digest of its numbers, so two lists never share one. A list that was read
    from a label has no numbers. It can still choose among stored results, since it equals the list itself.
    """

    numbers: tuple[int, ...]
    name: str
    digest: str

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, WeightList) or self.digest != other.digest:
            return False
        return self.numbers == other.numbers or not (self.numbers and other.numbers)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __lt__(self, other: "WeightList") -> bool:
        return self != other and (bool(self), self.name, self.digest) < (
            bool(other),
            other.name,
            other.digest,
        )

    def __bool__(self) -> bool:
        return bool(self.digest)

    def __str__(self) -> str:
        return f"{self.name}-{self.digest}" if self else self.name

    def __repr__(self) -> str:
        """It leaves out the name, since a checkpoint goes by this text."""
        is_short = self.numbers and len(self.numbers) <= 16
        return repr(list(self.numbers)) if is_short else f"<weights {self.digest or self.name}>"

    @property
    def stored_text(self) -> str:
        """The numbers as a store keeps them.

        >>> read_weight_list([1, 12, 3 << 60]).stored_text
        '1 12 3*2^60'
        """
        return _stored_text(self.numbers)


NO_WEIGHTS = WeightList((), "none", "")


def read_weight_list(given: object, name: str | None = None) -> WeightList:
    """The list of these numbers, if a code can have them as its weights."""
    if isinstance(given, WeightList):
        if not given.numbers:
            raise InputError(f"{given} is only the label of some weights; try the weights themselves")
        return given if name is None else WeightList(given.numbers, _checked_name(name), given.digest)
    if isinstance(given, str | PathLike):
        raise InputError(
            f"the weights must be a list, not {shown(given)}; for a file, try oacdist.read_weights"
        )
    if not isinstance(scalar(given), Iterable) or isinstance(given, bytes | Set | Mapping):
        raise InputError(f"the weights must be a list, not {shown(given)}; try [1, 3, 5, 11, 21]")
    assert isinstance(given, Iterable)
    weights = tuple(_weight(one, place) for place, one in enumerate(islice(given, MAX_N + 1), 1))
    if not weights:
        raise InputError("the list of weights is empty; try [1, 3, 5, 11, 21]")
    if len(weights) > MAX_N:
        raise TooLargeError(f"the list passes the limit of {MAX_N:,} weights; try a shorter code")
    _check_states(weights)
    digest = hashlib.sha256(_stored_text(weights).encode()).hexdigest()[:_DIGEST_DIGITS]
    return WeightList(weights, DEFAULT_NAME if name is None else _checked_name(name), digest)


@lru_cache(maxsize=256)
def from_stored_text(text: str) -> WeightList:
    parts = [_STORED.fullmatch(part) for part in str(text).split(" ")]
    if not all(parts):
        raise InputError(f"cannot read {shown(text)} as stored weights")
    return read_weight_list(int(part[1]) << int(part[2] or 0) for part in parts if part)


def from_label(text: str) -> WeightList | None:
    """The list that has this label, without its numbers; None if the text is no label."""
    if text.lower() == NO_WEIGHTS.name:
        return NO_WEIGHTS
    return WeightList((), found[1], found[2]) if (found := _LABEL.fullmatch(text)) else None


def units_of(heaviest_first: Sequence[int]) -> tuple[int, ...]:
    """log2 of each symbol's unit: the greatest power of 2 that divides every weight up to its own.

    >>> units_of([40, 16, 6, 4])
    (3, 3, 1, 1)
    """
    return tuple(accumulate(map(_trailing_zeros, heaviest_first), min))


def state_bits_of(heaviest_first: Sequence[int]) -> list[int]:
    """For each symbol, the bits of the sum of the weights from it on, in its units."""
    to_come = [*accumulate(heaviest_first[::-1])][::-1]
    return [rest.bit_length() - unit for rest, unit in zip(to_come, units_of(heaviest_first), strict=True)]


def _weight(value: object, place: int) -> int:
    value, where = scalar(value), f"weight number {place:,}"
    if isinstance(value, float | np.floating) and np.isfinite(value) and np.spacing(value) > 1:
        raise InputError(f"{where} is the float {value}, which has lost its last digits; try Python's int")
    weight = _whole(value)
    if weight is None or weight <= 0:
        advice = "try rounding it" if weight is None and isinstance(value, float) else "try 1 or more"
        raise InputError(f"{where} must be a whole number above 0, not {shown(value)}; {advice}")
    if weight >= _TOO_HEAVY:
        raise TooLargeError(f"{where} passes the limit of {MAX_WEIGHT_DIGITS:,} digits; try smaller weights")
    return weight


def _whole(value: object) -> int | None:
    if isinstance(value, numbers.Rational) and not isinstance(value, bool | np.timedelta64):
        return int(value.numerator) if value.denominator == 1 else None
    if isinstance(value, float | np.floating):
        return int(value) if float(value).is_integer() else None
    if isinstance(value, str | Decimal) and re.fullmatch(r"[0-9]+", text := str(value).strip()):
        return int(text) if len(text) <= MAX_WEIGHT_DIGITS else int(_TOO_HEAVY)
    return None


def _check_states(weights: tuple[int, ...]) -> None:
    bits = state_bits_of(weights[::-1])[::-1]
    if (most := max(bits)) <= MOST_STATE_BITS:
        return
    if weights[0] > weights[-1] and max(state_bits_of(weights)) <= MOST_STATE_BITS:
        raise InputError("these weights run the wrong way: the lightest comes first; try reversing the list")
    place = bits.index(most) + 1
    raise TooLargeError(
        f"the first {place:,} weights add up to {most:,} bits, counted in units of the greatest power of 2 "
        f"that divides number {place:,} and all after it, and the limit is {MOST_STATE_BITS}; try rounding "
        "each weight to a multiple of 2^(b - 32), where b is the bit length of the sum of it and those "
        "before it" + ", and put the lightest first" * (weights[0] > weights[-1])
    )


def _checked_name(name: object) -> str:
    if not (isinstance(name, str) and name.isprintable() and 0 < len(name.strip()) <= MOST_NAME_CHARACTERS):
        raise InputError(
            f"the name of some weights is text of 1 to {MOST_NAME_CHARACTERS} characters on one line, "
            f"not {shown(name)}; try 'mine'"
        )
    return name.strip()


def _stored_text(weights: Iterable[int]) -> str:
    """A large weight has at most 48 bits that count, so its zeros are written as a power of 2."""

    def spelt(weight: int) -> str:
        zeros = _trailing_zeros(weight)
        return f"{weight >> zeros}*2^{zeros}" if weight >> MOST_STATE_BITS else str(weight)

    return " ".join(map(spelt, weights))


def _trailing_zeros(weight: int) -> int:
    return (weight & -weight).bit_length() - 1
