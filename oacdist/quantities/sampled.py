"""The spectrum itself, estimated from sampled words."""

from oacdist.quantities.quantity import Quantity

QUANTITIES: tuple[Quantity, ...] = ()
