"""The simulation of one point, as chunks of frames."""

import math
import time
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.forks import lazy_property
from oacdist.kernels.algorithm import LONGEST_CHUNK, Tally
from oacdist.simulation.frames import FRAME, SECONDS_PER_SYMBOL, failed_frames
from oacdist.simulation.schemes.scheme import Scheme

_FIRST_CHUNK = 0.1  # seconds, which is long beside Dask's cost for a task
# A chunk has this share of the frames before it, so little is thrown away when a point stops.
_GROWTH = 1 / 32
# Seconds. On a slow processor, at a level where many frames fail, such a search takes ten times its formula.
_LONGEST_IF_WIDENING = 4.0


class Pilot(NamedTuple):
    """What a short run of a point's first frames gave, on this machine."""

    frames: int
    errors: int
    seconds: float  # of one core

    @property
    def seconds_per_frame(self) -> float:
        return self.seconds / self.frames


@dataclass(frozen=True)
class Simulation:
    """Frame i is the same whoever decodes it, so neither the chunks nor the workers change a count."""

    scheme: Scheme
    seed: int
    max_frames: int

    name = "simulation, at most"

    @property
    def chunks(self) -> int:
        return len(self._edges) - 1 - (-(self.max_frames - self._edges[-1]) // self._most_frames)

    @property
    def seconds(self) -> float:
        return self.max_frames * self._seconds_per_frame

    @property
    def memory(self) -> int:
        return self.scheme.memory

    def count(self, chunk: int) -> Tally:
        frames = self.first_frame(chunk), self.first_frame(chunk + 1)
        return Tally(rows={"failures": failed_frames(self.scheme, self.seed, *frames)})

    def pilot(self, seconds: float = 1.0, errors: float = math.inf) -> Pilot:
        """Simulate for about so many core-seconds, or until so many errors, once the kernels are loaded."""
        failed_frames(self.scheme, self.seed, 0, 1)
        frames, failed, start = 0, 0, time.thread_time()
        while frames < self.max_frames and failed < errors and time.thread_time() - start < seconds:
            stop = min(frames + max(1, frames // 4), self.max_frames)
            failed += len(failed_frames(self.scheme, self.seed, frames, stop))
            frames = stop
        return Pilot(frames, failed, time.thread_time() - start)

    def first_frame(self, chunk: int) -> int:
        grown = min(chunk, len(self._edges) - 1)
        return min(self._edges[grown] + (chunk - grown) * self._most_frames, self.max_frames)

    def chunk_of(self, frame: int) -> int:
        return bisect_right(range(self.chunks + 1), frame, key=self.first_frame) - 1

    @lazy_property
    def _seconds_per_frame(self) -> float:
        return self.scheme.code.n * SECONDS_PER_SYMBOL + self.scheme.seconds_per_frame

    @property
    def _most_frames(self) -> int:
        seconds = _LONGEST_IF_WIDENING if self.scheme.max_risk else LONGEST_CHUNK / 2
        return max(1, int(seconds / self._seconds_per_frame))

    @lazy_property
    def _edges(self) -> list[int]:
        """Of the chunks that are still growing. All later ones have the most frames."""
        edges, least = [0], max(1, int(_FIRST_CHUNK / self._seconds_per_frame))
        while (
            edges[-1] < self.max_frames and (size := max(least, int(edges[-1] * _GROWTH))) < self._most_frames
        ):
            edges.append(min(edges[-1] + size, self.max_frames))
        return edges


def in_order(tally: Tally) -> Integers:
    """The failures in a tally, by their frames."""
    failures = tally.rows.get("failures", np.empty((0, 3), np.int64))
    return failures[np.argsort(failures[:, FRAME])]
