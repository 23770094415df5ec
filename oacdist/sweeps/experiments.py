"""Reading the keys that name channels and schemes into values. Below this, only the values are passed."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product
from typing import Any

from oacdist.codes.axes import ALL
from oacdist.codes.numerals import plain, scalar
from oacdist.errors import InputError, TooLargeError, shown, unknown_name
from oacdist.limits import MAX_CELLS
from oacdist.simulation.channels import CHANNELS, NAMED_CHANNELS, channel_settings
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.parts import (
    LARGEST_WHOLE,
    AnyPart,
    Part,
    Value,
    as_arguments,
    fields_of,
    is_built_in,
    parameters,
    with_parameters,
)
from oacdist.simulation.schemes import SCHEME_KEYS, SCHEMES, scheme_in, scheme_settings
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.schemes.scheme import Scheme
from oacdist.store.selection import Choices
from oacdist.sweeps.keys import KEYS
from oacdist.sweeps.own_classes import check_class
from oacdist.sweeps.part_text import Named, split_names
from oacdist.sweeps.plugins import classes_of, load_installed_plugins
from oacdist.sweeps.ranges import read_numbers, read_whole_numbers
from oacdist.sweeps.readers import is_all, read_switch

Wish = Part | Named  # an instance, or a name with some of its fields
_BASES: dict[str, type[Part]] = {"channel": Channel, "scheme": Scheme}
_BUILT_IN: dict[str, Collection[str]] = {"channel": NAMED_CHANNELS, "scheme": SCHEMES}


def read_wishes(value: object, key: str) -> tuple[Wish, ...]:
    """What the key `channel` or `scheme` names, or ALL. It needs no class, as reading a store needs none."""
    if is_all(value):
        return ALL
    if not (wishes := tuple(islice(_wishes(value, key), MAX_CELLS))):
        raise unknown_name(key, value, _names(key))
    return wishes


def read_channels(crossover: object, sigma: object, laplace: object, channel: object) -> tuple[Channel, ...]:
    """The channels that these four keys name.

    >>> read_channels([0.05, "1/30"], None, None, None)
    (BinarySymmetric(crossover=Fraction(1, 30)), BinarySymmetric(crossover=Fraction(1, 20)))
    """
    given = {"crossover": crossover, "sigma": sigma, "laplace": laplace, "channel": channel}
    named = {key: KEYS[key].read(value) for key, value in given.items() if value is not None}
    for key in (key for key, values in named.items() if values == ALL):
        raise InputError(f"a sweep names each {key} that it wants, and cannot take all; try a list of them")
    return channels_of(named.get("channel", ()), named, may_import=True)


def channels_of(wishes: Iterable[Wish], levels: Choices, may_import: bool) -> tuple[Channel, ...]:
    """One channel for each level of `crossover`, `sigma` or `laplace`, and for each that is wished for."""
    keyed = [kind.at(level) for name, kind in CHANNELS.items() for level in levels.get(name, ())]
    return (*keyed, *_instances(wishes, Channel, may_import))


def schemes_of(wishes: Iterable[Wish], options: Choices, may_import: bool) -> tuple[Scheme, ...]:
    """Each scheme that is wished for. A built-in one comes for each value of its keys, as `paths`."""
    keys = [name for name in SCHEME_KEYS if options.get(name)]
    found: dict[object, Scheme] = {}
    for scheme in _instances(wishes, Scheme, may_import) or [Overlapped()]:
        for values in product(*(options[name] for name in keys)):
            one = scheme_in({"scheme": scheme, **dict(zip(keys, values, strict=True))})
            found.setdefault((type(one), *scheme_settings(one).items()), one)
    return tuple(found.values())


def pattern_of(wish: Wish, key: str) -> Choices:
    """The values that the settings of a stored point must have, if it is to be the one that is wished for."""
    if isinstance(wish, Channel | Scheme):
        settings = channel_settings(wish) if isinstance(wish, Channel) else scheme_settings(wish)
        return {name: (value,) for name, value in settings.items()}
    assert isinstance(wish, Named)
    names = {name: f"{key}_revision" if name == "revision" else name for name in wish.fields}
    return {key: (wish.name,)} | {names[name]: _meanings(given) for name, given in wish.fields.items()}


def _wishes(value: object, key: str) -> Iterator[Wish]:
    value, base = scalar(value), _BASES[key]
    if isinstance(value, base):
        check_class(type(value))
        yield with_parameters(value, parameters(value))
    elif isinstance(value, Named):
        yield value
    elif isinstance(value, str):
        yield from (_with_usual_name(one, key) for one in split_names(value, _names(key)))
    elif isinstance(value, Mapping) and isinstance(value.get("name"), str):
        fields = {str(name): one for name, one in value.items() if name != "name"}
        yield _with_usual_name(Named(value["name"], fields), key)
    elif isinstance(value, Iterable) and not isinstance(value, bytes | Mapping):
        for item in value:
            yield from _wishes(item, key)
    elif isinstance(value, type) and issubclass(value, base):
        raise InputError(
            f"the {key} {value.__name__} is a class; try an instance, as in {value.__name__}(...)"
        )
    else:
        names = "".join(f"{name}, " for name in _names(key))
        raise InputError(
            f"unknown {key} {shown(value)}; try {names}or an oacdist.{base.__name__}".replace("try or", "try")
        )


def _names(key: str) -> list[str]:
    defined = classes_of(_BASES[key])
    return [*_BUILT_IN[key], *(name for name in defined if name not in {*_BUILT_IN[key], *CHANNELS})]


def _with_usual_name(named: Named, key: str) -> Named:
    """Our own names may be typed in any case. The parameters of our schemes have keys of their own."""
    name = plain(named.name)
    if key == "channel" and name in CHANNELS:
        raise InputError(f"the channel {name} has a key of its own; try {name} = {CHANNELS[name].example}")
    if key == "scheme" and name in SCHEMES and named.fields:
        raise InputError(
            f"the scheme {name} takes no {next(iter(named.fields))} after its name; try its keys, such as "
            "--paths 32 (in Python, paths=32)"
        )
    return Named(name, named.fields) if name in _BUILT_IN[key] else named


def _instances(wishes: Iterable[Wish], base: type[AnyPart], may_import: bool) -> list[AnyPart]:
    found: list[AnyPart] = []
    for wish in wishes:
        if isinstance(wish, Named):
            if may_import and wish.name not in classes_of(base):
                load_installed_plugins()
            found += _each_instance(_class_named(wish.name, base), wish.fields)
        elif isinstance(wish, base) and not isinstance(wish, KeyedChannel):  # which its key has named
            found.append(wish)
    return found


class MissingClassError(InputError):
    """No class has the name that was given."""


def _class_named(name: str, base: type[AnyPart]) -> type[AnyPart]:
    key, kinds = base.__name__.lower(), classes_of(base).get(name, [])
    if not kinds:
        known = f"{unknown_name(key, name, _names(key))}." if _names(key) else f"unknown {key} {shown(name)}."
        raise MissingClassError(f"{known} For a class of your own, add --plugin with its file")
    kinds = list(filter(is_built_in, kinds)) or kinds
    if len(kinds) > 1:
        raise InputError(
            f"two classes, {kinds[0].__name__} and {kinds[1].__name__}, have the name {shown(name)}; give "
            "each its own, or in Python give an instance"
        )
    check_class(kinds[0])
    return kinds[0]


def _each_instance(kind: type[AnyPart], given: Mapping[str, object]) -> list[AnyPart]:
    """One for each combination of the fields' values."""
    kinds, given = fields_of(kind), dict(given)
    if "revision" in given and _meanings(given.pop("revision")).count(kind.revision) == 0:
        raise MissingClassError(f"{kind.__name__} has the revision {kind.revision}; try without revision=")
    for name in (name for name in given if name not in kinds):
        if not kinds:
            raise InputError(f"{kind.name} has no fields; try it without {name}=")
        raise unknown_name(f"field of {kind.name}", name, kinds)
    for one in dataclasses.fields(kind):
        if (
            one.name in kinds.keys() - given.keys()
            and one.default is one.default_factory is dataclasses.MISSING
        ):
            raise InputError(f'{kind.name} needs a value for {one.name}; try "{kind.name} {one.name}=..."')
    values = [read_field(given[name], kinds[name], name) for name in given]
    if math.prod(map(len, values)) > MAX_CELLS:
        raise TooLargeError(
            f"the fields of {kind.name} make over {MAX_CELLS:,} combinations; try larger steps"
        )
    instances = []
    for chosen in product(*values):
        arguments = as_arguments(kind, dict(zip(given, chosen, strict=True)))
        try:
            instance = kind(**arguments)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{kind.__name__} refuses {arguments}: {type(error).__name__}: {error}"
            ) from None
        instances.append(with_parameters(instance, parameters(instance)))
    return instances


def read_field(given: object, kind: type | None, name: str) -> Sequence[Value]:
    words: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if kind is int:
        return read_whole_numbers(given, name, LARGEST_WHOLE, 10, least=-LARGEST_WHOLE)
    if kind is bool:
        return [read_switch(word, name) for word in words]
    if kind is Fraction:
        return read_numbers(given, name, "0.1:0.5:0.1")
    if kind is None:
        with suppress(InputError):
            return read_numbers(given, name, "0.1")
    return list(map(str, words))


def _meanings(given: object) -> tuple[Value, ...]:
    """All that a field's text can stand for, since only its class or a stored point tells its kind."""
    found: list[Value] = []
    for kind in (Fraction, int, bool, str):
        with suppress(InputError):
            found += read_field(given, kind, "a field")
    return tuple(found)
