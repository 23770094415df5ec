"""A logarithm and a sine that give the same bits on every machine.

Maths libraries round these functions differently, and a simulation would then draw other frames. Sums,
products and quotients are rounded alike everywhere, so these use power series. Each is good to about 15
digits.
"""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LN_2 = 0.6931471805599453
_ATANH = [1 / (2 * k + 1) for k in range(10)]
_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(11)]


def log(values: Floats) -> Floats:
    """The natural logarithm of positive numbers.

    >>> log(np.array([1, 1000.0])).round(12).tolist()
    [0.0, 6.907755278982]
    """
    exponent = np.frexp(values * math.sqrt(0.5))[1]
    near_one = np.ldexp(values, -exponent)
    return np.asarray(exponent * _LN_2 + 2 * _odd_series(_ATANH, (near_one - 1) / (near_one + 1)))


def sine(angles: Floats) -> Floats:
    """For angles from -pi/2 to pi/2.

    >>> sine(np.array([math.pi / 6])).round(12).tolist()
    [0.5]
    """
    return _odd_series(_SINE, angles)


def _odd_series(coefficients: list[float], x: Floats) -> Floats:
    """The sum of coefficients[k] x^(2 k + 1)."""
    square, total = x * x, np.full(x.shape, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total *= square
        total += coefficient
    return np.asarray(total * x)
