"""The mixture from which frames are drawn, and its density over the channel's.

Each component puts an exact number of flips into a set of places, and the channel's usual noise elsewhere.
So its density over the channel's is one over the chance of so many flips there, averaged over its sets.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.forks import lazy_property
from oacdist.simulation.importance.chances import LEAST_CHANCE, NEVER, Flags, Floats, Stream, flip_chances
from oacdist.simulation.importance.patterns import Applying, NearPatterns

BURST = 0  # the set is a window, which starts anywhere and runs on from the word's end to its start
THINNED = 1  # a burst that is thinned if it is decoded wrongly; each length of window has at most one
PATTERN = 2  # the set is a run of a near pattern's places, or all; the pattern is made to apply to the word

_PLANTED_BURSTS, _RARE = 0.3, 16  # so many bursts get a pattern too, of a distance that has such a lift
_NEGLIGIBLE = 1e-3  # thinning ends where the channel itself flips fewer symbols only so often
_THINNING_LOSS = 0.7  # thinning follows only some of the ways to take flips out, which adds variance


class Components(NamedTuple):
    """The columns of a table of components."""

    kind: Integers
    size: Integers  # of the set
    flips: Integers
    distance: Integers  # of the pattern, or 0

    def at(self, rows: Integers | Flags) -> "Components":
        return Components(*(column[rows] for column in self))


class Drawn(NamedTuple):
    """Some frames, with the component and the set of places that each came from."""

    words: Words
    noise: Flags
    component: Integers
    inside: Flags


@dataclass(frozen=True, eq=False)
class Mixture:
    """Components, and the share of the frames that each draws."""

    crossover: Fraction
    patterns: NearPatterns
    components: Components
    shares: Floats
    steadiness: float = 1.0  # about how often a wrong frame stays wrong when one more symbol flips

    @property
    def n(self) -> int:
        return self.patterns.n

    def draw(self, stream: Stream, frames: int) -> Drawn:
        return self.draw_from(stream, stream.choice(self.shares, frames))

    def draw_from(self, stream: Stream, component: Integers) -> Drawn:
        """One frame from each of these components."""
        frames, n, (kind, size, flips, distance) = len(component), self.n, self.components.at(component)
        words, start = stream.bits(frames, n), stream.below(np.full(frames, n))
        past_start = np.arange(n, dtype=np.int16) - start.astype(np.int16)[:, None]
        length = size.astype(np.int16)[:, None]
        inside = ((past_start >= 0) & (past_start < length)) | (past_start < length - n)
        if self._under_bursts[1:].any():
            distance = np.where(kind == PATTERN, distance, stream.choice(self._under_bursts, frames))
        if len(planted := np.flatnonzero(distance)):
            first, number = self.patterns.rows_at(distance[planted])
            signs = self.patterns.signs(first + stream.below(number))
            words[planted] = np.where(signs, (signs < 0) ^ stream.bits(len(planted), 1), words[planted])
            signs, planted = signs[kind[planted] == PATTERN], planted[kind[planted] == PATTERN]
            skipped = stream.below((distance - size + 1)[planted])
            rank = np.cumsum(signs != 0, axis=1) - skipped[:, None]
            inside[planted] = (signs != 0) & (rank > 0) & (rank <= size[planted, None])
        keys = stream.keys(frames, n)
        # The places with the least keys are a fair choice among those of the set.
        last = np.sort(np.where(inside, keys, NEVER), axis=1)[np.arange(frames), flips - 1]
        chosen = (keys <= last[:, None]) & (flips > 0)[:, None]
        noise = (inside & chosen) | (~inside & (keys < np.uint64(int(self.crossover * 2**64))))
        return Drawn(words, noise, component, inside)

    def density(self, words: Words, noise: Flags) -> Floats:
        """The whole mixture's density over the channel's, at each frame."""
        return np.asarray((self.densities(words, noise) * self.shares).sum(axis=1))

    def densities(self, words: Words, noise: Flags) -> Floats:
        """Each component's density over the channel's, in the shape (frames, components).

        A thinned burst also stands for bursts with fewer flips, each as many times as its gain says.
        """
        (kind, size, flips, _), frames = self.components, len(noise)
        found, most = np.zeros((frames, len(kind))), int(flips.max())
        sums = np.cumsum(np.hstack([np.zeros((frames, 1), bool), noise, noise]), axis=1, dtype=np.int16)
        for length in np.unique(size[kind != PATTERN]).tolist():
            in_windows = sums[:, length : length + self.n] - sums[:, : self.n]
            by_flips = _histograms(np.arange(frames)[:, None], in_windows, frames, most) / self.n
            by_flips *= self._over_chances(length, most)
            bursts = (kind == BURST) & (size == length)
            found[:, bursts] = by_flips[:, flips[bursts]]
            for thinned in np.flatnonzero((kind == THINNED) & (size == length)).tolist():
                found[:, thinned] = (by_flips * self.gains[thinned]).sum(axis=1)
        applying, shares = self.patterns.applying(words, noise), self._under_bursts
        lifts = (shares * self.patterns.lifts)[applying.distance]
        found *= (shares[0] + np.bincount(applying.row, lifts, frames))[:, None]
        if len(planted := np.flatnonzero(kind == PATTERN)):
            found[:, planted] = self._pattern_densities(self.components.at(planted), applying, frames)
        return found

    def _pattern_densities(self, components: Components, applying: Applying, frames: int) -> Floats:
        (_, size, flips, distance), (row, of_distance, is_flipped) = components, applying
        found, most = np.zeros((frames, len(size))), int(flips.max())
        for d in np.intersect1d(distance, of_distance).tolist():
            rows = row[of_distance == d, None]
            sums = np.cumsum(np.pad(is_flipped[of_distance == d, :d], ((0, 0), (1, 0))), axis=1)
            for length in np.unique(size[distance == d]).tolist():
                runs, these = d - length + 1, (distance == d) & (size == length)
                by_flips = _histograms(rows, sums[:, length:] - sums[:, :runs], frames, most) / runs
                by_flips *= self.patterns.lifts[d] * self._over_chances(length, most)
                found[:, these] = by_flips[:, flips[these]]
        return found

    @lazy_property
    def _under_bursts(self) -> Floats:
        """By distance, the share of the bursts whose word is set so that a pattern applies; at 0, the rest.

        A burst beside a rare pattern can make a search take the rival, with few of its places flipped.
        """
        is_rare = self.patterns.lifts >= _RARE
        shares = is_rare * _PLANTED_BURSTS / max(is_rare.sum(), 1)
        shares[0] = 1 - shares.sum()
        return np.asarray(shares)

    @lazy_property
    def gains(self) -> Floats:
        """[component, k]: for how many frames with k flips in the window one thinned frame is counted.

        Any values leave the estimate without bias. These suppose that the usual noise is innocent, and that
        the rest of the k flips are to blame: a frame with more flips holds those so many times as often.
        """
        kind, size, flips, _ = self.components
        gains = np.zeros((len(kind), int(flips.max()) + 1))
        for row in np.flatnonzero(kind == THINNED).tolist():
            length, top = int(size[row]), int(flips[row])
            gains[row, top] = 1
            for k in range(fewest_flips(length, self.crossover), top):
                more, blamed = np.arange(k + 1, top + 1), max(k - float(length * self.crossover), 0)
                gains[row, k] = _THINNING_LOSS * np.cumprod(self.steadiness * more / (more - blamed))[-1]
        return gains

    def _over_chances(self, size: int, most: int) -> Floats:
        """One over the chance of k flips among so many symbols, for k = 0..most; 0 if never drawn."""
        chances = flip_chances(size, self.crossover)[: most + 1]
        inverses = np.zeros(most + 1)
        np.divide(1, chances, out=inverses[: len(chances)], where=chances >= LEAST_CHANCE)
        return inverses


def fewest_flips(length: int, crossover: Fraction) -> int:
    """In a window of this length, down to which a burst is thinned."""
    return int(np.searchsorted(np.cumsum(flip_chances(length, crossover)), _NEGLIGIBLE))


def _histograms(rows: Integers, values: Integers, frames: int, most: int) -> Integers:
    """[row, k]: how many of the row's values are k, for k = 0..most."""
    cells = rows * (most + 2) + np.minimum(values, most + 1)
    return np.bincount(cells.ravel(), minlength=frames * (most + 2)).reshape(frames, most + 2)[:, :-1]
