"""Every scheme, by name."""

from oacdist.simulation.schemes import ldpc, polar
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.schemes.scheme import Scheme

_ALL: tuple[type[Scheme], ...] = (Overlapped, *polar.SCHEMES, *ldpc.SCHEMES)

SCHEMES = {scheme.name: scheme for scheme in _ALL}
