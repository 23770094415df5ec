"""What a family of codes supplies to be sampled."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code

Draws = NDArray[np.uint64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Estimator(ABC):
    """Turns random bits into a word, and into an estimate of psi from that word alone."""

    code: Code
    last_d: int

    @property
    @abstractmethod
    def draws_per_word(self) -> int:
        """Each draw is 64 random bits. Their number must not depend on `last_d`."""

    @property
    @abstractmethod
    def seconds_per_word(self) -> float:
        """This comes from a formula, so that a job has the same chunks on every machine."""

    @property
    def memory(self) -> int:
        """The bytes of its tables."""
        return 0

    @property
    def last_sound_d(self) -> int:
        """Values past this d are marked, however many words there are: its arithmetic may bias them."""
        return self.last_d

    @abstractmethod
    def estimates(self, draws: Draws) -> Floats:
        """Return the estimates, by [word, d] for d = 0..last_d, from draws[word].

        They are finite, and not negative.

        The mean of a row over all draws must be psi. So a word that is not drawn as the source would draw it
        is weighted by the ratio of its two chances. A row must depend on its own draws alone, and its value
        at one d neither on `last_d` nor on the machine: use no fastmath, and no exp or log.
        """
