"""What the quantities over a channel share. A job is one point, and readers join points into curves."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import xarray as xr

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.quantities.quantity import Quantity, Request
from oacdist.simulation.channels import CHANNELS, channel_for
from oacdist.simulation.channels.channel import Channel

# On which a result does not depend, if it takes only the length and the bits from its code.
SHAPE_OF_CODE = frozenset({"tail", "profile", "register", "weights"})


class Point(Quantity):
    """A few numbers at one level of one channel. Its `options` must include those of this class."""

    dims = ("channel",)  # which stands for the name of its channel's key
    options: tuple[str, ...] = tuple(CHANNELS)
    channels: tuple[str, ...] = tuple(CHANNELS)  # any other is refused, with `why_no_other_channel`
    why_no_other_channel = ""

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        channel = channel_for(code, options, f"the method {self.name}")
        if channel.name not in self.channels:
            reason = f": {self.why_no_other_channel}" if self.why_no_other_channel else ""
            raise InputError(
                f"the method {self.name} does not apply to {channel.name}{reason}; try it with "
                f"{' or '.join(self.channels)}, or leave it out"
            )
        return super().request(code, {**options, channel.name: channel.level})

    def size(self, request: Request) -> int:
        return 8 * len(self.methods[0].gives)


def channel_of(request: Request) -> Channel:
    return channel_for(request.code, dict(request.options), "a point")


def with_same_bits(code: Code) -> Code:
    """The simplest code of this length and alphabet that sends as many bits. It stands for all that do.

    >>> with_same_bits(Code("0.53", 256, tail=16))
    Code(rate=Rate('17/32'), n=256)
    """
    source_bits = code.n * (code.alphabet.bit_length() - 1)
    if code.bits > source_bits:
        raise InputError(
            f"rivals and limits are for codes that compress, and the index at {code.label} is longer than "
            "the word; try lighter weights"
        )
    return Code(Fraction(code.bits, source_bits), code.n, alphabet=code.alphabet)


def at_point(request: Request, **variables: tuple[Any, str]) -> xr.Dataset:
    """A dataset of one point, over its channel, from each variable's value and long name."""
    channel = channel_of(request)
    labelled = {
        name: (channel.name, [value], {"long_name": text}) for name, (value, text) in variables.items()
    }
    level = (channel.name, [float(channel.level)], {"long_name": channel.long_name})
    return xr.Dataset(labelled, {channel.name: level})
