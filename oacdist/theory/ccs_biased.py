"""The coset cardinality spectrum of codes for a biased source."""

from oacdist.codes.code import Code
from oacdist.theory.ccs_density import Density


def by_level(code: Code, cells: int, level: int) -> Density:
    raise code.family.lacks("CCS")
