"""Near patterns: the few ways in which two near words can share a coset, which make a code's floor.

A pattern has +1 or -1 at each of its d places. It *applies* to a word that has 0 at all places of one sign
and 1 at the others. Flipping those symbols then gives a rival, which wins once the noise has flipped half.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.forks import lazy_property
from oacdist.simulation.importance.chances import Flags, Floats, flip_chances

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Places = NDArray[np.int16]
"""A row for each pattern: its places in order, from 1 at the heaviest and with signs, and then zeros."""

_FORETOLD_PAIRS = 2  # of distances past a list, whose terms are foretold
_MOST_GROWTH = 12.0  # of the spectrum over two distances; it is 6 to 10 for registers at n = 256
_FRAMES_AT_ONCE = 256


class NearestTerms(NamedTuple):
    """What the nearest terms of the union bound lead us to expect. An estimate is checked against them."""

    last_d: float = 0  # the patterns up to this distance are planted
    planted: float = 0.0  # their terms
    last: float = 0.0  # those of the last two distances among them
    foretold_d: float = 0  # the patterns from there up to this distance are not
    foretold: float = 0.0  # their terms, judged by how the planted ones grow

    @property
    def growth(self) -> float:
        """The errors that are foretold for each one at the last two planted distances."""
        return self.foretold / self.last if self.last else 0.0

    def is_last(self, distances: Integers) -> Flags:
        return (self.last_d - 2 < distances) & (distances <= self.last_d)

    def is_foretold(self, distances: Integers) -> Flags:
        return (self.last_d < distances) & (distances <= self.foretold_d)


class Applying(NamedTuple):
    """A row for each pattern that applies to a frame's word."""

    row: Integers  # of the frame
    distance: Integers
    is_flipped: Flags  # at each of the pattern's places


@dataclass(frozen=True, eq=False)
class NearPatterns:
    """The patterns to plant, with the nearest first. Of a pattern and its negative, one is listed."""

    n: int
    places: Places
    terms: NearestTerms = NearestTerms()  # noqa: RUF009

    @classmethod
    def none(cls, n: int) -> "NearPatterns":
        return cls(n, np.zeros((0, 1), np.int16))

    @classmethod
    def of_list(
        cls, n: int, places: Places, overlaps: Floats, last_d: int, crossover: Fraction
    ) -> "NearPatterns":
        """From all the patterns up to `last_d`. An overlap is the chance that the rival shares the coset."""
        distances = np.count_nonzero(places, axis=1)
        psi = np.ldexp(np.bincount(distances, overlaps, last_d + 1), 1 - np.arange(last_d + 1))
        terms = [psi[d] * _chance_to_win(d, crossover) for d in range(1, last_d + 1)]
        last, before = psi[-2:].sum(), psi[-4:-2].sum()
        growth = min(last / before, _MOST_GROWTH) if last and before else _MOST_GROWTH
        # A list that has just one pattern at its end, or none, tells only that they are about so rare.
        rivals, foretold, d = max(last, math.ldexp(2, -last_d)), 0.0, last_d
        for d in range(last_d + 2, min(last_d + 2 * _FORETOLD_PAIRS, n) + 1, 2):
            rivals *= growth
            foretold += float(rivals * _chance_to_win(d, crossover))
        nearest_first = places[np.argsort(distances, kind="stable")]
        return cls(
            n, nearest_first, NearestTerms(last_d, math.fsum(terms), math.fsum(terms[-2:]), d, foretold)
        )

    def switched_off(self) -> "NearPatterns":
        """Plant none, but expect as many errors of them. It shows what the mark makes of a missed floor."""
        terms = NearestTerms(
            foretold_d=self.terms.foretold_d, foretold=self.terms.planted + self.terms.foretold
        )
        return replace(self.none(self.n), terms=terms)

    @lazy_property
    def distances(self) -> Integers:
        return np.asarray(np.count_nonzero(self.places, axis=1))

    @lazy_property
    def lifts(self) -> Floats:
        """By distance: the density that planting gives a word, for each of those patterns that applies.

        A pattern applies by chance to one word in 2^(d - 1).
        """
        numbers = np.bincount(self.distances, minlength=1)
        return np.ldexp((numbers > 0) / np.maximum(numbers, 1), np.arange(len(numbers)) - 1)

    def rows_at(self, distances: Integers) -> tuple[Integers, Integers]:
        """For each distance, the row of its first pattern and the number of its patterns."""
        first = np.searchsorted(self.distances, distances)
        return first, np.searchsorted(self.distances, distances, side="right") - first

    def signs(self, rows: Integers) -> NDArray[np.int8]:
        """These patterns in full, in the shape (rows, n)."""
        places, signs = self.places[rows], np.zeros((len(rows), self.n + 1), np.int8)
        np.put_along_axis(signs, abs(places), np.sign(places), axis=1)
        return signs[:, 1:]

    def applying(self, words: Words, noise: Flags) -> Applying:
        found = [np.empty((2, 0), np.int64)]
        for first in range(0, len(words) if len(self.places) else 0, _FRAMES_AT_ONCE):
            some = np.ascontiguousarray(words[first : first + _FRAMES_AT_ONCE].T, np.int8)
            sums = abs(self._matrix @ (1 - 2 * some))
            pattern, row = np.divmod(
                np.flatnonzero(sums == self.distances.astype(np.int8)[:, None]), sums.shape[1]
            )
            found.append(np.array([pattern, first + row]))
        pattern, row = np.hstack(found)
        return Applying(row, self.distances[pattern], noise[row[:, None], abs(self.places[pattern]) - 1])

    @lazy_property
    def _matrix(self) -> "csr_array":
        from scipy.sparse import csr_array  # slow to import

        rows, columns = np.nonzero(self.places)
        places = self.places[rows, columns]
        return csr_array(
            (np.sign(places).astype(np.int8), (rows, abs(places) - 1)), (len(self.places), self.n)
        )


def _chance_to_win(d: int, crossover: Fraction) -> float:
    """That a rival at this distance is nearer to the side information than the word. A tie counts half."""
    chances = flip_chances(d, crossover)
    return math.fsum(chances[d // 2 + 1 :]) + (0.0 if d % 2 else chances[d // 2] / 2)
