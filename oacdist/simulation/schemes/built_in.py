"""What the built-in schemes declare beyond any scheme: their defaults, and a formula for their cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, Self

from oacdist.codes.code import Code
from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family
from oacdist.codes.families.whole import WholeWeights
from oacdist.simulation import checked_calls
from oacdist.simulation.channels.channel import Channel, Information
from oacdist.simulation.schemes.scheme import Scheme
from oacdist.theory.chain import Chain

CHAIN, MEAN = TOLD = ("chain", "mean")  # what a decoder can be told of a channel with memory


@dataclass(frozen=True)
class BuiltInScheme(Scheme, ABC):
    """Its decisions are the same on every machine.

    Each of its parameters is a key, such as `paths`, and is None until `fitted` gives it its default.
    """

    told: str | None = field(default=None, kw_only=True)  # it stays None for a channel without memory

    label: ClassVar[str]  # in a legend
    families: ClassVar[tuple[type[Family], ...]] = (Binary, WholeWeights)
    holds_gil: ClassVar[bool] = False  # if so, it runs in a process for each core

    def fitted(self, code: Code, channel: Channel) -> Self:
        """With its defaults for this code and channel. It is quick, and raises InputError if it is unfit."""
        return self

    def can_use_chain(self, code: Code) -> bool:
        """Whether its decoder for this code can be told a channel's chain, and not only the mean."""
        return True

    def known_chain(self, channel: Channel) -> Chain | None:
        """The channel's chain, if it has memory and the decoder is told it. This runs a user's class."""
        return checked_calls.chain_with_memory(channel) if self.told == CHAIN else None

    def require_extra(self) -> None:
        """Raise InputError if a package that it needs is missing. Reading its stored points needs none."""

    @abstractmethod
    def seconds_per_frame(self, code: Code, information: Information) -> float:
        """On one core. It cuts the chunks of a simulation, so it is a formula and no measurement."""

    @abstractmethod
    def memory(self, code: Code) -> int:
        """The most bytes that one thread holds while it decodes a batch."""

    def batch(self, code: Code, seconds_per_frame: Callable[[], float]) -> int:
        """The frames for one call of `decode`. The formula for their time is slow, and not all need it."""
        return usual_batch(code, seconds_per_frame())


def usual_batch(code: Code, seconds_per_frame: float = 0.0) -> int:
    """So many frames fit a processor's cache, and take at most a quarter of a second."""
    fitting = 2**16 // code.n
    return max(1, min(fitting, int(0.25 / seconds_per_frame)) if seconds_per_frame else fitting)
