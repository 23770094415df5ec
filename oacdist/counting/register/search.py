"""The zero patterns of small d, exactly, by meeting in the middle.

Each is found once: at the cut just after its h-th digit that is not zero, where a list from the heavy end and
a list from the light end hold the same state. That takes about the square root of a one-way walk's work.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting.register.cuts import cuts_of
from oacdist.counting.register.lists import HASH, NO_STATES, U, first_rows, next_row
from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.algorithm import LONGEST_CHUNK, THREAD_MEMORY, Tally
from oacdist.kernels.compiling import kernel

_LIST_SECONDS, _JOIN_SECONDS, _CALL_SECONDS = 3e-9, 4e-9, 1e-5  # a state listed; one joined; a row
_HELD_STATES = 2**25  # of the heavy lists of one chunk
_SAMPLE = 2000  # states of each row in a census


class Meeting(NamedTuple):
    """The zero patterns that have so many digits before a cut, and so many after it."""

    cut: int
    heavy_d: int
    light_d: int
    states: Integers  # that they have there; one may be listed more than once
    patterns: int  # a pattern and its negative count once


@dataclass(frozen=True)
class Search:
    """A chunk is a range of the symbols at which the h-th digit may lie."""

    code: Code
    last_d: int
    h: int
    edges: tuple[int, ...]
    seconds: float = field(default=0.0, repr=False)
    memory: int = field(default=0, repr=False)

    name = "search from both ends"

    @property
    def chunks(self) -> int:
        return len(self.edges) - 1

    def count(self, chunk: int) -> Tally:
        zeros = np.zeros(self.last_d + 1, object)
        for meeting in self.meetings(chunk):
            zeros[meeting.heavy_d + meeting.light_d] += 2 * meeting.patterns
        zeros[0] = int(chunk == self.chunks - 1)
        return Tally({"active": zeros})

    def meetings(self, chunk: int) -> Iterator[Meeting]:
        cuts, (start, stop), h = cuts_of(self.code), self.edges[chunk : chunk + 2], self.h
        rows, heavy = first_rows(), []
        for symbol in range(stop):
            if symbol >= start:
                heavy.append(next_row(cuts, rows, h, symbol, is_forward=True).copy())
            rows = {d: next_row(cuts, rows, d, symbol, is_forward=True) for d in range(h)}
        if stop == self.code.n:  # where only the state 0 is left
            yield from (Meeting(stop, d, 0, rows[d][:1], len(rows[d])) for d in range(1, h) if len(rows[d]))

        rows, last = first_rows(), self.last_d - h
        for symbol in range(self.code.n - 1, start - 1, -1):
            if symbol < stop:
                light = [rows.get(d, NO_STATES) for d in range(last + 1)]
                for d, states, patterns in _shared_states(heavy.pop(), light):
                    yield Meeting(symbol + 1, h, d, states, patterns)
            # The last row can take no more digits, so it must already be a multiple of this chunk's units.
            needed = {last: sum(cuts.halvings[stop:symbol])}
            rows = {d: next_row(cuts, rows, d, symbol, False, needed.get(d, 0)) for d in range(last + 1)}


def ever_deeper(code: Code, most_seconds: float) -> Iterator[Search]:
    """The searches up to d = 1, 2, .., while they fit. Their seconds are a formula, and no measurement."""
    for last_d in range(1, code.n + 1):
        if (search := plan_search(code, last_d)) is None or search.seconds > most_seconds:
            return
        yield search


def plan_search(code: Code, last_d: int) -> Search | None:
    """The cheapest, or None if its lists would not fit a thread's memory."""
    plans = [_plan(code, last_d, h) for h in {max(1, last_d // 2), min(last_d, last_d // 2 + 1)}]
    fitting = (plan for plan in plans if plan.memory <= THREAD_MEMORY)
    return min(fitting, key=lambda plan: (plan.seconds, plan.h), default=None)


def _plan(code: Code, last_d: int, h: int) -> Search:
    forward, backward = _census(code, h, True), _census(code, last_d - h, False)
    heavy = 2 * forward[:-1, h - 1]  # at most, at each symbol
    passing = (forward[:, :h].sum() + backward[:, :-1].sum()) * 3 * _LIST_SECONDS
    passing += code.n * (last_d + 8) * _CALL_SECONDS
    work = (heavy + backward[1:].sum(axis=1)) * (_LIST_SECONDS + _JOIN_SECONDS)
    shares = np.cumsum(np.maximum(heavy / _HELD_STATES, work / LONGEST_CHUNK))
    chunks = min(math.ceil(shares[-1]), code.n)
    inner = np.searchsorted(shares, shares[-1] * np.arange(1, chunks) / chunks).tolist()
    edges = tuple(sorted({0, *inner, code.n}))
    held = np.add.reduceat(heavy, edges[:-1]).max()
    states = held + 3 * max(heavy.max(), backward.sum(axis=1).max())
    return Search(code, last_d, h, edges, float(passing * (len(edges) - 1) + work.sum()), int(8 * states))


@lru_cache(maxsize=64)
def _census(code: Code, last_d: int, is_forward: bool) -> Floats:
    """[cut, d]: about how many states each list holds, from an even sample of each row."""
    cuts, n, rows = cuts_of(code), code.n, first_rows()
    sizes = np.zeros((n + 1, last_d + 1))
    sizes[0, 0] = 1
    for done, symbol in enumerate(range(n) if is_forward else reversed(range(n))):
        old, rows = rows, {}
        for d in range(min(last_d, done + 1) + 1):
            sources = [e for e in (d - 1, d) if len(old.get(e, NO_STATES))]
            parts = [next_row(cuts, {e: old[e]}, d, symbol, is_forward) for e in sources]
            counts = [
                len(part) * sizes[done, e] / len(old[e]) for e, part in zip(sources, parts, strict=True)
            ]
            sizes[done + 1, d] = sum(counts)
            share = min(1, _SAMPLE / max(sum(counts), 1))
            kept = (
                part[np.linspace(0, len(part) - 1, round(count * share)).astype(int)]
                for part, count in zip(parts, counts, strict=True)
            )
            rows[d] = np.concatenate([NO_STATES, *kept])
    return sizes if is_forward else sizes[::-1]


def _shared_states(heavy: Integers, light: list[Integers]) -> Iterator[tuple[int, Integers, int]]:
    """For each light row that meets the heavy one: its d, the states of both, and the patterns up to sign."""
    # Tables of bits that fit the cache rule out nearly all states, and only the rest are sorted.
    marks = _marks(heavy)
    light = [_marked(row, marks) for row in light]
    heavy = np.sort(_marked(heavy, _marks(np.concatenate(light))))
    marks = _marks(heavy)
    for d, row in enumerate(light):
        likely = np.sort(_marked(row, marks))
        equal = np.searchsorted(heavy, likely, "right") - np.searchsorted(heavy, likely)
        # One sign of the light part cancels the heavy one; at the state 0, both do.
        if patterns := int(equal.sum() + (equal[likely == 0].sum() if d else 0)):
            yield d, likely[equal > 0], patterns


@kernel
def _marks(states: Integers) -> Integers:
    """A table with a bit set for each state's hash."""
    size = 64
    while 4 * size < len(states):
        size *= 2
    marks = np.zeros(size, np.int64)
    for i in range(len(states)):
        word, bit = _place(states[U(i)], size)
        marks[U(word)] |= bit
    return marks


@kernel
def _marked(states: Integers, marks: Integers) -> Integers:
    found, size = np.empty(len(states) + 1, np.int64), 0
    for i in range(len(states)):
        word, bit = _place(states[U(i)], len(marks))
        found[U(size)] = states[U(i)]
        size += marks[U(word)] & bit != 0
    return found[:size]


@kernel
def _place(state: int, size: int) -> tuple[int, int]:
    mixed = U(state) * (HASH + U(2 * size))  # tables of other sizes then let other states through
    return np.int64(mixed >> U(32)) & size - 1, 1 << np.int64(mixed >> U(58))  # type: ignore[return-value]
