"""Random choices and binomial chances that are the same on every machine."""

import decimal
import hashlib
import json
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.weights import Integers

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NEVER = np.uint64(2**64 - 1)  # as a key, it sorts after every draw
LEAST_CHANCE = 1e-100  # of a number of flips that is still drawn: the square of a weight must fit a float


class Stream:
    """The random draws that a name stands for. NumPy promises never to change a generator's raw bits."""

    def __init__(self, *name: object) -> None:
        digest = hashlib.sha256(json.dumps(name).encode()).digest()
        self._generator = np.random.Philox(key=int.from_bytes(digest[:16], "little"))

    def keys(self, *shape: int) -> NDArray[np.uint64]:
        return self._generator.random_raw(shape)

    def uniform(self, size: int) -> Floats:
        return (self.keys(size) >> 11) * 2.0**-53

    def below(self, limits: Integers) -> Integers:
        """A whole number from 0 up to each limit, which is left out."""
        return (self.uniform(len(limits)) * limits).astype(np.int64)

    def bits(self, rows: int, columns: int) -> NDArray[np.uint8]:
        octets = self.keys(rows, -(-columns // 64)).astype("<u8").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=columns)

    def choice(self, shares: Floats, size: int) -> Integers:
        """Places in `shares`, each as often as its share says."""
        edges = np.cumsum(shares)
        return np.asarray(np.searchsorted(edges[:-1], self.uniform(size) * edges[-1], side="right"))


@lru_cache(maxsize=256)
def flip_chances(size: int, crossover: Fraction) -> Floats:
    """The chance that exactly k of so many symbols flip, for k = 0..size.

    >>> flip_chances(2, Fraction(1, 10)).tolist()
    [0.81, 0.18, 0.01]
    """
    with decimal.localcontext(decimal.Context(prec=30, traps=[])):
        flipped = decimal.Decimal(crossover.numerator) / crossover.denominator
        chances = [(1 - flipped) ** size]
        for k in range(size):
            chances.append(chances[-1] * (size - k) * flipped / ((k + 1) * (1 - flipped)))
    return np.array([float(chance) for chance in chances])


def keep_some(stream: Stream, chances: Floats, groups: Integers) -> Flags:
    """Keep each item with its chance. A group of adjoining items keeps its mean number of them, within 1."""
    offsets = stream.uniform(int(groups.max(initial=0)) + 1)[groups]
    ends = np.cumsum(chances) + offsets
    return np.asarray((chances >= 1) | (np.floor(ends) > np.floor(ends - chances)))
