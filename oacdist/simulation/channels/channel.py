"""What every channel provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.simulation.sources import Draws, Source

Side = NDArray[Any]  # the side information of each frame, in the shape (frames, n)

_TIE = 1e-9  # two words whose log-likelihoods differ by less are equally likely, but for rounding


class Information(NamedTuple):
    """The mean H and the variance V of -log2 P(x | y), for one symbol x and its side information y."""

    mean: float
    variance: float


@dataclass(frozen=True)
class Channel(ABC):
    """It turns a word into side information. The same draws give the same frames on every machine."""

    level: Fraction  # how noisy it is: the value of its key
    source: Source

    name: ClassVar[str]  # of its key and its dimension
    long_name: ClassVar[str]  # of its level, for an axis
    levels: ClassVar[str] = "above 0"  # those that there are, for a message
    example: ClassVar[str]  # a usual level
    is_binary: ClassVar[bool] = True  # else it serves the larger alphabets, and only those
    has_letters: ClassVar[bool] = True  # its side information is in the source's alphabet; else real numbers
    draws_per_symbol: ClassVar[int] = 1

    @classmethod
    @abstractmethod
    def check(cls, level: Fraction) -> None:
        """Raise InputError if no channel of this kind has the level."""

    @abstractmethod
    def transmit(self, words: Words, draws: Draws) -> Side:
        """`draws` has the shape (frames, n, draws_per_symbol)."""

    @abstractmethod
    def likelihoods(self, side: Side) -> Likelihoods: ...

    @abstractmethod
    def information(self) -> Information: ...

    def is_likelier(self, words: Words, others: Words, side: Side) -> NDArray[np.bool_]:
        """For each frame, whether the word explains the side information better than the other does."""
        return self.log_odds(words, others, side) + self.source.log_odds(words, others) > _TIE

    def log_odds(self, words: Words, others: Words, side: Side) -> NDArray[np.float64]:
        """ln p(side | word) / p(side | other), for each frame."""
        likelihoods = self.likelihoods(side)
        if self.is_binary:
            gains = np.where(words, -likelihoods, likelihoods)
        else:
            ours, theirs = (np.take_along_axis(likelihoods, one[..., None], 2) for one in (words, others))
            gains = np.subtract(ours, theirs, where=ours != theirs, out=np.zeros(ours.shape))[..., 0]
        return np.asarray(np.where(words != others, gains, 0).sum(axis=1))


def information_of(joint: NDArray[np.float64]) -> Information:
    """From the chance of each pair of a letter x and its side information y, in the shape (x, y)."""
    occurs = joint > 0
    chances, surprise = joint[occurs], -np.log2(joint[occurs] / (joint.sum(axis=0) * occurs)[occurs])
    mean = float(chances @ surprise)
    return Information(mean, float(chances @ (surprise - mean) ** 2))
