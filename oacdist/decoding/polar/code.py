"""A polar code for Slepian-Wolf coding: which bits of a word's transform are sent, and a CRC of the rest."""

from dataclasses import dataclass

import numpy as np

from oacdist.decoding.polar.chain_search import Symbols, search_under_chain
from oacdist.decoding.polar.matrices import ENTRIES, FLOOR
from oacdist.decoding.polar.paths import CHECKED, FREE, FROZEN, Bits, Table, new_paths
from oacdist.decoding.polar.reliability import Floats
from oacdist.decoding.polar.search import LARGEST_RATIO, search
from oacdist.forks import lazy_property
from oacdist.kernels.simd import aligned_zeros
from oacdist.theory.chain import Chain
from oacdist.theory.chain_likelihood import symbol_steps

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
        offset, paths = self._any_word(sent), usable_paths(self.n, sent.shape[1], paths)
        found, ratios = np.empty_like(offset), aligned_zeros((2 * self.n * paths,), np.float32)
        llr = llr.clip(-LARGEST_RATIO, LARGEST_RATIO) * (1 - 2 * offset.view(np.int8))
        search(np.ascontiguousarray(llr), self._nodes, ratios, new_paths(self.n, paths), found)
        return found ^ offset

    def _any_word(self, sent: Bits) -> Bits:
        """For each row, a word that encodes to `sent`. The code is linear, so a search seeks what to add."""
        known = np.zeros((len(sent), self.n), np.uint8)
        known[:, [*self.frozen, *self._checked]] = sent
        return transform(known)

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


@dataclass(frozen=True)
class ChainPolarCode:
    """A polar code for noise that follows a chain.

    The decoder must join neighbours first, so the code takes a word's symbols in bit-reversed order.
    """

    code: PolarCode
    chain: Chain

    def encode(self, words: Bits) -> Bits:
        return self.code.encode(words[:, bit_reversal(self.code.n)])

    def decode(self, sent: Bits, side: Bits, paths: int) -> Bits:
        """For each row, a word that encodes to `sent`. `side` is the true word with the chain's flips."""
        n, order = self.code.n, bit_reversal(self.code.n)
        offset, paths = self.code._any_word(sent), usable_paths(n, sent.shape[1], paths)
        shifted, found = np.ascontiguousarray(side[:, order] ^ offset), np.empty_like(offset)
        matrices = aligned_zeros((n * (paths + 1) * ENTRIES,), np.float32)
        search_under_chain(
            shifted, symbols_of(self.chain, n), self.code._nodes, matrices, new_paths(n, paths), found
        )
        return np.ascontiguousarray((found ^ offset)[:, order])


def bit_reversal(n: int) -> Table:
    """Each number under n with its bits in reverse.

    >>> bit_reversal(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    return np.arange(n, dtype=np.int32).reshape((2,) * (n.bit_length() - 1)).T.ravel()


def symbols_of(chain: Chain, n: int) -> Symbols:
    """The chain, in the form that the kernels take."""
    later = symbol_steps(chain)
    first = later * np.array(chain.steady)[:, None]
    pairs = np.array([[first, first[::-1]], [later, later[::-1]]])
    return Symbols(pairs.clip(min=FLOOR).reshape(2, 2, ENTRIES), bit_reversal(n))
