"""The types of what the public functions take as channels and schemes."""

from collections.abc import Iterable

from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.schemes.scheme import Scheme

ChannelsLike = Channel | str | Iterable[Channel | str]
"""Channels of one class: Erasures(0.3), a list of such, or "erasures erased=0.3:0.5:0.05"."""
SchemesLike = Scheme | str | Iterable[Scheme | str]
"""Schemes: "polar", ["overlapped", Mine(5)] or "overlapped, mine rounds=5,50"."""
