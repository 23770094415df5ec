"""What becomes of the soft approximation psi(d; n) as n grows."""

import xarray as xr

from oacdist.codes.code import whole_number
from oacdist.codes.rate import Rate
from oacdist.counting.walk_zeros import shortest_zero
from oacdist.limits import MAX_N
from oacdist.theory.closed_forms import ClosedForms, find_closed_forms
from oacdist.theory.divergence import growth
from oacdist.theory.species_psi3 import Psi3, find_psi3


def closed_forms(r: object) -> ClosedForms:
    """The limits psi(1) and psi(2) at rate r, with the bounds J_1, J_(2,1), J_(2,2) and the kappas.

    >>> forms = closed_forms("1/2")
    >>> forms.J_1, forms.J_21, forms.J_22, forms.kappa_2
    (3, 0, 6, (3, 2, 2, 1, 1, 1))
    >>> round(forms.psi_1, 6), round(forms.psi_2, 6)
    (1.171573, 2.257359)
    """
    return find_closed_forms(Rate(r))


def psi3(r: object) -> Psi3:
    """Whether psi(3; n) converges at rate r, its limit or its line, and the species that make it up.

    >>> psi3("1/2")
    At r = 1/2, psi(3) converges: psi(3; n) = 5.591883092 for n >= 12
    >>> plastic = psi3("plastic")
    >>> plastic.pairs, plastic.formula, plastic.from_n
    (((1, 2), (4, 1)), '(-12x^2-17x+79)/4 + 1/2 n', 14)
    >>> float(plastic.species.lifespan.sel(species="x^6-x^5-1"))
    8.0
    """
    return find_psi3(Rate(r))


def divergence(r: object, max_d: int = 6) -> xr.Dataset:
    """For d = 0..max_d: whether psi_soft(d; n) `converges`, or with what `power` of n it grows.

    The `witness` of growth is a shortest zero polynomial: it has coefficients in {-1, 0, 1}, the root
    x = 2^r, the fewest terms of any such, and then the least degree.

    >>> plastic = divergence("plastic", max_d=6)
    >>> plastic.power.values.tolist(), plastic.witness.sel(d=4).item()
    ([0, 0, 0, 1, 1, 1, 2], 'x^3-x-1')
    """
    rate, max_d = Rate(r), whole_number(max_d, "max_d", 0, MAX_N, 6)
    return growth(rate, max_d, shortest_zero(rate, max_d))
