"""What channels and schemes share: each is a frozen dataclass, whose fields are its parameters.

A part is known by its name, its revision and its parameters. Labels, dimensions and the names of stored jobs
all follow from those, through the functions here. They are functions and not methods, so that a user's class
may give its own fields and methods any name.
"""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

import numpy as np

from oacdist.codes.labels import read_level
from oacdist.errors import InputError, OacdistError, shown

Value = Fraction | int | bool | str
AnyPart = TypeVar("AnyPart", bound="Part")

LARGEST_WHOLE = 2**63 - 1
KIND_NAMES: dict[type, str] = {Fraction: "number", int: "whole number", bool: "truth value", str: "text"}
_KIND_OF_ANNOTATION = {"float": Fraction, "Fraction": Fraction, "int": int, "bool": bool, "str": str}
# The metadata of a built-in part's field that is no parameter, and is set as the part is fitted to a code.
FITTED = {"is fitted": True}

# The classes that this process has defined: by their name, and then by where they were defined.
DEFINED: defaultdict[str, dict[str, type["Part"]]] = defaultdict(dict)


@dataclass(frozen=True)
class Part:
    """A channel or a scheme.

    Attributes:
        name: What it is called in a store, on the command line and in a figure.
        revision: Raise it when you change what the class computes, so that old points are kept apart.
    """

    name: ClassVar[str]
    revision: ClassVar[int] = 1

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if isinstance(name := vars(cls).get("name"), str):
            DEFINED[name][f"{cls.__module__}.{cls.__qualname__}"] = cls


@dataclass(frozen=True)
class Absent:
    """What a store says of a part whose class is not at hand. It labels points, and cannot compute any."""

    stored_name: str
    stored_revision: int
    stored_parameters: tuple[tuple[str, Value], ...]

    @property
    def name(self) -> str:
        return self.stored_name

    @property
    def revision(self) -> int:
        return self.stored_revision

    def refusal(self) -> OacdistError:
        return OacdistError(
            f"the class of {shown(self.name)}, revision {self.revision}, is not at hand; try --plugin with "
            "its file, or in Python define it first"
        )


def is_built_in(part: Part | type[Part]) -> bool:
    kind = part if isinstance(part, type) else type(part)
    return kind.__module__.startswith(f"{__package__}.") and not issubclass(kind, Absent)


def fields_of(kind: type[Part]) -> dict[str, type | None]:
    """The kind of each parameter, as its annotation gives it; None where only a value can tell."""
    declared = (one for one in dataclasses.fields(kind) if one.init and one.metadata != FITTED)
    return {one.name: _KIND_OF_ANNOTATION.get(_annotation(one.type)) for one in declared}


def parameters(part: Part) -> dict[str, Value]:
    """The exact value of each. Those that a built-in part leaves at None do not apply to it."""
    if isinstance(part, Absent):
        return dict(part.stored_parameters)
    given = ((name, kind, getattr(part, name)) for name, kind in fields_of(type(part)).items())
    return {
        name: _exact(value, kind, f"{name} of {type(part).__name__}")
        for name, kind, value in given
        if value is not None or not is_built_in(part)
    }


def with_parameters(part: AnyPart, values: Mapping[str, Value]) -> AnyPart:
    """The same part with these exact values, each in the type that its class expects."""
    wanted = as_arguments(type(part), values)
    changed = {name: one for name, one in wanted.items() if repr(one) != repr(getattr(part, name))}
    return dataclasses.replace(part, **changed) if changed else part


def revived(part: Part, classes: Iterable[type[Part]]) -> Part | None:
    """A stored part as an instance of one of these classes, if one has its name, revision and fields."""
    if not isinstance(part, Absent):
        return part
    values = parameters(part)
    for kind in classes:
        if (kind.name, kind.revision, set(fields_of(kind))) == (part.name, part.revision, set(values)):
            with suppress(Exception):  # the class no longer takes those values
                return kind(**as_arguments(kind, values))
    return None


def as_arguments(kind: type[Part], values: Mapping[str, Value]) -> dict[str, Any]:
    """A user's class gets floats, unless a field is annotated as a Fraction."""
    exact = {one.name for one in dataclasses.fields(kind) if _annotation(one.type) == "Fraction"}
    return {
        name: float(one) if isinstance(one, Fraction) and name not in exact and not is_built_in(kind) else one
        for name, one in values.items()
    }


def _annotation(annotation: object) -> str:
    """Its plain name, without `| None`. It is never evaluated."""
    text = annotation.__name__ if isinstance(annotation, type) else str(annotation)
    return re.sub(r"^fractions\.| \| None$", "", text)


def _exact(value: object, kind: type | None, what: str) -> Value:
    if kind in (None, bool) and isinstance(value, bool | np.bool_):
        return bool(value)
    if kind in (None, str) and isinstance(value, str) and value.isprintable() and value.strip():
        return str(value)
    if kind not in (bool, str) and (number := _number(value)) is not None:
        if kind is not int:
            return number
        if number.denominator == 1 and abs(number) <= LARGEST_WHOLE:
            return int(number)
    expected = f"a {KIND_NAMES[kind]}" if kind else "a number, a truth value or a text"
    raise InputError(
        f"the field {what} must be {expected}, not {shown(value)}: it labels results, so a number is finite "
        "and a text is one line; try a class attribute for what is not a parameter"
    )


def _number(value: object) -> Fraction | None:
    return value if type(value) is Fraction else read_level(value)
