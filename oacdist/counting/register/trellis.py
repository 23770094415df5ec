"""Small states: a count for every state and every d, carried through all n symbols from the lightest."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.counting.register.cuts import cuts_of
from oacdist.counting.transfer.tallies import tally_of
from oacdist.counting.walk.graph import PRIME_BITS, largest_primes
from oacdist.kernels.algorithm import Tally
from oacdist.kernels.compiling import kernel

U = np.uint64  # as an index, it spares Numba's test for a negative one, which would stop the SIMD
_BYTE_SECONDS, _ROW_SECONDS = 1.5e-10, 4e-6  # one byte of the table, and one row, for one symbol

Table = NDArray[Any]


@dataclass(frozen=True)
class FloatTrellis:
    """Nothing is subtracted, so it is exact but for rounding."""

    code: Code

    name = "trellis, in floats"
    chunks = 1

    @property
    def seconds(self) -> float:
        return _seconds(self.code, 8)

    @property
    def memory(self) -> int:
        return 8 * math.prod(_shape(self.code))

    def count(self, chunk: int) -> Tally:
        scale = cuts_of(self.code).scale
        return tally_of(0, np.ldexp(_zero_patterns(self.code, np.float64(2.0**scale), None), -scale))


@dataclass(frozen=True)
class ModularTrellis:
    """A chunk counts modulo one prime. The sum of the tallies needs `settled`."""

    code: Code

    name = "trellis"

    @property
    def chunks(self) -> int:
        """Enough primes to hold 3^n."""
        return int(3**self.code.n).bit_length() // PRIME_BITS + 1

    @property
    def seconds(self) -> float:
        return self.chunks * _seconds(self.code, 4)

    @property
    def memory(self) -> int:
        return 4 * math.prod(_shape(self.code))

    def count(self, chunk: int) -> Tally:
        primes = largest_primes(self.chunks)
        prime, modulus = primes[chunk], math.prod(primes)
        residues, others = _zero_patterns(self.code, np.uint32(1), prime), modulus // prime
        once = np.array([modulus if chunk == 0 else 0], object)
        share = residues.astype(object) * (others * pow(others, -1, prime))
        return Tally({"active_residue": share, "modulus": once})


def _shape(code: Code) -> tuple[int, int]:
    return code.n + 2, max(cuts_of(code).largest) + 1


def _seconds(code: Code, bytes_per_count: int) -> float:
    rows = (largest * bytes_per_count * _BYTE_SECONDS + _ROW_SECONDS for largest in cuts_of(code).largest)
    return sum((code.n - cut + 1) * row for cut, row in enumerate(rows))


def _zero_patterns(code: Code, one: Any, prime: int | None) -> Table:
    """By d: their number modulo a prime; or with none, psi. Both are in multiples of `one`."""
    cuts, n = cuts_of(code), code.n
    table = np.zeros(_shape(code), one.dtype)
    nothing = np.zeros_like(table[0])
    table[0, 0] = one
    for done, symbol in enumerate(reversed(range(n))):
        # Row d lies at d + done, cyclically. So it is written where the old row d + 1 is no longer needed.
        old = [table[(d + done) % (n + 2), : cuts.largest[symbol + 1] + 1] for d in range(done + 1)]
        for d in range(done + 1, -1, -1):
            same, fewer = (old[e] if 0 <= e <= done else nothing[: len(old[0])] for e in (d, d - 1))
            new = table[(d + done + 1) % (n + 2), : cuts.largest[symbol] + 1]
            _row(same, fewer, new, cuts.weights[symbol], cuts.halvings[symbol], prime)
    return np.roll(table[:, 0], -n)[: n + 1]


@kernel
def _row(same: Table, fewer: Table, new: Table, weight: int, halving: int, prime: int | None) -> None:
    """The state v comes from w = v 2^halving at this d, and from |w - weight| and w + weight at d - 1."""
    step, size = 1 << halving, len(same)
    # Between these v, all three lie in the table, and w - weight keeps its sign.
    inner = min(len(new), size - weight + step - 1 >> halving) if weight < size else 0
    turn = min(inner, weight + step - 1 >> halving)
    for v in range(turn):
        w = v * step
        new[U(v)] = _sum(same[U(w)], fewer[U(weight - w)], fewer[U(w + weight)], prime)
    if halving > 1:
        for v in range(turn, inner):
            w = v * step
            new[U(v)] = _sum(same[U(w)], fewer[U(w - weight)], fewer[U(w + weight)], prime)
    elif halving:  # a constant stride is faster
        for v in range(turn, inner):
            new[U(v)] = _sum(same[U(2 * v)], fewer[U(2 * v - weight)], fewer[U(2 * v + weight)], prime)
    else:
        for v in range(turn, inner):
            new[U(v)] = _sum(same[U(v)], fewer[U(v - weight)], fewer[U(v + weight)], prime)
    for v in range(inner, len(new)):
        w, nearer = v * step, abs(v * step - weight)
        new[U(v)] = _sum(same[U(w)] if w < size else 0, fewer[U(nearer)] if nearer < size else 0, 0, prime)


@kernel
def _sum(same: Any, below: Any, above: Any, prime: int | None) -> Any:
    if prime is None:
        return same + 0.5 * (below + above)
    total = np.uint32(same + below + above)
    total = min(total, np.uint32(total - prime))  # wraps round if total is the smaller
    return min(total, np.uint32(total - prime))
