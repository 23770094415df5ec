"""Listing the pairs of heavy words by their gap D, without looking at any pair whose gap is not wanted."""

from collections.abc import Iterator

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.counting.pairs.words import Blocks, Heavy
from oacdist.kernels import simd
from oacdist.kernels.compiling import kernel

MAX_RUNS = 1 << 23  # listed at once, unless one D has more
END_BITS = 32
END_MASK = (1 << END_BITS) - 1
_AHEAD = 16


def list_runs(heavy: Heavy, stop: int, partners: Blocks, gaps: range) -> Iterator[tuple[int, Integers]]:
    """Yield each D that has pairs, and its runs, for the first words with M < `stop`.

    A run is a first word and its partners.words[start:end], as (word, start << 32 | end).
    Runs ascend by the first word's threshold.
    """
    # Listing passes over all the heavy words, so sparse ones are listed for many D at once.
    wholes = heavy.blocks.wholes
    sparseness = (np.ptp(wholes) + 1) / len(wholes) if len(wholes) else 1
    batch = max(1, int(MAX_RUNS * sparseness / max(1, len(heavy.by_rank))))
    for first in range(0, len(gaps), batch):
        yield from _list_batch(heavy, stop, partners, gaps[first : first + batch])


def _list_batch(heavy: Heavy, stop: int, partners: Blocks, gaps: range) -> list[tuple[int, Integers]]:
    firsts, begins = (
        np.empty(len(heavy.blocks.starts), dtype=np.int64),
        np.zeros(len(gaps) + 1, dtype=np.int64),
    )
    links = _link(heavy.blocks, stop, partners, gaps.start, gaps.stop, firsts, begins)
    begins = begins.cumsum()
    runs = np.empty((begins[-1], 2), dtype=np.int64)
    _fill(heavy.by_rank, heavy.block_by_rank, firsts, links, begins.copy(), runs)
    return [(gaps[i], runs[begins[i] : begins[i + 1]]) for i in np.flatnonzero(np.diff(begins))]


@kernel
def _link(
    blocks: Blocks, stop: int, partners: Blocks, low: int, high: int, firsts: Integers, sizes: Integers
) -> Integers:
    """Block b's partner blocks, as (D - low, span), are links[firsts[b] : firsts[b + 1]]."""
    (_, wholes, starts), (_, other_wholes, other_starts) = blocks, partners
    links = np.empty((0, 2), dtype=np.int64)
    for writing in (False, True):  # count, then write
        size = nearest = 0
        for block in range(len(wholes)):
            firsts[block] = size
            while nearest < len(other_wholes) and other_wholes[nearest] < wholes[block] + low:
                nearest += 1
            for other in range(nearest, len(other_wholes)):
                gap = other_wholes[other] - wholes[block]
                if gap >= high or wholes[block] >= stop:
                    break
                if writing:
                    links[size, 0] = gap - low
                    links[size, 1] = other_starts[other] << END_BITS | other_starts[other + 1]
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
