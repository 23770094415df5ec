"""What the quantities over a channel share. A job is one point, and readers join points into curves."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

import xarray as xr

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.quantities.options import OPTION_AXES
from oacdist.quantities.quantity import Quantity, Request
from oacdist.simulation.channels import CHANNEL_KEYS, channel_for, channel_settings, level_of
from oacdist.simulation.channels.channel import Channel

# On which a result does not depend, if it takes only the length and the bits from its code.
SHAPE_OF_CODE = frozenset({"tail", "profile", "register", "weights"})


class Point(Quantity):
    """A few numbers at one level of one channel. Its `options` must include those of this class."""

    dims = ("channel",)  # which stands for the name of its channel's level
    options: tuple[str, ...] = CHANNEL_KEYS
    channels: tuple[str, ...] = ()  # if it names some, any other is refused, with `why_no_other_channel`
    why_no_other_channel = ""

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        channel = channel_for(code, options, f"the method {self.name}")
        if self.channels and channel.name not in self.channels:
            reason = f": {self.why_no_other_channel}" if self.why_no_other_channel else ""
            raise InputError(
                f"the method {self.name} does not apply to {channel.name}{reason}; try it with "
                f"{' or '.join(self.channels)}, or leave it out"
            )
        others = super().request(
            code, {name: one for name, one in options.items() if name not in CHANNEL_KEYS}
        )
        return replace(others, options=(*channel_settings(channel).items(), *others.options), channel=channel)

    def size(self, request: Request) -> int:
        return 8 * len(self.methods[0].gives)


def channel_of(request: Request) -> Channel:
    return cast(Channel, request.channel)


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
    """A dataset of one point, over its channel's level, from each variable's value and long name."""
    dim, level = level_of(channel_of(request))
    labelled = {name: (dim, [value], {"long_name": text}) for name, (value, text) in variables.items()}
    long_name = OPTION_AXES[dim].long_name if dim in OPTION_AXES else dim
    return xr.Dataset(labelled, {} if level is None else {dim: (dim, [level], {"long_name": long_name})})


def is_at_its_level(request: Request, result: xr.Dataset) -> bool:
    dim, level = level_of(channel_of(request))
    return level is None or bool(result[dim].item() == level)
