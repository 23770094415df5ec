"""The axes along which results are swept and laid out, and the labels that a code has on each."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any, TypeVar

from oacdist.codes.code import Code
from oacdist.codes.labels import label_of, read_level
from oacdist.codes.profile import BODY, DoesNotFitError, without_tail
from oacdist.codes.rate import Rate
from oacdist.codes.weight_list import NO_WEIGHTS, WeightList

Labels = dict[str, Any]
Number = TypeVar("Number", Rate, Fraction)
ALL: tuple[Any, ...] = ()  # in place of a key's values: every one that there is


@dataclass(frozen=True)
class Axis:
    """A key whose values can lie along a dimension: a whole number or a word, which is its own label."""

    name: str  # of its key and its dimension
    long_name: str
    dtype: Any = int
    plain: Any = None  # on an axis that is there only where it is needed: the value that is meant without it

    @property
    def is_optional(self) -> bool:
        return self.plain is not None

    @property
    def coordinates(self) -> dict[str, tuple[Any, str]]:
        """The type and the long name of each coordinate that it can have."""
        return {self.name: (self.dtype, self.long_name)}

    def arranged(self, values: Iterable[Any]) -> dict[Any, Labels]:
        """The distinct values in ascending order, each with its label on each coordinate."""
        return {value: {self.name: value} for value in sorted(set(values))}

    def text(self, value: Any) -> str:
        """For people to read. Given back, it names the same value."""
        return str(value)

    def datum(self, value: Any) -> Any:
        """For a file of data: a number if one names the value, and else its text."""
        return value


@dataclass(frozen=True)
class NumberAxis(Axis):
    """Its values are exact fractions, and its index holds their floats.

    In the rare case that a float does not name its value, the coordinate `<name>_label` has the text.
    """

    dtype: Any = float

    @property
    def coordinates(self) -> dict[str, tuple[Any, str]]:
        return super().coordinates | {f"{self.name}_label": (object, f"exact {self.long_name}")}

    def arranged(self, values: Iterable[Fraction]) -> dict[Fraction, Labels]:
        floats = _distinct_floats(set(values), float, label_of)
        if all(read_level(near) == value for value, near in floats.items()):
            return {value: {self.name: near} for value, near in floats.items()}
        return {
            value: {self.name: near, f"{self.name}_label": label_of(value)} for value, near in floats.items()
        }

    def text(self, value: Fraction) -> str:
        return label_of(value)

    def datum(self, value: Fraction) -> float | str:
        return float(value) if read_level(float(value)) == value else label_of(value)


class _RateAxis(Axis):
    @property
    def coordinates(self) -> dict[str, tuple[Any, str]]:
        return {"rate": (object, "exact code rate"), "r": (float, self.long_name)}

    def arranged(self, values: Iterable[Rate]) -> dict[Rate, Labels]:
        floats = _distinct_floats(set(values), lambda rate: rate.r, lambda rate: rate.label)
        return {rate: {"rate": rate.label, "r": r} for rate, r in floats.items()}


class _WeightsAxis(Axis):
    """Its values are lists of weights, and its index holds their labels."""

    def arranged(self, values: Iterable[WeightList]) -> dict[WeightList, Labels]:
        return {value: {self.name: str(value)} for value in sorted(set(values))}

    def datum(self, value: WeightList) -> str:
        return str(value)


AXES = {
    axis.name: axis
    for axis in (
        _RateAxis("r", "code rate"),
        Axis("n", "code length"),
        Axis("tail", "symbols in the tail", plain=0),
        Axis("profile", "rates of the symbols, heaviest first", object, plain=BODY),
        Axis("register", "bits of the register", plain=0),
        _WeightsAxis("weights", "weights of one's own", object, plain=NO_WEIGHTS),
        NumberAxis("bias", "chance that a symbol is 1", plain=Fraction(1, 2)),
        Axis("alphabet", "letters of the alphabet", plain=2),
    )
}
OPTIONAL_AXES = tuple(name for name, axis in AXES.items() if axis.is_optional)
_ATTRIBUTES = {"r": "rate", "weights": "own_weights"}  # of a code, where they differ from the axes' names


def code_at(values: Mapping[str, Any]) -> Code:
    """The code that has these values on the axes so named."""
    return Code(values["r"], **{name: value for name, value in values.items() if name != "r"})


def values_of(code: Code, names: Collection[str]) -> dict[str, Any]:
    """A code's own value on each of these axes. A profile includes the tail, unless that has an axis too.

    >>> code = Code("3/4", 32, profile="*, 8@3/4, 12@1")
    >>> values_of(code, ["profile"]), values_of(code, ["tail", "profile"])
    ({'profile': '*, 8@3/4, 12@1'}, {'tail': 12, 'profile': '*, 8@3/4'})
    """
    values = {name: getattr(code, _ATTRIBUTES.get(name, name)) for name in names}
    if "profile" in values and "tail" in values:
        values["profile"] = without_tail(code.profile, code.tail)
    return values


def axes_of(codes: Iterable[Code]) -> list[Axis]:
    """The axes that it takes to tell these codes from all others."""
    needed = {name for code in codes if not code.is_plain for name in code.keywords}
    return [axis for axis in AXES.values() if not axis.is_optional or axis.name in needed]


def labels_of(code: Code, axes: Iterable[Axis] | None = None) -> Labels:
    """For a row of a table: on these axes, or on those that it needs. As arguments, they name the same code.

    >>> labels_of(Code("1/2", 20, profile="*, 4@1"))
    {'rate': '1/2', 'r': 0.5, 'n': 20, 'tail': 4}
    """
    values = values_of(code, [axis.name for axis in axes or axes_of([code])])
    others = {name: AXES[name].datum(value) for name, value in values.items() if name != "r"}
    return {"rate": code.rate.label, "r": code.rate.r} | others


def ways_to_name(code: Code, choices: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Each way to name a code by its rate, its length, and values of the optional axes among `choices`.

    There can be more than one, since a tail may be written as a part of the profile.

    >>> list(ways_to_name(Code("1/2", 20, tail=4), {"tail": [0, 2, 4], "profile": ["*", "*, 2@1"]}))
    [{'tail': 2, 'profile': '*, 2@1'}, {'tail': 4, 'profile': '*'}]
    """
    names = tuple(name for name in choices if AXES[name].is_optional)
    if not names:
        if code.is_plain:
            yield {}
        return
    own = values_of(code, names)
    if code.own_weights and {code.own_weights, NO_WEIGHTS} <= set(choices.get("weights", ())):
        yield own  # as in a sweep, the other axes then belong to the weights "none"
        return
    candidates = {name: choices[name] or [own[name]] for name in names}
    for name in set(names) - {"tail", "profile"}:
        candidates[name] = [own[name]] if own[name] in candidates[name] else []
    for values in product(*candidates.values()):
        if _fitting_code(("r", "n", *names), (code.rate, code.n, *values)) == code:
            yield dict(zip(names, values, strict=True))


@lru_cache(maxsize=2**16)
def _fitting_code(names: tuple[str, ...], values: tuple[Any, ...]) -> Code | None:
    try:
        return code_at(dict(zip(names, values, strict=True)))
    except DoesNotFitError:
        return None


def in_order(code: Code) -> tuple[Any, ...]:
    """A key for sorting codes."""
    if code.is_plain:
        return code.rate, code.n, ()
    return code.rate, code.n, tuple(values_of(code, OPTIONAL_AXES[::-1]).values())


def _distinct_floats(
    values: set[Number], as_float: Callable[[Number], float], label: Callable[[Number], str]
) -> dict[Number, float]:
    """The float of each value, ascending. Where values round alike, the shortest label keeps the nearest
    float and the others step to the next free one on their side, so that the floats stay a unique index.

    >>> rates = {Rate("1/2"), Rate("0.50000000000000000001")}
    >>> list(_distinct_floats(rates, lambda rate: rate.r, str).values())
    [0.5, 0.5000000000000001]
    """
    owners: dict[float, Number] = {}
    displaced = []
    for value in sorted(values, key=lambda value: (len(label(value)), label(value))):
        if (owner := owners.setdefault(as_float(value), value)) != value:
            displaced.append((value, math.inf if value > owner else -math.inf))
    for value, direction in displaced:
        near = as_float(value)
        while near in owners:
            near = math.nextafter(near, direction)
        owners[near] = value
    return {owners[near]: near for near in sorted(owners)}
