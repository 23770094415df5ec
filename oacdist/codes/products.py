"""The products X_i and the weights a_i of a binary code, in the forms that its algorithms need.

Each refuses a code of another family, which would otherwise get the values of the binary one.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from oacdist.codes.code import Code
from oacdist.codes.exact import Exact
from oacdist.codes.families import binary
from oacdist.codes.families.binary import Binary


def exponents(code: Code) -> tuple[Fraction, ...]:
    """r_1 + .. + r_i for i = 0..n, of a code with a tail or a profile."""
    return binary.exponents(code.family_as(Binary))


def scaled_products(code: Code, bits: int) -> tuple[int, ...]:
    """Integers within 1 of X_i 2^bits, for i = 0..n."""
    return binary.scaled_products(code.family_as(Binary), bits)


def signed_sum(code: Code, digits: Sequence[int]) -> Exact:
    """The sum of digit i times a_i, exactly. The digits come lightest first, and may stop short of n."""
    return code.family_as(Binary).signed_sum(digits)


def rough_weights(code: Code) -> list[float]:
    """a_1, .., a_n in floats, for plans and invariants."""
    code.family_as(Binary)
    logarithms = accumulate((rate.r for rate in code.symbol_rates), initial=0.0)
    return [
        math.expm1(rate.r * math.log(2)) * 2**lower
        for rate, lower in zip(code.symbol_rates, logarithms, strict=False)
    ]


def bits_of(code: Code, symbols: int) -> float:
    """log2 of X_i: the rates of so many of the lightest symbols, added up."""
    return code.rate.r * symbols if code.is_plain else float(exponents(code)[symbols])
