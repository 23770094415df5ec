"""The search for a shortest zero polynomial: an excursion that comes back to tau = 0."""

from oacdist.codes.notation import Coefficients
from oacdist.codes.rate import Rate
from oacdist.counting.walk.census import take_census
from oacdist.counting.walk.excursions import excursions, may_vanish
from oacdist.errors import TooLargeError

MOST_SECONDS = 20
FIRST_LENGTH = 256


def shortest_zero(rate: Rate, most_terms: int) -> Coefficients | None:
    """Find a polynomial over {-1, 0, 1} with the root x: one with the fewest terms, then the least degree.

    >>> shortest_zero(Rate("plastic"), 6), shortest_zero(Rate("1/2"), 6)
    ((-1, -1, 0, 1), None)
    """
    if not may_vanish(rate):
        return None
    n, terms = FIRST_LENGTH, 3
    while terms <= most_terms:
        census = take_census(rate, n, terms)
        if census is None or census.seconds > MOST_SECONDS:
            raise TooLargeError(
                f"at r = {rate} no zero polynomial has up to {terms - 1} terms, so psi(d) converges for "
                f"d <= {terms - 1}, but a search for {terms} terms would take too long; try max_d={terms - 1}"
            )
        found = excursions(rate, n, terms)
        if found.zeros:
            return min(found.zeros, key=lambda zero: (len(zero), zero[::-1]))
        if any(found.active[d][n] for d in range(terms)):  # cut short with a symbol still to spend
            n *= 2
        else:
            terms += 1
    return None
