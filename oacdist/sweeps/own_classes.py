"""Checking that a user's channel or scheme can name its results."""

import dataclasses
from collections.abc import Sequence

from oacdist.codes.axes import AXES
from oacdist.errors import InputError, shown
from oacdist.quantities.catalogue import METHODS, POINT_METHODS
from oacdist.simulation.channels import CHANNELS, NAMED_CHANNELS
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.parts import KIND_NAMES, LARGEST_WHOLE, Part, fields_of, is_built_in, parameters
from oacdist.simulation.schemes import SCHEMES
from oacdist.sweeps.keys import KEYS

LONGEST_NAME = 60
MOST_DRAWS = 64

# What tables, datasets, files and stored definitions hold, beside the keys and the methods' variables.
_OTHER_NAMES = """
    bits caveats comment computed_by coordinates core_seconds d failed_frame failure frames_timed
    is_search_error job key limit limit_name long_name m manhattan method parameters point provenance quantity
    rate ratio row seconds_per_frame source t tied time units user version wrong_bits
"""
_TAKEN_STARTS = ("channel_", "scheme_", "fer_", "psi_", "bounds_", "limits_")


def check_class(kind: type[Part]) -> None:
    """Raise InputError if the class's name, revision or fields could not label its points."""
    if is_built_in(kind):
        return
    title, base = kind.__name__, next(one for one in kind.__mro__ if Part in one.__bases__)
    if "__dataclass_fields__" not in vars(kind) and ("__init__" in vars(kind) or _annotated(kind)):
        raise InputError(f"the parameters of {title} must be fields; try @dataclass(frozen=True) above it")
    for field in fields_of(kind):
        if hasattr(base, field) or field == "name":
            raise InputError(
                f"{title} has a field {field}, which is an attribute of every {base.__name__.lower()}; set "
                f"it without an annotation, as in {field} = ..., or give the field another name"
            )
        if _is_taken(field):
            raise InputError(
                f"the field {field} of {title} has a name that oacdist uses for something else; try "
                f"another, such as my_{field.removesuffix('_label').strip('_')}"
            )
    name = getattr(kind, "name", None)
    if not (
        isinstance(name, str)
        and name.isprintable()
        and 0 < len(name) <= LONGEST_NAME
        and name == name.strip()
    ):
        raise InputError(
            f"{title} needs a name, on one line of at most {LONGEST_NAME} characters; try "
            f'name = "{title.lower()}" in the class'
        )
    if name.lower() in (*CHANNELS, *NAMED_CHANNELS, *SCHEMES, "all"):
        raise InputError(f'the name {shown(name)} of {title} is one of our own; try name = "my-{name}"')
    _require_count(kind, "revision", 1, LARGEST_WHOLE)
    if issubclass(kind, Channel):
        _require_count(kind, "draws", 0, MOST_DRAWS)


def check_together(channels: Sequence[Part], schemes: Sequence[Part]) -> None:
    """Raise InputError if, among these, one name would stand for two things."""
    for parts in (channels, schemes):
        named: dict[tuple[str, int], type[Part]] = {}
        for part in parts:
            if (other := named.setdefault((part.name, part.revision), type(part))) is not type(part):
                raise InputError(
                    f"two classes, {other.__name__} and {type(part).__name__}, have the name "
                    f"{shown(part.name)}; give each its own, or make every instance from one definition"
                )
    seen: dict[str, tuple[Part, type]] = {}
    for part in (*channels, *schemes):
        for field, value in parameters(part).items():
            first, kind = seen.setdefault(field, (part, type(value)))
            if isinstance(first, Channel) != isinstance(part, Channel) or kind is not type(value):
                as_kinds = f", as a {KIND_NAMES[kind]} and as a {KIND_NAMES[type(value)]}"
                raise InputError(
                    f"{type(first).__name__} and {type(part).__name__} both have a field {field}"
                    f"{as_kinds * (kind is not type(value))}; try another name for one of them"
                )


def _is_taken(field: str) -> bool:
    variables = {name for method in METHODS.values() for name in (*method.gives, *method.details)}
    is_ours = field in {*KEYS, *AXES, *variables, *POINT_METHODS, *_OTHER_NAMES.split()}
    return is_ours or field.startswith((*_TAKEN_STARTS, "_")) or field.endswith("_label")


def _annotated(kind: type[Part]) -> bool:
    """Whether the class itself annotates an attribute that a dataclass would take for a field."""
    annotations = getattr(kind, "__annotations__", {})
    inherited = {one.name for one in dataclasses.fields(kind)}
    return any(name not in inherited and "ClassVar" not in str(one) for name, one in annotations.items())


def _require_count(kind: type[Part], name: str, least: int, most: int) -> None:
    if type(value := getattr(kind, name)) is not int or not least <= value <= most:
        largest = f" to {most}" * (most < LARGEST_WHOLE)
        raise InputError(
            f"{name} of {kind.__name__} must be a whole number from {least}{largest}, not {shown(value)}; "
            f"try {name} = 2"
        )
