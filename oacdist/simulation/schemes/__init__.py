"""Every scheme, by name."""

from oacdist.simulation.schemes.ldpc import Ldpc
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.schemes.polar import Polar
from oacdist.simulation.schemes.scheme import Scheme

_ALL: tuple[type[Scheme], ...] = (Overlapped, Polar, Ldpc)

SCHEMES = {scheme.name: scheme for scheme in _ALL}
