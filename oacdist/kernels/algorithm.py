"""What every way of counting offers: chunks that can run anywhere, and results that add."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

THREAD_MEMORY = 900 * 2**20  # the bytes that one chunk may hold
LONGEST_CHUNK = 20.0  # seconds
OVERLAP_BITS = 128  # a tally holds overlap[d] as a whole number of 2^-128, so that it too adds exactly


@dataclass(frozen=True)
class Tally:
    """Named arrays of integers, int64 or Python's own. `Tally()` is zero.

    `counts` add. `rows` are tables that join, in an order that means nothing.
    """

    counts: dict[str, NDArray[Any]] = field(default_factory=dict)
    rows: dict[str, NDArray[Any]] = field(default_factory=dict)

    def __add__(self, other: "Tally") -> "Tally":
        both = {name: self.counts[name] + other.counts[name] for name in self.counts if name in other.counts}
        joined = {
            name: np.concatenate([rows, other.rows[name]])
            for name, rows in self.rows.items()
            if name in other.rows
        }
        return Tally(self.counts | other.counts | both, self.rows | other.rows | joined)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.counts[name]


class Algorithm(Protocol):
    """A small frozen dataclass whose repr fixes what each chunk holds, on any machine."""

    @property
    def name(self) -> str:
        """A few words for a plan."""

    @property
    def chunks(self) -> int:
        """How many there are, whatever the number of workers."""

    @property
    def seconds(self) -> float:
        """The estimated core-time of all the chunks together."""

    @property
    def memory(self) -> int:
        """The estimated bytes that one worker thread needs, apart from the tally."""

    def count(self, chunk: int) -> Tally:
        """Chunk number 0..chunks - 1. The sum of them all is the answer."""


def by_distance(counts: NDArray[Any], n: int) -> NDArray[Any]:
    """Counts by d = 0..n, as Python integers, from counts by [heavy distance, light distance]."""
    total = np.zeros(sum(counts.shape) + n, dtype=object)
    for d, row in enumerate(counts.astype(object)):
        total[d : d + len(row)] += row
    return total[: n + 1]
