"""Listing the pairs of heavy words by their gap D, without looking at any pair whose gap is not wanted."""

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.counting import simd
from oacdist.counting.compiling import kernel
from oacdist.counting.pairs.words import Heavy

END_BITS = 32
END_MASK = (1 << END_BITS) - 1
_AHEAD = 16


def list_runs(heavy: Heavy, stop: int, gaps: range, part: int, parts: int) -> list[tuple[int, Integers]]:
    """Each D that has pairs, and its runs. First words have M < `stop`, and come from one part of the blocks.

    A run is a first word and its partners, heavy.words[start:end], as (word, start << 32 | end).
    Runs ascend by the first word's threshold.
    """
    firsts, begins = np.empty(len(heavy.wholes) + 1, dtype=np.int64), np.zeros(len(gaps) + 1, dtype=np.int64)
    links = _link(heavy, stop, gaps.start, gaps.stop, part, parts, firsts, begins)
    begins = begins.cumsum()
    runs = np.empty((begins[-1], 2), dtype=np.int64)
    _fill(heavy.by_rank, heavy.block_by_rank, firsts, links, begins.copy(), runs)
    return [(gaps[i], runs[begins[i] : begins[i + 1]]) for i in np.flatnonzero(np.diff(begins))]


@kernel
def _link(
    heavy: Heavy, stop: int, low: int, high: int, part: int, parts: int, firsts: Integers, sizes: Integers
) -> Integers:
    """Block b's partner blocks, as (D - low, span), are links[firsts[b] : firsts[b + 1]]."""
    wholes, starts = heavy.wholes, heavy.starts
    links = np.empty((0, 2), dtype=np.int64)
    for writing in (False, True):  # count, then write
        size = nearest = 0
        for block in range(len(wholes)):
            firsts[block] = size
            while nearest < len(wholes) and wholes[nearest] < wholes[block] + low:
                nearest += 1
            if wholes[block] >= stop or (parts > 1 and block % parts != part):
                continue
            for other in range(nearest, len(wholes)):
                gap = wholes[other] - wholes[block]
                if gap >= high:
                    break
                if writing:
                    links[size, 0], links[size, 1] = gap - low, starts[other] << END_BITS | starts[other + 1]
                    sizes[gap - low + 1] += starts[block + 1] - starts[block]
                size += 1
        firsts[-1] = size
        if not writing:
            links = np.empty((size, 2), dtype=np.int64)
    return links


@kernel
def _fill(
    words: Integers, blocks: Integers, firsts: Integers, links: Integers, place: Integers, runs: Integers
) -> None:
    for i in range(len(words)):
        simd.prefetch(firsts, blocks[min(i + 2 * _AHEAD, len(words) - 1)])
        simd.prefetch(links, 2 * firsts[blocks[min(i + _AHEAD, len(words) - 1)]])
        for link in range(firsts[blocks[i]], firsts[blocks[i] + 1]):
            gap = links[link, 0]
            runs[place[gap], 0], runs[place[gap], 1] = words[i], links[link, 1]
            place[gap] += 1
