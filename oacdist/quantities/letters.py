"""The spectra of codes with a larger alphabet."""

from oacdist.quantities.quantity import Quantity

QUANTITIES: tuple[Quantity, ...] = ()
