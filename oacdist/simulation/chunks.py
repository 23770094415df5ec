"""The simulation of one point, as chunks of frames."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.forks import lazy_property
from oacdist.kernels.algorithm import LONGEST_CHUNK, Tally
from oacdist.simulation import costs
from oacdist.simulation.checked_calls import check_signs
from oacdist.simulation.experiment import Experiment
from oacdist.simulation.failures import FRAME, failed_frames

_FIRST_CHUNK = 0.1  # seconds, which is long beside Dask's cost for a task
# Seconds. On a slow processor, at a level where many frames fail, such a search takes ten times its formula.
_LONGEST_IF_WIDENING = 4.0
_GROWTH = 1 / 32
UNMEASURED_SECONDS = 1e-3  # for a frame with a user's class, until a pilot has run


class _Sizes(NamedTuple):
    """The frames in a chunk. They grow with the frames before it, so little is lost when a point stops."""

    least: int
    most: int
    growth: float


# A pilot must not decide what a chunk holds. So these are short, and a task takes as many as fill its time.
_SIZES_WITHOUT_A_FORMULA = _Sizes(16, 256, 1 / 16)


@dataclass(frozen=True)
class Simulation:
    """Frame i is the same whoever decodes it, so neither the chunks nor the workers change a count."""

    experiment: Experiment
    measured_seconds: float = field(default=UNMEASURED_SECONDS, repr=False, compare=False)  # for a frame

    name = "simulation, at most"

    @property
    def max_frames(self) -> int:
        return self.experiment.stop.max_frames

    @property
    def chunks(self) -> int:
        return len(self._edges) - 1 - (-(self.max_frames - self._edges[-1]) // self._sizes.most)

    @property
    def seconds(self) -> float:
        return self.max_frames * (self._formula or self.measured_seconds)

    @property
    def memory(self) -> int:
        return costs.memory_of(self.experiment)

    def count(self, chunk: int) -> Tally:
        """A chunk that has `max_errors` failures by itself leaves out its later frames, as the point does."""
        numbers = range(self.first_frame(chunk), self.first_frame(chunk + 1))
        failures = failed_frames(self.experiment, numbers, enough=self.experiment.stop.max_errors)
        if chunk == 0:
            check_signs(self.experiment.channel, self.experiment.code)
        return Tally(rows={"failures": failures})

    def first_frame(self, chunk: int) -> int:
        grown = min(chunk, len(self._edges) - 1)
        return min(self._edges[grown] + (chunk - grown) * self._sizes.most, self.max_frames)

    def chunk_of(self, frame: int) -> int:
        return bisect_right(range(self.chunks + 1), frame, key=self.first_frame) - 1

    @lazy_property
    def _formula(self) -> float | None:
        return costs.seconds_per_frame(self.experiment)

    @lazy_property
    def _sizes(self) -> _Sizes:
        if self._formula is None:
            return _SIZES_WITHOUT_A_FORMULA
        longest = _LONGEST_IF_WIDENING if costs.widens(self.experiment) else LONGEST_CHUNK / 2
        return _Sizes(
            max(1, int(_FIRST_CHUNK / self._formula)), max(1, int(longest / self._formula)), _GROWTH
        )

    @lazy_property
    def _edges(self) -> list[int]:
        """Of the chunks that are still growing. All later ones have the most frames."""
        edges, (least, most, growth) = [0], self._sizes
        while edges[-1] < self.max_frames and (size := max(least, int(edges[-1] * growth))) < most:
            edges.append(min(edges[-1] + size, self.max_frames))
        return edges


def in_order(tally: Tally) -> Integers:
    """The failures in a tally, by their frames."""
    failures = tally.rows.get("failures", np.empty((0, 3), np.int64))
    return failures[np.argsort(failures[:, FRAME])]
