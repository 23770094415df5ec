"""What the encoder and decoder of every family of codes provide."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.family import Family
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import THREAD_MEMORY

Words = NDArray[np.uint8]  # (frames, n), with the heaviest symbol first
Likelihoods = NDArray[np.float64]
"""What the side information y says of each symbol, without the source's own preference. It is never NaN.

For a binary code it is ln p(y | 0) / p(y | 1), in the shape (frames, n). For a larger alphabet it is
ln p(y | letter) plus any constant, in the shape (frames, n, alphabet).
"""

HUGE = 700.0  # nats: a little under the 1,024 bits at which searches cut the evidence for their keys


class Indices(NamedTuple):
    """What is sent for each frame, most significant bit first."""

    bits: NDArray[np.uint8]  # (frames, code.bits)
    lengths: NDArray[np.int64] | None = None  # where they vary: how many of a row's first bits are its index

    def rows(self, chosen: slice) -> "Indices":
        lengths = None if self.lengths is None else np.ascontiguousarray(self.lengths[chosen])
        return Indices(np.ascontiguousarray(self.bits[chosen]), lengths)


class Found(NamedTuple):
    """The outcome of a search.

    Attributes:
        words: The likeliest word that was found for each index.
        risk: An estimate of the chance that each word is wrong, if the likelihoods are the true ones.
    """

    words: NDArray[np.uint8]
    risk: NDArray[np.float64]


@dataclass(frozen=True)
class FamilyCodec(ABC):
    """The encoder and decoder of one family of codes.

    Its results are the same on every machine. Its input has been checked, and is contiguous.
    """

    code: Code
    paths: int  # the most that a search keeps at each symbol
    max_risk: Fraction  # a search widens while the chance of a miss is over this; with 0, it starts widest

    family: ClassVar[type[Family]]
    default_paths: ClassVar[int] = 1024
    default_max_risk: ClassVar[Fraction] = Fraction(0)
    varies_in_length: ClassVar[bool] = False
    cuts_evidence: ClassVar[bool] = False  # whether a search takes all evidence above `HUGE` to be equal

    def __post_init__(self) -> None:
        if self.memory > THREAD_MEMORY:
            shorter = (1 << k for k in range(self.paths.bit_length()))
            fitting = max((paths for paths in shorter if self.memory_with(paths) <= THREAD_MEMORY), default=1)
            raise TooLargeError(
                f"a search with {self.paths:,} paths at n = {self.code.n} would hold {self.memory >> 20:,} "
                f"MiB, and the limit is {THREAD_MEMORY >> 20} MiB; try paths={fitting}"
            )

    @property
    def memory(self) -> int:
        return self.memory_with(self.paths)

    @abstractmethod
    def memory_with(self, paths: int) -> int:
        """The most bytes that one thread holds while it decodes a batch with so many paths."""

    @property
    @abstractmethod
    def batch(self) -> int:
        """The frames for one call: about a quarter of a second's worth, so that Ctrl-C is soon seen."""

    @abstractmethod
    def encode(self, words: Words) -> Indices: ...

    @abstractmethod
    def search(self, indices: Indices, likelihoods: Likelihoods) -> Found: ...

    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words:
        """The words that `search` gives, for a decoder that is quicker without the risk."""
        return self.search(indices, likelihoods).words

    @abstractmethod
    def seconds_per_frame(self, entropy: float) -> float:
        """Estimate how long encoding and decoding take, where H(X | Y) is so many bits a symbol.

        It cuts the chunks of a simulation, so it is a formula and no measurement.
        """

    def why_no_word(self, indices: Indices) -> tuple[int, str] | None:
        """The first frame whose index no word has, if that is plain without a search, and the reason."""
        last = self.encode(np.full((1, self.code.n), self.code.alphabet - 1, np.uint8)).bits[0]
        first_difference = (indices.bits != last).argmax(axis=1, keepdims=True)
        beyond = np.flatnonzero(np.take_along_axis(indices.bits > last, first_difference, axis=1))
        if not len(beyond):
            return None
        end = "".join(map(str, last))
        return int(beyond[0]), f"this code's indices end at {end if len(end) < 60 else end[:50] + '...'!r}"
