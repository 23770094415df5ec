"""What every family of codes provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from oacdist.codes.profile import Run, canonical_text, is_body_and_tail
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, TooLargeError
from oacdist.limits import MAX_COSET_MEMBERS

Symbols = tuple[int, ...]  # a word, with its heaviest symbol first


@dataclass(frozen=True)
class Family(ABC):
    """One code of a family. Equal codes must be equal here, and have equal `parameters`."""

    rate: Rate
    n: int
    runs: tuple[Run, ...]  # (count, rate) of each run of symbols, heaviest first; empty if all have one rate

    name: ClassVar[str]  # in the plural, for messages: "codes with a bias"
    what_differs: ClassVar[str] = "no algorithm knows them"  # why a method for the paper's codes is refused
    distance_name: ClassVar[str] = "Hamming distance"

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords of `Code` that name it beside its rate and length, as flat JSON."""
        if not self.runs:
            return {}
        return {"tail": self.tail} if is_body_and_tail(self.runs) else {"profile": canonical_text(self.runs)}

    @property
    def tail(self) -> int:
        return self.runs[-1][0] if self.runs and self.runs[-1][1] == 1 else 0

    @property
    def letters(self) -> int:
        """How many values a symbol can take."""
        return 2

    @property
    def chance_of_one(self) -> Fraction:
        """Of a symbol of a binary source."""
        return Fraction(1, 2)

    @property
    def largest_distance(self) -> int:
        return self.n * (self.letters - 1)

    @property
    @abstractmethod
    def bits(self) -> int:
        """The length of an index. Where that varies, it is the longest."""

    @property
    def mean_bits(self) -> float:
        """The length of an index, on average over the source's words."""
        return self.bits

    @property
    def weights(self) -> list[Any]:
        """What each symbol adds to the index, exactly, and the lightest first."""
        raise self.lacks("weights")

    @property
    def cosets(self) -> int:
        """How many indices there are."""
        raise self.lacks("count of cosets")

    def coset(self, word: Symbols) -> Any:
        """What names the word's coset, and is given to `members`."""
        raise self.lacks("cosets")

    def members(self, coset: Any) -> Iterator[Symbols]:
        """The words of a coset, in ascending order. The coset is as the user gave it."""
        raise self.lacks("list of members")

    def projections(self, word: Symbols) -> list[float]:
        """U_0, .., U_n: where the coset's point lies in the interval that is left after i symbols."""
        raise self.lacks("projections")

    def written(self, word: Symbols) -> Any:
        """A word as `Code.members` gives it."""
        return "".join(map(str, word))

    def distance(self, word: Sequence[int], other: Sequence[int]) -> int:
        return sum(abs(a - b) for a, b in zip(word, other, strict=True))

    def lacks(self, what: str) -> InputError:
        return InputError(f"{self.name} have no {what}")

    def check_listable(self, size_in_bits: float) -> None:
        """Refuse to list a coset of about 2^size_in_bits words, if that is too many."""
        if size_in_bits > math.log2(MAX_COSET_MEMBERS):
            raise TooLargeError(
                f"a coset of this code has about 2^{size_in_bits:.0f} words, and at most "
                f"{MAX_COSET_MEMBERS:,} can be listed; try a smaller n, or coset_sizes for the sizes alone"
            )
