"""The spectra of codes with a register."""

from oacdist.quantities.quantity import Quantity

QUANTITIES: tuple[Quantity, ...] = ()
