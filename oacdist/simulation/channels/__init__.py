"""Every channel, by the name of its key."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.channels.gaussian import Gaussian
from oacdist.simulation.channels.laplacian import Laplacian
from oacdist.simulation.sources import source_of

_ALL: tuple[type[Channel], ...] = (BinarySymmetric, Gaussian, Laplacian)

CHANNELS = {channel.name: channel for channel in _ALL}


def channel_for(code: Code, levels: Mapping[str, Any], user: str) -> Channel:
    """The one channel that has a level among `levels`. `user` says, for a message, what needs it."""
    suited = [kind for kind in _ALL if kind.is_binary == (code.alphabet == 2)]
    advice = "try " + " or ".join(f"{kind.name} = {kind.example}" for kind in suited)
    named = [kind for kind in _ALL if levels.get(kind.name) is not None]
    if not named:
        raise InputError(f"{user} needs a {' or a '.join(kind.name for kind in suited)}; {advice}")
    if len(named) > 1:
        raise InputError(f"{named[0].name} and {named[1].name} are two channels; try one at a time")
    if (kind := named[0]) not in suited:
        served = "binary codes" if kind.is_binary else "larger alphabets"
        raise InputError(f"{kind.name} is a channel for {served}, and not for {code.label}; {advice}")
    kind.check(level := Fraction(levels[kind.name]))
    return kind(level, source_of(code))
