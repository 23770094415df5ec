"""What every scheme provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from oacdist.codes.code import Code
from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family
from oacdist.codes.families.whole import WholeWeights
from oacdist.decoding.family_codec import Indices, Likelihoods, Words
from oacdist.simulation.channels.channel import Channel


@dataclass(frozen=True)
class Scheme(ABC):
    """A way to send the `bits` of a code for each word, and to decode them with side information.

    Making one is quick, and raises InputError for what it cannot serve. Its decisions are the same on every
    machine. An option that it does not list in `options` is None.
    """

    code: Code
    channel: Channel
    paths: int | None = None
    max_risk: Fraction | None = None

    name: ClassVar[str]  # the value of the key `scheme`
    label: ClassVar[str]  # in a legend
    families: ClassVar[tuple[type[Family], ...]] = (Binary, WholeWeights)
    options: ClassVar[tuple[str, ...]] = ()
    # A rival takes only n and the bits from the code, so all codes with as many bits share its points.
    is_rival: ClassVar[bool] = True
    holds_gil: ClassVar[bool] = False  # if so, it runs in a worker process for each core

    @classmethod
    def defaults(cls, code: Code) -> dict[str, Any]:
        """Of each of its `options`."""
        return {}

    def require_extra(self) -> None:  # noqa: B027
        """Raise InputError if a package that it needs is missing. Reading its stored points needs none."""

    @property
    @abstractmethod
    def seconds_per_frame(self) -> float:
        """On one core. It cuts the chunks of a simulation, so it is a formula and no measurement."""

    @property
    @abstractmethod
    def memory(self) -> int:
        """The most bytes that one thread holds while it decodes a batch."""

    @property
    def batch(self) -> int:
        """The frames for one call of `decode`."""
        return max(1, min(2**16 // self.code.n, int(0.25 / self.seconds_per_frame)))

    @abstractmethod
    def encode(self, words: Words) -> Indices: ...

    @abstractmethod
    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words: ...
