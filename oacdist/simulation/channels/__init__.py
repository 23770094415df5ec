"""The built-in channels, and how any channel is fitted to a code and labelled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.channels.gaussian import Gaussian
from oacdist.simulation.channels.gilbert_elliott import GilbertElliott
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.channels.laplacian import Laplacian
from oacdist.simulation.parts import Absent, Value, is_built_in, parameters
from oacdist.simulation.sources import source_of

_KEYED: tuple[type[KeyedChannel], ...] = (BinarySymmetric, Gaussian, Laplacian)
_OTHERS: tuple[type[Channel], ...] = (GilbertElliott,)

CHANNELS = {channel.name: channel for channel in _KEYED}  # those that have a key of their own
NAMED_CHANNELS = {channel.name: channel for channel in _OTHERS}  # those that the key `channel` names
CHANNEL_KEYS = (*CHANNELS, "channel")


@dataclass(frozen=True)
class AbsentChannel(Absent, Channel):  # type: ignore[override]
    """A user's channel, as a store describes it."""

    stored_gives_chain: bool = False


def channels_in(options: Mapping[str, Any]) -> list[Channel]:
    """The channels that these keys name, with one value each. A level replaces a `channel` of its kind."""
    named: dict[str, Channel] = {one.name: one for one in filter(None, [options.get("channel")])}
    named |= {
        name: kind.at(options[name]) for name, kind in CHANNELS.items() if options.get(name) is not None
    }
    return list(named.values())


def require_one_kind(channels: Sequence[Channel]) -> None:
    """A dataset lies over the parameters of one channel."""
    first, *others = dict.fromkeys(channel.name for channel in channels) or [""]
    if others:
        raise InputError(f"{first} and {others[0]} are two channels; try one at a time")


def channel_for(code: Code, options: Mapping[str, Any], user: str) -> Channel:
    """The one channel that the options name, fitted to the code. A message names `user` as needing it."""
    suited = [kind for kind in _KEYED if kind.is_binary == (code.alphabet == 2)]
    advice = "try " + " or ".join(f"{kind.name} = {kind.example}" for kind in suited)
    if not (named := channels_in(options)):
        raise InputError(f"{user} needs a {' or a '.join(kind.name for kind in suited)}; {advice}")
    require_one_kind(named)
    channel = named[0]
    is_binary = channel.is_binary if isinstance(channel, KeyedChannel) else True
    if is_built_in(channel) and is_binary != (code.alphabet == 2):
        served = "binary codes" if is_binary else "larger alphabets"
        raise InputError(f"{channel.name} is a channel for {served}, and not for {code.label}; {advice}")
    return replace(channel, source=source_of(code)) if isinstance(channel, KeyedChannel) else channel


def channel_settings(channel: Channel) -> dict[str, Value]:
    """All that names it, under flat names. The first of them is its key."""
    if isinstance(channel, KeyedChannel):
        return {channel.name: channel.level}
    revision = {} if is_built_in(channel) else {"channel_revision": channel.revision}
    return {"channel": channel.name, **revision, **parameters(channel)}


def level_of(channel: Channel) -> tuple[str, float | None]:
    """The name and the value of the parameter along which its curves run, which is its first number."""
    numbers = ((name, one) for name, one in parameters(channel).items() if type(one) in (Fraction, int))
    return next(((name, float(one)) for name, one in numbers), ("channel", None))
