"""LDPC codes, as a rival."""

from oacdist.simulation.schemes.scheme import Scheme

SCHEMES: tuple[type[Scheme], ...] = ()
