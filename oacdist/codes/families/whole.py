"""Codes whose index is a sum of whole weights, so that it can be read from both ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any

from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.families.register import check_register, register_weights
from oacdist.codes.numerals import whole_number
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.rate import Rate, rate_of_bits
from oacdist.codes.weight_list import NO_WEIGHTS, WeightList, read_weight_list, state_bits_of, units_of


@dataclass(frozen=True)
class WholeWeights(Family):
    """The index is the sum of the word's weights, with no rounding. A register makes them, or the user does.

    A symbol's *unit* is the greatest power of 2 that divides its weight and those of all heavier symbols. The
    weights from a symbol on add up to under 2^48 of its units.
    """

    register: int = 0
    own: WeightList = NO_WEIGHTS

    name = "codes with a register or with weights of one's own"
    what_differs = "it is made for indices that are rounded, and theirs are exact sums of whole weights"

    @classmethod
    def with_register(cls, rate: Rate, n: int, register: int) -> "WholeWeights":
        code = cls(rate, n, (), register)
        check_register(rate, n, code.bits, register)
        return code

    @classmethod
    def with_weights(cls, own: WeightList) -> "WholeWeights":
        n = len(own.numbers)
        return cls(rate_of_bits(sum(own.numbers).bit_length(), n), n, (), own=own)

    def check_fits(self, rate: Rate, n: int) -> None:
        """Weights of one's own fix the length and the bits. Any rate that gives those bits will do."""
        if n != self.n or (rate != self.rate and Binary(rate, n, ()).bits != self.bits):
            raise DoesNotFitError(
                f"the weights {self.own} do not fit r = {rate}, n = {n}: they have r = {self.rate}, "
                f"n = {self.n}; try leaving out r and n, or Code.from_weights"
            )

    @property
    def parameters(self) -> dict[str, Any]:
        return {"register": self.register} if self.register else {"weights": self.own.stored_text}

    @property
    def bits(self) -> int:
        return Binary(self.rate, self.n, ()).bits

    @property
    def integer_weights(self) -> tuple[int, ...]:
        """The weights with the heaviest first, as in a word."""
        return register_weights(self.n, self.bits, self.register) if self.register else self.own.numbers[::-1]

    @property
    def weights(self) -> list[int]:
        return list(self.integer_weights[::-1])

    @property
    def to_come(self) -> list[int]:
        """For c = 0..n, the sum of the weights of all but the c heaviest symbols."""
        return [*accumulate(self.weights, initial=0)][::-1]

    @property
    def units(self) -> tuple[int, ...]:
        """log2 of each symbol's unit, the heaviest first."""
        return units_of(self.integer_weights)

    @property
    def state_bits(self) -> int:
        """The most bits that the weights from any symbol on take in its units: the length of a register."""
        return self.register or _state_bits(self)

    @property
    def without_gaps(self) -> "WholeWeights":
        """A code with the same cosets, whose index lacks the bits that are 0 for every word.

        They are the bits below the last unit, and those between a unit and the sum of all lighter weights.

        >>> WholeWeights.with_weights(read_weight_list([2, 4, 1024])).without_gaps.weights
        [1, 2, 4]
        """
        return self if self.register else _without_gaps(self)

    @property
    def cosets(self) -> int:
        return sum(self.integer_weights) + 1

    def coset(self, word: Symbols) -> int:
        return sum(weight for weight, symbol in zip(self.integer_weights, word, strict=True) if symbol)

    def members(self, coset: object) -> Iterator[Symbols]:
        m = whole_number(coset, "the coset index m", 0, self.cosets - 1, 1)
        weights, to_come = self.integer_weights, self.to_come
        # The search meets every prefix that the index allows, and those outnumber the members.
        self.check_listable(max(cut + rest.bit_length() - self.bits for cut, rest in enumerate(to_come)))
        stack: list[tuple[Symbols, int]] = [((), m)]
        while stack:
            word, left = stack.pop()
            if not 0 <= left <= to_come[len(word)]:
                continue
            if len(word) == self.n:
                yield word
            else:
                stack += [((*word, 1), left - weights[len(word)]), ((*word, 0), left)]

    def projections(self, word: Symbols) -> list[float]:
        left, width = self.coset(word), 1 << self.bits
        projections = [left / width]
        for weight, symbol in zip(self.integer_weights, word, strict=True):
            left, width = left - symbol * weight, width - weight
            projections.append(left / width)
        return projections


@lru_cache(maxsize=64)
def _state_bits(code: WholeWeights) -> int:
    return max(state_bits_of(code.integer_weights))


@lru_cache(maxsize=64)
def _without_gaps(code: WholeWeights) -> WholeWeights:
    weights, total, gaps = [], 0, 0
    for weight, unit in zip(code.weights, code.units[::-1], strict=True):
        gaps += max(unit - gaps - total.bit_length(), 0)
        weights.append(weight >> gaps)
        total += weights[-1]
    return WholeWeights.with_weights(read_weight_list(weights)) if gaps else code
