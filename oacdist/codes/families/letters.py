"""Codes for an alphabet of more than two letters."""

import math
from dataclasses import dataclass
from typing import Any

from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.numerals import whole_number
from oacdist.codes.profile import DoesNotFitError, fit
from oacdist.codes.rate import Rate
from oacdist.errors import InputError
from oacdist.limits import MAX_ALPHABET


def read_alphabet(value: object) -> int:
    alphabet = whole_number(value, "the alphabet", 2, MAX_ALPHABET, 256)
    if alphabet.bit_count() != 1:
        raise InputError(
            f"the alphabet must be a power of 2, not {alphabet}; try {1 << alphabet.bit_length()}"
        )
    return alphabet


@dataclass(frozen=True)
class Letters(Family):
    """A symbol is one of the letters 0..alphabet - 1, all equally likely."""

    alphabet: int

    name = "codes with a larger alphabet"
    distance_name = "Manhattan distance"

    @classmethod
    def fit(cls, rate: Rate, n: int, alphabet: int, tail: int, profile: str) -> "Letters":
        if rate.fraction is None:
            raise DoesNotFitError(f"an alphabet of {alphabet} needs a rational rate, not {rate}; try 1/2")
        return cls(rate, n, tuple(fit(rate, n, tail, profile)), alphabet)

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | {"alphabet": self.alphabet}

    @property
    def letters(self) -> int:
        return self.alphabet

    @property
    def bits(self) -> int:
        assert self.rate.fraction is not None
        return math.ceil(self.n * self.rate.fraction * (self.alphabet.bit_length() - 1))

    def written(self, word: Symbols) -> list[int]:
        return list(word)
