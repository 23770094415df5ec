"""An experiment: all that decides the counts of one simulated point."""

from dataclasses import dataclass

from oacdist.codes.code import Code
from oacdist.simulation.channels import channel_settings
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.parts import Part, is_built_in
from oacdist.simulation.schemes import scheme_settings
from oacdist.simulation.schemes.scheme import Scheme


@dataclass(frozen=True)
class StopRule:
    """A point stops at the wrong frame that makes `max_errors`, or else after `max_frames`."""

    max_errors: int = 100
    max_frames: int = 10**6


@dataclass(frozen=True, repr=False)
class Experiment:
    """Words go through `channel`, and `scheme` has the bits of `code` to get them back with.

    The channel and the scheme have been fitted to the code.
    """

    code: Code
    channel: Channel
    scheme: Scheme
    seed: int = 0
    stop: StopRule = StopRule()

    @property
    def users_parts(self) -> list[Part]:
        """Those of its channel and its scheme that are not built in."""
        return [part for part in (self.channel, self.scheme) if not is_built_in(part)]

    def __repr__(self) -> str:
        """It names checkpoints, so it is the same whether or not a user's classes are at hand."""
        settings = channel_settings(self.channel) | scheme_settings(self.scheme)
        return f"Experiment({self.code!r}, {settings}, seed={self.seed}, {self.stop})"
