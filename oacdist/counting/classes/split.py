"""The chunks of the count by classes. A chunk is a range of the roots, and holds true counts of pairs."""

from dataclasses import dataclass, field

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting.classes import product, recursion
from oacdist.counting.classes.halves import Half
from oacdist.counting.classes.keys import Keys
from oacdist.counting.classes.states import HeavyStates, Table, light_states
from oacdist.kernels import simd
from oacdist.kernels.algorithm import Tally
from oacdist.kernels.sharing import shared


@dataclass(frozen=True)
class ClassSplit:
    code: Code
    k: int  # light symbols, from 1 to n - 1
    tabled: int  # of these, fewer than k
    chunks: int
    batch: int = field(default=1024, repr=False)  # roots whose states are listed at once
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "split: classes of equal fraction"

    def count(self, chunk: int) -> Tally:
        tables = shared(Tables, self.code, self.k, self.tabled)
        first, stop = (len(tables.states.roots) * edge // self.chunks for edge in (chunk, chunk + 1))
        batches = -((first - stop) // self.batch)
        totals = np.zeros((2 * product.WIDEST, 2), dtype=np.int64)
        for i in range(batches):
            tables.count(slice(*(first + (stop - first) * edge // batches for edge in (i, i + 1))), totals)
        return Tally({"pairs": simd.long_integers(totals[: self.code.n + 1])})


class Tables:
    def __init__(self, code: Code, k: int, tabled: int) -> None:
        self.k, self.keys = k, Keys(code, k)
        self.light = Half(self.keys, range(k), 1)
        self.heavy = Half(self.keys, range(code.n - 1, k - 1, -1), -1)
        self.scan = product.plan_scan(self.keys, self.light, self.heavy)
        self.states = HeavyStates(code, self.keys, k)
        self.table = Table(self.keys, self.light.steps, tabled)

    def count(self, batch: slice, totals: Integers) -> None:
        keys, k, states, steps = self.keys, self.k, self.states, self.heavy.steps
        taus = states.taus[batch]
        light = recursion.program(
            self.light.steps, self.table.slots, *light_states(keys, k, self.table, taus)
        )
        heavy = recursion.program(steps, recursion.no_symbols(steps, [1]), states.graph, states.roots[batch])

        floors, fractions = np.divmod(sum(keys.weights[:k]) - taus + keys.tolerance, keys.one)
        ceilings = sum(keys.rational_parts[:k]) - floors
        lacking = np.searchsorted(self.heavy.fractions, fractions + keys.tolerance)
        roots = np.column_stack([states.copies[batch], ceilings, lacking])
        product.count_roots(light, heavy, self.scan, roots, product.new_scratch(), totals)
