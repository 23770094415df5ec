"""What the split algorithms can hold, and how finely they cut their work."""

import math
from collections.abc import Iterable
from typing import Protocol, TypeVar

from oacdist.codes.code import Code
from oacdist.codes.weights import MAX_WHOLE_BITS
from oacdist.kernels.algorithm import LONGEST_CHUNK, THREAD_MEMORY


class _Estimate(Protocol):
    @property
    def seconds(self) -> float: ...

    @property
    def memory(self) -> int: ...


Plan = TypeVar("Plan", bound=_Estimate)

MAX_SPLIT_N = 64
_SHORTEST_CHUNK = 0.05
_ENOUGH_CHUNKS = 256


def fits_fixed_point(code: Code) -> bool:
    return code.n <= MAX_SPLIT_N and code.n * code.rate.r < MAX_WHOLE_BITS


def cheapest(plans: Iterable[Plan]) -> Plan | None:
    """The quickest that fits a thread's memory."""
    fitting = (plan for plan in plans if plan.memory <= THREAD_MEMORY)
    return min(fitting, key=lambda plan: plan.seconds, default=None)


def chunks_for(seconds: float, overhead: float = 0.0) -> int:
    """Enough chunks to keep many workers evenly busy, each long beside its own `overhead` and Dask's."""
    shortest = max(_SHORTEST_CHUNK, math.sqrt(seconds) / 16, 20 * overhead)
    return max(1, min(int(seconds / shortest), _ENOUGH_CHUNKS), math.ceil(seconds / LONGEST_CHUNK))
