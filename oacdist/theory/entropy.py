"""The binary entropy function h, in floats, and its inverse."""

import math


def binary_entropy(p: float) -> float:
    """
    >>> binary_entropy(0.5), binary_entropy(0), round(binary_entropy(0.11), 3)
    (1.0, 0.0, 0.5)
    """
    return float(sum(-q * math.log2(q) for q in (p, 1 - p) if q > 0))


def crossover_with_entropy(entropy: float) -> float:
    """The p from 0 to 1/2 at which h(p) is `entropy`, to 12 decimals.

    >>> round(crossover_with_entropy(0.5), 3)
    0.11
    """
    low, high = 0.0, 0.5
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if binary_entropy(middle) < entropy else (low, middle)
    return low
