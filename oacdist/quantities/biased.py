"""The spectra of codes for a biased source."""

from oacdist.quantities.quantity import Quantity

QUANTITIES: tuple[Quantity, ...] = ()
