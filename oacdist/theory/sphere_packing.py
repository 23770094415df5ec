"""The least frame error rate that any code of a given size can have."""

from fractions import Fraction

from oacdist.codes.code import Code
from oacdist.theory.limits import converse


def least_error_rate(code: Code, crossover: Fraction) -> float:
    return converse(code.n, code.bits, crossover)
