"""The Gaussian channel."""

from oacdist.simulation.channels.channel import Channel

CHANNELS: tuple[type[Channel], ...] = ()
