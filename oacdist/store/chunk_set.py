"""A set of chunk numbers whose size goes by its gaps, and not by its members."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Set
from itertools import chain
from numbers import Integral


class ChunkSet(Set[int]):
    """Frozen, and held as ranges. A job's chunks end nearly in order, so there are few.

    >>> ChunkSet([7, 0, 1, 2]).union(range(3, 5)).ranges
    [range(0, 5), range(7, 8)]
    """

    def __init__(self, chunks: Iterable[int] = ()) -> None:
        self._edges: list[int] = []  # ascending: the start and the stop of each range
        self._size = 0
        self._include(chunks)

    @classmethod
    def of_ranges(cls, ranges: Iterable[range]) -> "ChunkSet":
        joined = cls()
        for one in ranges:
            joined._include(one)
        return joined

    @property
    def ranges(self) -> list[range]:
        return list(map(range, self._edges[::2], self._edges[1::2]))

    def union(self, chunks: Iterable[int]) -> "ChunkSet":
        joined = ChunkSet()
        joined._edges, joined._size = self._edges.copy(), self._size
        joined._include(chunks)
        return joined

    def first_missing(self, start: int = 0) -> int:
        """The least number from `start` on that is not in the set."""
        edge = bisect_right(self._edges, start)
        return self._edges[edge] if edge % 2 else start

    def __contains__(self, chunk: object) -> bool:
        return isinstance(chunk, Integral) and bisect_right(self._edges, int(chunk)) % 2 == 1

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self.ranges)

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        return f"ChunkSet.of_ranges({self.ranges})"

    def _include(self, chunks: Iterable[int]) -> None:
        if isinstance(chunks, ChunkSet):
            ranges = chunks.ranges
        elif isinstance(chunks, range) and chunks.step == 1:
            ranges = [chunks]
        else:
            ranges = [range(chunk, chunk + 1) for chunk in chunks]
        for one in filter(None, ranges):
            self._include_range(one.start, one.stop)

    def _include_range(self, start: int, stop: int) -> None:
        """The new range replaces itself and all the ranges that it touches."""
        first = bisect_left(self._edges, start) // 2 * 2
        last = (bisect_right(self._edges, stop) + 1) // 2 * 2
        touched = self._edges[first:last]
        start, stop = min([start, *touched[:1]]), max([stop, *touched[-1:]])
        self._size += stop - start - (sum(touched[1::2]) - sum(touched[::2]))
        self._edges[first:last] = start, stop
