"""Sources: how the words of a simulation are drawn. Each symbol takes one draw of 64 random bits."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Words

Draws = NDArray[np.uint64]


class Source(ABC):
    @property
    @abstractmethod
    def chances(self) -> tuple[Fraction, ...]:
        """Of each letter."""

    @abstractmethod
    def words(self, draws: Draws) -> Words: ...

    def log_odds(self, words: Words, others: Words) -> NDArray[np.float64]:
        """ln P(word) / P(other), for each frame."""
        return np.zeros(len(words))


@dataclass(frozen=True)
class Uniform(Source):
    """Each letter is as likely as any other."""

    alphabet: int = 2

    @property
    def chances(self) -> tuple[Fraction, ...]:
        return (Fraction(1, self.alphabet),) * self.alphabet

    def words(self, draws: Draws) -> Words:
        return draws.astype(np.uint8) & np.uint8(self.alphabet - 1)


@dataclass(frozen=True)
class Bernoulli(Source):
    """A symbol is 1 with the chance `bias`."""

    bias: Fraction

    @property
    def chances(self) -> tuple[Fraction, ...]:
        return 1 - self.bias, self.bias

    def words(self, draws: Draws) -> Words:
        return (draws < int(self.bias * 2**64)).astype(np.uint8)

    def log_odds(self, words: Words, others: Words) -> NDArray[np.float64]:
        more_ones = words.sum(axis=1, dtype=float) - others.sum(axis=1, dtype=float)
        return np.asarray(more_ones * math.log(self.bias / (1 - self.bias)))


def source_of(code: Code) -> Source:
    """The source that a code is made for."""
    return Uniform(code.alphabet) if code.bias == Fraction(1, 2) else Bernoulli(code.bias)
