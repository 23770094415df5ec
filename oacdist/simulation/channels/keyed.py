"""The channels that have a key of their own, such as `crossover`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar, cast

from oacdist.simulation.channels.channel import Channel, Information
from oacdist.simulation.parts import FITTED
from oacdist.simulation.sources import Source, Uniform


@dataclass(frozen=True)
class KeyedChannel(Channel, ABC):
    """It has one parameter, its level, which bears the channel's own name.

    Making one raises InputError for a level that there is not. It works on raw draws, without the maths
    library, so that its frames are the same on every machine.
    """

    source: Source = field(default=Uniform(), kw_only=True, repr=False, metadata=FITTED)

    long_name: ClassVar[str]  # of its level, for an axis
    levels: ClassVar[str] = "above 0"  # those that there are, for a message
    example: ClassVar[str]  # a usual level
    is_binary: ClassVar[bool] = True  # else it serves the larger alphabets, and only those
    has_letters: ClassVar[bool] = True  # its side information is in the source's alphabet; else real numbers
    raw_draws = True

    def __post_init__(self) -> None:
        self.check(self.level)

    @classmethod
    def at(cls, level: Fraction) -> "KeyedChannel":
        """The channel of this kind that has the level."""
        return cls(**{cls.name: Fraction(level)})  # type: ignore[arg-type]

    @property
    def level(self) -> Fraction:
        return cast(Fraction, getattr(self, self.name))

    @classmethod
    @abstractmethod
    def check(cls, level: Fraction) -> None:
        """Raise InputError if no channel of this kind has the level."""

    @abstractmethod
    def information(self) -> Information:
        """For the symbols of `source`."""
