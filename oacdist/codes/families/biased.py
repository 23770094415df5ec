"""Codes for a biased binary source, whose indices vary in length."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from oacdist.codes.families.family import Family
from oacdist.codes.labels import key_text, read_level
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, shown


def read_bias(value: object) -> Fraction:
    bias = read_level(value)
    if bias is None or not 0 < bias < 1:
        raise InputError(f"the bias is the chance of a 1, above 0 and below 1, not {shown(value)}; try 0.1")
    return bias


@dataclass(frozen=True)
class Biased(Family):
    """A symbol is 1 with the chance `bias`."""

    bias: Fraction
    tail_length: int

    name = "codes for a biased source"

    @classmethod
    def fit(cls, rate: Rate, n: int, bias: Fraction, tail: int) -> "Biased":
        entropy = -sum(float(p) * math.log2(p) for p in (bias, 1 - bias))
        if not tail < n * rate.r / entropy <= n:
            raise DoesNotFitError(f"a bias of {bias} and a tail of {tail} do not fit r = {rate}, n = {n}")
        return cls(rate, n, (), bias, tail)

    @property
    def parameters(self) -> dict[str, Any]:
        return ({"tail": self.tail} if self.tail else {}) | {"bias": key_text(self.bias)}

    @property
    def tail(self) -> int:
        return self.tail_length

    @property
    def chance_of_one(self) -> Fraction:
        return self.bias

    @property
    def bits(self) -> int:
        raise self.lacks("fixed length of index")
