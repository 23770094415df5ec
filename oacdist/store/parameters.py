"""The parameters of results: their order, and how their values are written and sorted."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from oacdist.codes.axes import AXES, Axis, NumberAxis, code_at, values_of
from oacdist.errors import InputError
from oacdist.quantities.options import OPTION_AXES, option_text

BUILT_IN = AXES | OPTION_AXES  # these can be named even where no result has them


def text_of(name: str, value: Any) -> str:
    """Write a value for people to read. Given back, the text names the same value.

    >>> from fractions import Fraction
    >>> text_of("erased", Fraction(3, 10)), text_of("seed", (1, 2))
    ('0.3', '1 2')
    """
    if isinstance(value, str):
        return value
    return AXES[name].text(value) if name in AXES else option_text(name, value)


def sortable(value: Any) -> tuple[str, Any]:
    """Return a key that sorts the values of one parameter, even if they are of several types."""
    return "" if isinstance(value, Real) else type(value).__name__, value


def without(mapping: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in mapping.items() if name not in names}


def with_own_tail(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Put the whole tail on its own axis, even where the profile held a part of it.

    >>> with_own_tail({"r": "3/4", "n": 32, "tail": 0, "profile": "*, 8@3/4, 12@1"})
    {'r': '3/4', 'n': 32, 'tail': 12, 'profile': '*, 8@3/4'}
    """
    if parameters.get("profile") not in (None, AXES["profile"].plain):
        with suppress(InputError):  # a dataset's labels are its owner's to change
            code = code_at({name: parameters.get(name) for name in ("r", "n", "tail", "profile")})
            return {**parameters, **values_of(code, ["tail", "profile"])}
    return dict(parameters)


def merged_axes(of_each: Iterable[Mapping[str, Axis]]) -> dict[str, Axis]:
    """Join the axes of several results with the built-in ones, in an order that agrees with each result's."""
    axes, order = dict(BUILT_IN), list(BUILT_IN)
    for own in of_each:
        place = len(order)
        for name, axis in reversed(list(own.items())):
            if name not in axes:
                order.insert(place, name)
            axes[name] = _serving_both(axes.get(name, axis), axis)
            place = order.index(name)
    return {name: axes[name] for name in order}


def _serving_both(first: Axis, second: Axis) -> Axis:
    """Two classes may each have a field of one name, with values of different types."""
    if first.dtype == second.dtype:
        return first
    if {first.dtype, second.dtype} == {int, float}:
        return NumberAxis(first.name, first.long_name)
    return _MixedAxis(first.name, first.long_name, object)


class _MixedAxis(Axis):
    def arranged(self, values: Iterable[Any]) -> dict[Any, dict[str, Any]]:
        return {value: {self.name: text_of(self.name, value)} for value in sorted(set(values), key=sortable)}
