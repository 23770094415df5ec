"""The limits' own answers to a question: where each of them crosses the target."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from statistics import NormalDist

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job
from oacdist.questions.ladders import Ladder
from oacdist.simulation.channels.channel import Channel

LIMITS = METHODS["limits"].main


class LimitsAlong:
    """The limits along a ladder. There are none for a code or a channel that the method limits refuses."""

    def __init__(self, ladder: Ladder, point_at: Callable[[int], tuple[Code, Channel]], start: int) -> None:
        self._ladder, self._start = ladder, start
        self._at = cache(lambda rung: _limits(*point_at(rung)))

    def last_rung_under(self, name: str, target: float) -> int | None:
        """The rung at which a limit is still at most the target, next to one at which it is over it."""
        return rungs[0] if (rungs := self._rungs_around(name, target)) else None

    def value_at(self, name: str, target: float) -> float:
        """Where a limit meets the target, between two rungs; NaN if it does so nowhere."""
        if not (rungs := self._rungs_around(name, target)):
            return math.nan
        under, over = (float(self._ladder.values[rung]) for rung in rungs)
        rates = [self._at(rung)[name] for rung in rungs]
        if not 0 < rates[0] < rates[1] < 1:
            return under
        low, high, wanted = map(NormalDist().inv_cdf, (*rates, target))
        return under + (over - under) * (wanted - low) / (high - low)

    @property
    def names(self) -> list[str]:
        return list(self._at(self._start))

    def _rungs_around(self, name: str, target: float) -> tuple[int, int] | None:
        def is_over(rung: int) -> bool:
            return self._at(rung).get(name, math.inf) > target

        if name not in self.names:
            return None
        last = len(self._ladder.values) - 1
        steps = (way << power for power in range(3, last.bit_length() + 3) for way in (-1, 1))
        ever_further = (min(max(self._start + step, 0), last) for step in steps)
        other = next((rung for rung in ever_further if is_over(rung) != is_over(self._start)), None)
        if other is None:
            return None
        under, over = sorted((self._start, other), key=is_over)
        while abs(over - under) > 1:
            middle = (under + over) // 2
            under, over = (under, middle) if is_over(middle) else (middle, over)
        return under, over


def _limits(code: Code, channel: Channel) -> Mapping[str, float]:
    try:
        job = Job.for_method("limits", code, channel=channel)
    except InputError:
        return {}
    result = job.compute()
    return {name: result[name].item() for name in LIMITS if name in result}
