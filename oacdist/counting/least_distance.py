"""The least d at which a pattern can join two words of a coset, by ever deeper searches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights
from oacdist.counting.register.search import plan_search
from oacdist.counting.walk import plan_walk
from oacdist.counting.walk.graph import settled
from oacdist.kernels.algorithm import THREAD_MEMORY, Algorithm, Tally

_STEP_SECONDS = 0.3  # about what the shallow searches and their plans take


@dataclass(frozen=True)
class Deepening:
    """It searches up to d = 1, 2, .. until a pattern is active, or the next search would take too long."""

    code: Code
    most_seconds: float = 40.0  # of one search; those before it take a fraction of that

    name = "ever deeper searches, at most"
    chunks = 1
    memory = THREAD_MEMORY

    @property
    def seconds(self) -> float:
        """The work roughly doubles with two bits of the states, or with a symbol of a tail."""
        family = self.code.family
        doublings = (
            family.state_bits / 2 + 7 if isinstance(family, WholeWeights) else 0.85 * min(family.tail, 64)
        )
        return _STEP_SECONDS + min(1e-8 * 2**doublings, self.most_seconds)

    def count(self, chunk: int) -> Tally:
        """The active patterns by d, as far as they were counted."""
        active = np.ones(1, object)
        for search in self._searches():
            active = settled(sum(map(search.count, range(search.chunks)), Tally()))["active"]
            if active[1:].any():
                break
        return Tally({"active": active})

    def _searches(self) -> Iterator[Algorithm]:
        is_whole = isinstance(self.code.family, WholeWeights)
        plan: Callable[[Code, int], Algorithm | None] = plan_search if is_whole else plan_walk
        is_one_to_one = self.code.is_plain and self.code.rate.fraction == 1  # no depth would find a pattern
        for last_d in range(self.code.n if is_one_to_one else 1, self.code.n + 1):
            if (search := plan(self.code, last_d)) is None or search.seconds > self.most_seconds:
                return
            yield search
