"""A Pisot rate, where u takes finitely many values: the walk over its states, in floating point.

Nothing is subtracted, so it is exact but for rounding.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.counting.transfer.atoms import Floats
from oacdist.counting.transfer.tallies import tally_of
from oacdist.counting.walk import MOST_STATES
from oacdist.counting.walk.states import find_states
from oacdist.kernels.algorithm import OVERLAP_BITS, THREAD_MEMORY, Tally
from oacdist.kernels.compiling import kernel

U = np.uint64  # as an index, it spares Numba's test for a negative one, which would stop the SIMD
_TERM_SECONDS = 1e-9  # one state, one symbol, one d


@dataclass(frozen=True)
class FloatWalk:
    code: Code
    states: int

    name = "walk over states, in floats"
    chunks = 1

    @property
    def seconds(self) -> float:
        return self.states * self.code.n**2 / 2 * _TERM_SECONDS

    @property
    def memory(self) -> int:
        return self.states * (16 * (self.code.n + 2) + 1000)

    def count(self, chunk: int) -> Tally:
        states = find_states(self.code.rate, self.states)
        assert states is not None
        # Every state but 0 stands for two.
        rooms = np.array([(2 if v else 1) * room / 2**OVERLAP_BITS for v, room in enumerate(states.overlaps)])
        scale = int(self.code.n * self.code.rate.r / 2)  # keeps the least weights clear of underflow
        return tally_of(0, np.ldexp(_walk(states.sources, rooms, self.code.n, 2.0**scale), -scale))


def plan_float_walk(code: Code) -> FloatWalk | None:
    states = find_states(code.rate, MOST_STATES) if code.is_plain and code.rate.is_pisot else None
    walk = FloatWalk(code, len(states.overlaps)) if states else None
    return walk if walk and walk.memory <= THREAD_MEMORY else None


@kernel
def _walk(sources: NDArray[np.int64], rooms: Floats, n: int, unit: float) -> Floats:
    # Column d + 1 holds distance d. Column 0 and the last row stay zero.
    weights = np.zeros((2, len(sources) + 1, n + 2))
    weights[0, 0, 1] = unit
    for m in range(1, n + 1):
        old, new = weights[1 - m % 2], weights[m % 2]
        for v in range(len(sources)):
            minus, zero, plus = U(sources[v, 0]), U(sources[v, 1]), U(sources[v, 2])
            for d in range(m + 1):
                new[U(v), U(d + 1)] = old[zero, U(d + 1)] + 0.5 * (old[minus, U(d)] + old[plus, U(d)])
    totals = np.zeros(n + 1)
    for v in range(len(sources)):
        for d in range(n + 1):
            totals[d] += rooms[v] * weights[n % 2, v, d + 1]
    return totals
