"""The walk at a Pisot rate: a count for each d at each state, carried through all n symbols.

Counts have up to 1600 bits. They are found modulo small primes, where a row of them is a few SIMD
instructions and the table is small, and put together by the Chinese remainder theorem.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.counting.sizing import chunks_for
from oacdist.counting.walk.states import find_states
from oacdist.kernels.algorithm import OVERLAP_BITS, Tally
from oacdist.kernels.compiling import kernel

PRIME_BITS = 30  # three residues add up within 32 bits
CELL_SECONDS = 2e-10, 1.1e-9  # one count, one symbol, one prime: with the table in cache, and not
CACHE_BYTES = 6e6, 28e6
ROW_SECONDS = 1.2e-8  # one state, one symbol, one prime
PRIME_SECONDS = 1e-4
CHUNK_OVERHEAD = 0.1  # each worker finds the states for itself


@dataclass(frozen=True)
class GraphWalk:
    """The primes are dealt to the chunks. With more than one, the sum of their tallies needs `settled`."""

    code: Code
    last_d: int
    states: int
    chunks: int = 1

    @property
    def name(self) -> str:
        return "walk over states"

    @property
    def seconds(self) -> float:
        n, columns = self.code.n, self.last_d + 1
        cell = float(np.interp(8 * columns * self.states, CACHE_BYTES, CELL_SECONDS))
        one_state = n * ROW_SECONDS + columns * (n - columns / 2 + 1) * cell
        return self._prime_count * (PRIME_SECONDS + self.states * one_state)

    @property
    def memory(self) -> int:
        return self.states * (8 * (self.last_d + 2) + 1000)

    def count(self, chunk: int) -> Tally:
        states = find_states(self.code.rate, self.states)
        assert states is not None
        weights = np.array([[1] * self.states, states.overlaps], object)
        weights[:, 1:] *= 2  # every state but 0 stands for two
        primes = largest_primes(self._prime_count)
        totals, modulus = np.zeros((2, self.last_d + 1), object), math.prod(primes)
        for prime in primes[chunk :: self.chunks]:
            reduced, others = (weights % prime).astype(np.int64), modulus // prime
            residues = _residues(states.sources, reduced, self.code.n, self.last_d, prime)
            totals += residues.astype(object) * (others * pow(others, -1, prime))
        once = np.array([modulus if chunk == 0 else 0], object)
        tally = Tally({"active_residue": totals[0], "overlap_residue": totals[1], "modulus": once})
        return settled(tally) if self.chunks == 1 else tally

    @property
    def _prime_count(self) -> int:
        """Enough to hold any tally, which is at most C(n, d) 2^d whole units: most at d = (2 n + 2) / 3."""
        d = min(self.last_d, (2 * self.code.n + 2) // 3)
        return (math.comb(self.code.n, d).bit_length() + d + OVERLAP_BITS) // PRIME_BITS + 1


def plan_graph(code: Code, last_d: int, most_states: int) -> GraphWalk | None:
    states = find_states(code.rate, most_states) if code.rate.is_pisot else None
    if states is None:
        return None
    walk = GraphWalk(code, last_d, len(states.overlaps))
    return replace(walk, chunks=min(chunks_for(walk.seconds, CHUNK_OVERHEAD), walk._prime_count))


def settled(tally: Tally) -> Tally:
    """The sum of all the chunks of any walk or split, as "active" and "overlap"."""
    if "modulus" not in tally.counts:
        return tally
    names = [name for name in ("active", "overlap") if f"{name}_residue" in tally.counts]
    return Tally({name: tally[f"{name}_residue"] % tally["modulus"] for name in names})


@cache
def largest_primes(count: int) -> tuple[int, ...]:
    """The largest of PRIME_BITS bits. They are so close to the top that their product loses under one bit."""
    return tuple(islice((odd for odd in range(2**PRIME_BITS - 1, 2, -2) if fmpz(odd).is_prime()), count))


@kernel
def _residues(
    sources: NDArray[np.int64], weights: NDArray[np.int64], n: int, last_d: int, prime: int
) -> NDArray[np.int64]:
    """Sum weights[k] times the count of patterns over the states, modulo the prime, by [k, d]."""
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
