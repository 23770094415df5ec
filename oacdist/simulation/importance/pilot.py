"""The pilot, which fixes a point's mixture before any frame of it is counted.

It finds for each length of window the flips at which frames begin to fail. Then it draws a few rounds of
frames, and gives the components the shares that would have weighed the wrong ones most evenly for their cost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from oacdist.simulation.importance.chances import LEAST_CHANCE, Stream, flip_chances
from oacdist.simulation.importance.fit import Fit
from oacdist.simulation.importance.mixture import BURST, PATTERN, THINNED, Components, Mixture
from oacdist.simulation.importance.patterns import NearPatterns
from oacdist.simulation.importance.thinning import Decoder

_SHORTEST_WINDOW = 8
_SCAN_FRAMES, _SCAN_ERRORS = 96, 2  # frames begin to fail where so many have so many errors
# Half of a pattern is flipped, give or take so many places. With fewer, a search may still take the rival.
_FEWER_FLIPS, _MORE_FLIPS = 3, 2
_SPARE_PLACES = (2, 5)  # it does so when the flips are close, so they are also put in runs that much longer
_LOWER_TOPS = 3  # thinning may start so many flips below those at which frames begin to fail
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 4
_ENOUGH_ERRORS = 8  # effective ones, after which no further round is drawn
_BROAD = 0.25  # of the cost stays spread over all components, for errors of a kind that the pilot never saw


@dataclass(frozen=True)
class Pilot:
    """`hardness` is how many easy frames cost as much as one that is sure to fail, less 1.

    With `seeks`, the mixture keeps looking for rare sets of flips that fail, since `patterns` may lack them.
    """

    crossover: Fraction
    patterns: NearPatterns
    decoder: Decoder
    hardness: float
    seeks: bool = False

    def mixture(self, stream: Stream) -> Mixture:
        tops = self._first_failing_flips(stream)
        every = self._mixture_of(_candidates(tops, self.patterns, self.crossover))
        fit = Fit(every, tops, self.hardness, self.seeks)
        mixture = fit.mixture(broad=1.0)
        for done in range(1, _MOST_ROUNDS + 1):
            fit.run_round(mixture, self.decoder, stream)
            if done == _MOST_ROUNDS or (done >= _LEAST_ROUNDS and fit.effective_errors >= _ENOUGH_ERRORS):
                break
            mixture = fit.mixture(broad=0.5)
        return fit.mixture(broad=_BROAD)

    def _first_failing_flips(self, stream: Stream) -> dict[int, int]:
        """For each length of window. The flips go up slowly, since a hopeless frame can take very long."""
        n, tops = self.patterns.n, {}
        for length in window_lengths(n):
            flips, most = int(length * self.crossover), _possible_flips(length, self.crossover)[-1]
            while flips < most:
                one = self._mixture_of([(BURST, length, flips, 0)])
                drawn = one.draw_from(stream, np.zeros(_SCAN_FRAMES, np.int64))
                if len(self.decoder(drawn.words, drawn.words ^ drawn.noise)) >= _SCAN_ERRORS:
                    break
                flips += 1 + math.isqrt(flips) // 5
            tops[length] = min(flips, most)
        return tops

    def _mixture_of(self, rows: Sequence[tuple[int, ...]]) -> Mixture:
        return Mixture(self.crossover, self.patterns, Components(*np.array(rows).T), np.ones(len(rows)))


def window_lengths(n: int) -> list[int]:
    """
    >>> window_lengths(100), window_lengths(6)
    ([8, 16, 32, 64, 100], [6])
    """
    lengths = (_SHORTEST_WINDOW << k for k in range(n.bit_length()))
    return [*(length for length in lengths if 4 * length <= 3 * n), n]


def _possible_flips(size: int, crossover: Fraction) -> list[int]:
    return np.flatnonzero(flip_chances(size, crossover) >= LEAST_CHANCE).tolist()


def _candidates(tops: dict[int, int], patterns: NearPatterns, crossover: Fraction) -> list[tuple[int, ...]]:
    """Windows as long as the word take every number of flips, so the mixture leaves no frame out."""
    rows: list[tuple[int, ...]] = []
    for length, top in tops.items():
        possible = _possible_flips(length, crossover)
        rows += [(BURST, length, k, 0) for k in possible if k <= top + 1 or length == patterns.n]
        rows += [(THINNED, length, k, 0) for k in possible if top - _LOWER_TOPS <= k <= top]
    for d in np.unique(patterns.distances).tolist():
        half = (d + 1) // 2
        flips = range(max(half - _FEWER_FLIPS, 0), half + _MORE_FLIPS + 1)
        for k in filter(flips.__contains__, _possible_flips(d, crossover)):
            runs = [k + spare for spare in _SPARE_PLACES if 2 < k < half and k + spare < d - 2]
            rows += [(PATTERN, size, k, d) for size in (*runs, d)]
    return rows
