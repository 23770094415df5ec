"""The closed form of the asymptotic CCS at r = 1/q.

There x^q = 2, so the symbols j, j + q, j + 2q, .. are the binary digits of a uniform variable of width
w_j = 2 (x - 1) x^-j. Then f is the convolution of q boxes, a spline with a knot at each subset sum w_S:

    f(u) = sum over S of (-1)^|S| max(0, u - w_S)^(q-1) / ((q - 1)! w_1 .. w_q)
"""

import numpy as np
from numpy.polynomial import legendre, polynomial

from oacdist.codes.rate import Rate
from oacdist.theory.ccs_recursion import Floats, x_minus_one

MAX_BOXES = 16  # the spline has 2^q pieces


def has_closed_form(rate: Rate) -> bool:
    return rate.fraction is not None and rate.fraction.numerator == 1 and rate.degree <= MAX_BOXES


class ClosedForm:
    """
    >>> f = ClosedForm(Rate("1/2"))
    >>> f(np.array([0.0, 0.25, 0.5])).round(6), round(f.integral_of_square(), 6)
    (array([0.      , 1.03033 , 1.707107]), 1.304738)
    """

    def __init__(self, rate: Rate) -> None:
        widths = 2 * x_minus_one(rate) * 2 ** (-rate.r * np.arange(1, rate.degree + 1))
        knots, signs = np.zeros(1), np.ones(1)
        for width in widths:
            knots, signs = np.append(knots, knots + width), np.append(signs, -signs)
        # Only the left half: f is symmetric, and rounding errors grow from left to right.
        left = np.argsort(knots)[: np.count_nonzero(knots < 0.5)]
        self._knots = knots[left]
        self._lengths = np.diff(self._knots, append=0.5)
        pieces = np.cumsum(signs[left])[np.newaxis] / widths.prod()
        for _ in widths[1:]:
            pieces = polynomial.polyint(pieces)
            pieces[0, 1:] = np.cumsum(polynomial.polyval(self._lengths, pieces, tensor=False))[:-1]
        self._pieces = pieces

    def __call__(self, u: Floats) -> Floats:
        """f at points of [0, 1]."""
        u = np.minimum(u, 1 - u)
        piece = np.searchsorted(self._knots, u, side="right") - 1
        return np.asarray(polynomial.polyval(u - self._knots[piece], self._pieces[:, piece], tensor=False))

    def integral_of_square(self) -> float:
        """Gauss's rule with q nodes is exact on each piece."""
        nodes, weights = legendre.leggauss(len(self._pieces))
        values = polynomial.polyval(np.outer(nodes + 1, self._lengths / 2), self._pieces, tensor=False)
        return float(weights @ values**2 @ self._lengths)
