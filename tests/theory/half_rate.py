"""The coset cardinality spectrum at r = 1/2, where it has a closed form."""

import math

import numpy as np

ROOT = math.sqrt(2)
F_HALF, INTEGRAL = 1 / (2 - ROOT), 1 / (3 * (ROOT - 1)) + 1 / 2


def trapezium(u):
    """The paper's closed form at r = 1/2."""
    return np.minimum(np.minimum(u, 1 - u) / (3 * ROOT - 4), F_HALF).clip(0)
