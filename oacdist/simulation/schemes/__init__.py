"""The built-in schemes, and how any scheme is fitted to a code and labelled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from oacdist.codes.code import Code
from oacdist.codes.families.biased import Biased
from oacdist.errors import InputError
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.checked_calls import may_give_chain
from oacdist.simulation.parts import Absent, Value, fields_of, is_built_in, parameters
from oacdist.simulation.schemes.built_in import CHAIN, MEAN, BuiltInScheme
from oacdist.simulation.schemes.ldpc import Ldpc
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.schemes.polar import Polar
from oacdist.simulation.schemes.scheme import Scheme

_ALL: tuple[type[BuiltInScheme], ...] = (Overlapped, Polar, Ldpc)

SCHEMES = {scheme.name: scheme for scheme in _ALL}
SCHEME_KEYS = tuple(dict.fromkeys(name for scheme in _ALL for name in fields_of(scheme)))


@dataclass(frozen=True)
class AbsentScheme(Absent, Scheme):  # type: ignore[override]
    """A user's scheme, as a store describes it."""

    stored_takes_only_bits: bool

    @property
    def takes_only_bits(self) -> bool:  # type: ignore[override]
        return self.stored_takes_only_bits


def scheme_in(options: Mapping[str, Any]) -> Scheme:
    """The scheme that these keys name, with one value each. A built-in one takes the keys that it has."""
    named = options.get("scheme") or Overlapped.name
    scheme: Scheme = SCHEMES[named]() if isinstance(named, str) else named
    if not is_built_in(scheme):
        return scheme
    return replace(
        scheme, **{name: options[name] for name in fields_of(type(scheme)) if options.get(name) is not None}
    )


def fitted(scheme: Scheme, code: Code, channel: Channel) -> Scheme:
    """The scheme with its defaults for this code and channel. Raises InputError if it cannot serve them."""
    family = type(code.family)
    # A user's scheme sends a fixed number of bits, and a biased code has none to offer.
    if family not in scheme.families if isinstance(scheme, BuiltInScheme) else family is Biased:
        raise InputError(
            f"the scheme {scheme.name} does not apply to {code.family.name}, such as {code.label}; "
            f"try scheme = {Overlapped.name}"
        )
    if not isinstance(scheme, BuiltInScheme):
        return scheme
    return replace(scheme, told=_told(scheme, code, channel)).fitted(code, channel)


def _told(scheme: BuiltInScheme, code: Code, channel: Channel) -> str | None:
    """What its decoder knows of the channel's memory. Unless `told` is set, that is all that it can use."""
    if not may_give_chain(channel):
        return None
    if scheme.can_use_chain(code):
        return scheme.told or CHAIN
    if scheme.told == CHAIN:
        raise InputError(
            f"the decoder of {code.label} can be told only the mean; try told = {MEAN}, or a "
            "code with a register"
        )
    return MEAN


def scheme_settings(scheme: Scheme) -> dict[str, Value]:
    """All that names it, under flat names."""
    revision = {} if is_built_in(scheme) else {"scheme_revision": scheme.revision}
    return {"scheme": scheme.name, **revision, **parameters(scheme)}
