"""A polar code for Slepian-Wolf coding: which bits of a word's transform are sent, and a CRC of the rest."""

from dataclasses import dataclass

import numpy as np

from oacdist.decoding.polar.reliability import Floats
from oacdist.decoding.polar.search import CHECKED, FREE, FROZEN, LARGEST_RATIO, Bits, Table, search
from oacdist.forks import lazy_property
from oacdist.kernels.simd import aligned_zeros

# A primitive polynomial of each degree, with bit k for the coefficient of D^k.
POLYNOMIALS = (1, 0x3, 0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053)


def transform(words: Bits) -> Bits:
    """Each row times the Kronecker power of [[1, 0], [1, 1]], modulo 2. It is its own inverse.

    >>> transform(np.array([[0, 0, 1, 0], [1, 0, 1, 0]], np.uint8)).tolist()
    [[1, 0, 1, 0], [0, 0, 1, 0]]
    """
    by_symbol = words.T.copy()  # so that NumPy's inner loops are long
    n, frames = by_symbol.shape
    for level in range(n.bit_length() - 1):
        halves = by_symbol.reshape(n >> level + 1, 2, frames << level)
        halves[:, 0] ^= halves[:, 1]
    return np.ascontiguousarray(by_symbol.T)


def usable_paths(n: int, bits: int, paths: int) -> int:
    """No more than the words that share one index."""
    return min(paths, 1 << n - bits)


@dataclass(frozen=True)
class PolarCode:
    """The CRC is the remainder of the unfrozen bits, read as a polynomial whose last bit is D^0."""

    n: int
    frozen: tuple[int, ...]  # the places in the transform whose bits are sent, in ascending order
    crc_bits: int

    def encode(self, words: Bits) -> Bits:
        """For each row, its frozen bits and then its CRC."""
        transformed = transform(words)
        crcs = np.bitwise_xor.reduce(transformed * self._terms, axis=1)
        digits = (crcs[:, None] >> np.arange(self.crc_bits)[::-1] & 1).astype(np.uint8)
        return np.hstack([transformed[:, list(self.frozen)], digits])

    def decode(self, sent: Bits, llr: Floats, paths: int) -> Bits:
        """For each row, a word that encodes to `sent`. `llr` is ln p(0)/p(1) for each symbol."""
        # The code is linear. So take any word that encodes to `sent`, and seek what must be added to it.
        known = np.zeros(llr.shape, np.uint8)
        known[:, [*self.frozen, *self._checked]] = sent
        offset = transform(known)
        paths = usable_paths(self.n, sent.shape[1], paths)
        found, ratios = np.empty_like(known), aligned_zeros((2 * self.n * paths,), np.float32)
        llr = llr.clip(-LARGEST_RATIO, LARGEST_RATIO) * (1 - 2 * offset.view(np.int8))
        search(np.ascontiguousarray(llr), self._nodes, ratios, paths, found)
        return found ^ offset

    @lazy_property
    def _unfrozen(self) -> list[int]:
        return sorted(set(range(self.n)) - set(self.frozen))

    @property
    def _checked(self) -> list[int]:
        """The places whose bits follow from the earlier ones and the CRC."""
        return self._unfrozen[len(self._unfrozen) - self.crc_bits :]

    @lazy_property
    def _terms(self) -> Table:
        """What a 1 at each place adds to the CRC."""
        terms, power = np.zeros(self.n, np.int32), 1
        for place in reversed(self._unfrozen if self.crc_bits else []):
            terms[place] = power
            power = min(2 * power, 2 * power ^ POLYNOMIALS[self.crc_bits])
        return terms

    @lazy_property
    def _nodes(self) -> Table:
        """The steps of `search`: single bits, but frozen ones in the largest nodes that hold no other."""
        kinds = np.full(self.n, FROZEN)
        kinds[self._unfrozen], kinds[self._checked] = FREE, CHECKED
        nodes, start = [], 0
        while start < self.n:
            size = 1
            while not start & size and size < self.n and (kinds[start : start + 2 * size] == FROZEN).all():
                size *= 2
            nodes.append((start, size.bit_length() - 1, kinds[start], self._terms[start]))
            start += size
        return np.array(nodes, np.int32)
