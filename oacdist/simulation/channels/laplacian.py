"""The Laplacian channel, for larger alphabets."""

from oacdist.simulation.channels.channel import Channel

CHANNELS: tuple[type[Channel], ...] = ()
