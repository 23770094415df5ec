"""How the options of a job are written in its stored definition, which is flat JSON.

A user's channel or scheme is written with the kinds of its fields, so that it can be read without its class.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from oacdist.codes.axes import NumberAxis
from oacdist.codes.labels import key_text
from oacdist.quantities.options import OPTION_AXES
from oacdist.quantities.quantity import Request
from oacdist.simulation.channels import NAMED_CHANNELS, AbsentChannel
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.checked_calls import may_give_chain
from oacdist.simulation.parts import KIND_NAMES, Part, Value, is_built_in, parameters
from oacdist.simulation.schemes import AbsentScheme

_KINDS = {name: kind for kind, name in KIND_NAMES.items()}


def written(request: Request, options: Mapping[str, Any]) -> dict[str, Any]:
    """These options of the request, and what it takes to read them back."""
    found = {name: _as_json(value) for name, value in options.items()}
    if request.channel and not isinstance(request.channel, KeyedChannel):
        found["channel_fields"] = list(_declarations(request.channel))
        if may_give_chain(request.channel) and not is_built_in(request.channel):
            found["channel_gives_chain"] = True
    if request.scheme and not is_built_in(request.scheme):
        found["scheme_fields"] = list(_declarations(request.scheme))
        found["takes_only_bits"] = request.scheme.takes_only_bits
    return found


def read(definition: Mapping[str, Any]) -> dict[str, Any]:
    """The options that `written` wrote. It imports nothing, and raises KeyError, TypeError or ValueError."""
    left, parts = dict(definition), dict[str, Part]()
    if "channel_fields" in left:
        name, values = left.pop("channel"), _take_fields(left, "channel")
        if name in NAMED_CHANNELS:
            parts["channel"] = NAMED_CHANNELS[name](**dict(values))
        else:
            described = str(name), int(left.pop("channel_revision", 1)), values
            parts["channel"] = AbsentChannel(*described, bool(left.pop("channel_gives_chain", False)))
    if "scheme_fields" in left:
        described = str(left.pop("scheme")), int(left.pop("scheme_revision", 1)), _take_fields(left, "scheme")
        parts["scheme"] = AbsentScheme(*described, bool(left.pop("takes_only_bits")))
    if "channel" in left:
        raise KeyError("channel")
    return {name: _from_json(name, value) for name, value in left.items()} | parts


def _declarations(part: Part) -> Iterator[str]:
    return (f"{name}: {KIND_NAMES[type(value)]}" for name, value in parameters(part).items())


def _take_fields(left: dict[str, Any], role: str) -> tuple[tuple[str, Value], ...]:
    declared = (str(text).split(": ") for text in left.pop(f"{role}_fields"))
    return tuple((name, _KINDS[kind](left.pop(name))) for name, kind in declared)


def _as_json(value: Any) -> Any:
    if isinstance(value, Fraction):
        return key_text(value)
    return list(value) if isinstance(value, tuple) else value


def _from_json(name: str, value: Any) -> Any:
    if isinstance(OPTION_AXES.get(name), NumberAxis):
        return Fraction(value)
    return tuple(value) if isinstance(value, list) else value
