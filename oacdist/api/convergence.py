"""What becomes of the soft approximation psi(d; n) as n grows."""

import numpy as np
import xarray as xr

from oacdist.aliases import WholeLike
from oacdist.codes.notation import write_polynomial
from oacdist.codes.numerals import whole_number
from oacdist.codes.rate import Rate, RateLike
from oacdist.counting.walk.zeros import shortest_zero
from oacdist.limits import MAX_SPECTRUM_N
from oacdist.quantities.labels import over_d
from oacdist.quantities.species_table import Psi3
from oacdist.theory.closed_forms import ClosedForms, find_closed_forms
from oacdist.theory.species_psi3 import find_psi3


def closed_forms(r: RateLike) -> ClosedForms:
    """The limits psi(1) and psi(2) at rate r, with the bounds J_1, J_(2,1), J_(2,2) and the kappas.

    >>> forms = closed_forms("1/2")
    >>> forms.J_1, forms.J_21, forms.J_22, forms.kappa_2
    (3, 0, 6, (3, 2, 2, 1, 1, 1))
    >>> round(forms.psi_1, 6), round(forms.psi_2, 6)
    (1.171573, 2.257359)
    """
    return find_closed_forms(Rate(r))


def psi3(r: RateLike) -> Psi3:
    """Whether psi(3; n) converges at rate r, its limit or its line, and the species that make it up.

    >>> psi3("1/2")
    At r = 1/2, psi(3) converges: psi(3; n) = 5.591883092 for n >= 12
    >>> plastic = psi3("plastic")
    >>> plastic.pairs, plastic.formula, plastic.from_n
    (((1, 2), (4, 1)), '(-12x^2-17x+79)/4 + n/2', 14)
    >>> float(plastic.species.lifespan.sel(species="x^6-x^5-1"))
    8.0
    """
    return Psi3(**vars(find_psi3(Rate(r))))


def divergence(r: RateLike, max_d: WholeLike = 6) -> xr.Dataset:
    """For d = 0..max_d: whether psi_soft(d; n) `converges`, or with what `power` of n it grows.

    The `witness` of growth is a shortest zero polynomial: it has coefficients in {-1, 0, 1}, the root
    x = 2^r, the fewest terms of any such, and then the least degree. If it has w terms, the power is
    floor(d / w); docs/explanations/long-codes.md has the proof.

    >>> plastic = divergence("plastic", max_d=6)
    >>> plastic.power.values.tolist(), plastic.witness.sel(d=4).item()
    ([0, 0, 0, 1, 1, 1, 2], 'x^3-x-1')
    """
    rate, max_d = Rate(r), whole_number(max_d, "max_d", 0, MAX_SPECTRUM_N, 6)
    zero = shortest_zero(rate, max_d)
    power = np.arange(max_d + 1) // (np.count_nonzero(zero) if zero else max_d + 1)
    witness = np.where(power > 0, write_polynomial(zero or ()), "").astype(object)
    return over_d(
        converges=(power == 0, "whether psi(d; n) has a limit"),
        power=(power, "power of n with which psi(d; n) grows"),
        witness=(witness, "shortest zero polynomial"),
    ).assign_attrs(rate=rate.label)
