"""The least distance between two words of a coset."""

from oacdist.quantities.quantity import Quantity

QUANTITIES: tuple[Quantity, ...] = ()
