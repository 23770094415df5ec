"""Thinning: finding wrong frames with few flips, by taking flips out of wrong frames that have more.

A frame's *children* have one flip less in its window, and its *parents* one more. A wrong frame hands its
weight to its children in equal parts, and only the wrong children go on. A child has then got a part from
each wrong parent and none from the others, so its weight is divided by the share of its parents that are
wrong. That holds for any decoder, also for one that a further flip can put right. A wrong frame with no wrong
parent, an *orphan*, is never reached in this way: it is thinned when an ordinary burst draws it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.simulation.importance.chances import NEVER, Flags, Floats, Stream, keep_some
from oacdist.simulation.importance.mixture import BURST, THINNED, Drawn, Mixture

Decoder = Callable[[Words, Words], Integers]
"""Given words and their side information, it gives a row for each frame that it decodes wrongly.

The columns are the frame's place among them, its wrong symbols, and 1 for a search error, else 0.
"""

# The children that are decoded at each step, for one drawn frame. Most lines end soon, and those that
# last carry the estimate, so the number grows.
_FIRST_CHILDREN, _MORE_CHILDREN, _MOST_CHILDREN = 6, 3, 32


class WrongFrames(NamedTuple):
    """Frames that were decoded wrongly."""

    origin: Integers  # the drawn frame that each is, or was thinned from
    noise: Flags
    wrong_bits: Integers
    is_search_error: Integers
    copies: Floats  # for how many frames drawn from the mixture it stands

    def at(self, rows: Integers | Flags) -> "WrongFrames":
        origin, noise, wrong_bits, is_search_error, copies = self
        return WrongFrames(origin[rows], noise[rows], wrong_bits[rows], is_search_error[rows], copies[rows])


class Thinning:
    """The decoding of some drawn frames, and of all that are thinned from them."""

    def __init__(self, mixture: Mixture, decoder: Decoder, stream: Stream, drawn: Drawn) -> None:
        self._mixture, self._decoder, self._stream, self._drawn = mixture, decoder, stream, drawn
        self.decoded = np.zeros(len(drawn.words), np.int64)  # the frames decoded for each drawn one
        # Of the wrong frames whose parents were tried: those whose first parent was wrong too, and all.
        self.steadiness = np.zeros(2)

    def wrong_frames(self) -> Iterator[WrongFrames]:
        """First the wrong ones among the drawn frames, and then those of each step of thinning."""
        drawn, (kind, size, flips, _), shares = self._drawn, self._mixture.components, self._mixture.shares
        wrong = self._wrong_among(np.arange(len(drawn.words)), drawn.noise, np.ones(len(drawn.words)))[1]
        yield wrong

        # For each drawn frame, the gains of the thinned component that has its length of window.
        thinned = np.full(self._mixture.n + 1, -1)
        thinned[size[kind == THINNED]] = np.flatnonzero(kind == THINNED)
        own, top = drawn.component, thinned[size[drawn.component]]
        gains = self._mixture.gains
        is_below = (
            (kind[own] == BURST) & (top >= 0) & (flips[own] < flips[top]) & (gains[top, flips[own]] > 0)
        )
        orphans = wrong.at(is_below[wrong.origin])
        orphans = orphans.at(self._tries_for_a_wrong_parent(orphans) == 0)
        orphans = orphans._replace(copies=(shares[top] / shares[own])[orphans.origin])
        yield orphans._replace(copies=orphans.copies * gains[top, flips[own]][orphans.origin])

        alive, step = joined([wrong.at(kind[own[wrong.origin]] == THINNED), orphans]), 0
        while len((alive := alive.at(self._may_lose_a_flip(gains, top, step, alive.origin))).origin):
            alive = self._wrong_children(alive, min(_FIRST_CHILDREN + step * _MORE_CHILDREN, _MOST_CHILDREN))
            step += 1
            gain = gains[top[alive.origin], flips[own[alive.origin]] - step]
            yield alive._replace(copies=alive.copies * gain)

    def _may_lose_a_flip(self, gains: Floats, top: Integers, step: int, origin: Integers) -> Flags:
        left = self._mixture.components.flips[self._drawn.component[origin]] - step - 1
        return np.asarray((left >= 0) & (gains[top[origin], left] > 0))

    def _wrong_children(self, parents: WrongFrames, most: int) -> WrongFrames:
        """Decode about so many children for each drawn frame, chosen in proportion to their weights."""
        removable = parents.noise & self._drawn.inside[parents.origin]
        parent, place = np.nonzero(removable)
        origin, copies = parents.origin[parent], (parents.copies / removable.sum(axis=1))[parent]

        # A child of several parents is decoded once. Random sums tell equal children from others.
        keys = self._stream.keys(self._mixture.n + len(self.decoded))
        names = (parents.noise * keys[: self._mixture.n]).sum(axis=1)[parent] - keys[place]
        _, first, same = np.unique(names + keys[self._mixture.n + origin], True, True)
        order = np.argsort(first)
        copies, first = np.bincount(same, copies)[order], first[order]
        parent, place, origin = parent[first], place[first], origin[first]

        chance = np.minimum(most * copies / np.bincount(origin, copies)[origin], 1)
        kept = keep_some(self._stream, chance, origin)
        noise, place = parents.noise[parent[kept]], place[kept]
        noise[np.arange(len(place)), place] = False
        rows, children = self._wrong_among(origin[kept], noise, (copies / chance)[kept])
        return children._replace(
            copies=children.copies * self._tries_for_a_wrong_parent(children, place[rows])
        )

    def _tries_for_a_wrong_parent(self, frames: WrongFrames, known: Integers | None = None) -> Integers:
        """Try each frame's parents in a random order, and count up to the first wrong one; 0 if none is.

        A parent that is `known` to be wrong, by the place of its further flip, is tried last. The mean of the
        count is then exactly one over the share of the parents that are wrong.
        """
        free, rows = self._drawn.inside[frames.origin] & ~frames.noise, np.arange(len(frames.origin))
        tries = np.zeros(len(rows), np.int64)
        if known is not None:
            tries, free[rows, known] = free.sum(axis=1), False
        order = np.argsort(np.where(free, self._stream.keys(*free.shape), NEVER), axis=1)
        parents, start = free.sum(axis=1), 0
        while len(rows := rows[parents[rows] > start]):
            stop = max(start + 1, start * 3 // 2)
            chosen, turn = np.nonzero(np.arange(start, stop) < parents[rows, None])
            row, turn = rows[chosen], start + turn
            noise = frames.noise[row]
            noise[np.arange(len(row)), order[row, turn]] = True
            wrong = self._wrong_among(frames.origin[row], noise, np.ones(len(row)))[0]
            settled, first = np.unique(row[wrong], return_index=True)
            tries[settled] = turn[wrong[first]] + 1
            rows, start = np.setdiff1d(rows, settled, assume_unique=True), stop
        self.steadiness += np.array([np.count_nonzero(tries == 1), len(tries)])
        return tries

    def _wrong_among(self, origin: Integers, noise: Flags, copies: Floats) -> tuple[Integers, WrongFrames]:
        """Decode the words of these drawn frames under other noise. The rows of the wrong ones come first."""
        words = self._drawn.words[origin]
        rows, wrong_bits, is_search_error = self._decoder(words, words ^ noise).T
        np.add.at(self.decoded, origin, 1)
        return rows, WrongFrames(origin[rows], noise[rows], wrong_bits, is_search_error, copies[rows])


def joined(parts: list[WrongFrames]) -> WrongFrames:
    return WrongFrames(*map(np.concatenate, zip(*parts, strict=True)))
