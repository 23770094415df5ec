"""The coset cardinality spectrum of codes with a larger alphabet."""

from oacdist.codes.code import Code
from oacdist.theory.ccs_density import Density


def by_level(code: Code, cells: int, level: int) -> Density:
    raise code.family.lacks("CCS")
