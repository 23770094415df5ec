"""The walk at a Pisot rate: a count for each d at each state, carried through all n symbols.

Counts have up to 1600 bits. They are found modulo small primes, where a row of them is a few SIMD
instructions and the table fits in cache, and put together by the Chinese remainder theorem.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.counting.algorithm import OVERLAP_BITS, Tally
from oacdist.counting.compiling import kernel
from oacdist.counting.walk_states import find_states

PRIME_BITS = 30  # three residues add up within 32 bits
CELL_SECONDS = 3e-10  # one count, one symbol, one prime
ROW_SECONDS = 1e-8  # one state, one symbol, one prime
PRIME_SECONDS = 1e-4


@dataclass(frozen=True)
class GraphWalk:
    code: Code
    last_d: int
    states: int

    @property
    def name(self) -> str:
        return "walk over states"

    @property
    def chunks(self) -> int:
        return 1  # residues do not add up to the answer

    @property
    def seconds(self) -> float:
        n, columns = self.code.n, self.last_d + 1
        one_state = n * ROW_SECONDS + columns * (n - columns / 2 + 1) * CELL_SECONDS
        return self._bound.bit_length() / PRIME_BITS * (PRIME_SECONDS + self.states * one_state)

    @property
    def memory(self) -> int:
        return self.states * (8 * (self.last_d + 2) + 1000)

    def count(self, chunk: int) -> Tally:
        states = find_states(self.code.rate, self.states)
        assert states is not None
        # Every state but 0 stands for two.
        weights = np.array([[1] * len(states.overlaps), states.overlaps], object)
        weights[:, 1:] *= 2
        totals, modulus, bound = np.zeros((2, self.last_d + 1), object), 1, self._bound
        for prime in _primes():
            if modulus > bound:
                break
            reduced = (weights % prime).astype(np.int64)
            residues = _residues(states.sources, reduced, self.code.n, self.last_d, prime).astype(object)
            totals += (residues - totals) * pow(modulus, -1, prime) % prime * modulus
            modulus *= prime
        return Tally({"active": totals[0], "overlap": totals[1]})

    @property
    def _bound(self) -> int:
        """No tally passes this: C(n, d) 2^d rises up to d = (2 n + 2) / 3."""
        d = min(self.last_d, (2 * self.code.n + 2) // 3)
        return math.comb(self.code.n, d) << d + OVERLAP_BITS


def _primes() -> Iterator[int]:
    return (number for number in range(2**PRIME_BITS - 1, 2, -2) if fmpz(number).is_prime())


@kernel
def _residues(
    sources: NDArray[np.int64], weights: NDArray[np.int64], n: int, last_d: int, prime: int
) -> NDArray[np.int64]:
    """[k, d]: the sum over the states of weights[k] times the count of patterns, modulo the prime."""
    modulus = np.uint32(prime)
    # Column d + 1 holds distance d. Column 0 and the last row stay zero.
    counts = np.zeros((2, len(sources) + 1, last_d + 2), np.uint32)
    counts[0, 0, 1] = 1
    for m in range(1, n + 1):
        old, new = counts[1 - m % 2], counts[m % 2]  # swapping two arrays here would stop the SIMD
        for v in range(len(sources)):
            minus, zero, plus = sources[v, 0], sources[v, 1], sources[v, 2]
            for d in range(min(m, last_d) + 1):
                total = np.uint32(old[minus, d] + old[zero, d + 1] + old[plus, d])
                total = min(total, np.uint32(total - modulus))  # wraps round if total is the smaller
                new[v, d + 1] = min(total, np.uint32(total - modulus))
    residues = np.zeros((len(weights), last_d + 1), np.int64)
    for k in range(len(weights)):
        for v in range(len(sources)):
            for d in range(last_d + 1):
                residues[k, d] = (residues[k, d] + weights[k, v] * np.int64(counts[n % 2, v, d + 1])) % prime
    return residues
