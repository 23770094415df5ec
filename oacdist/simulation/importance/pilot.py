"""The pilot, which fixes a point's mixture before any frame of it is counted.

It finds for each length of window the flips at which frames begin to fail. Then it draws a few rounds of
frames, and gives the components the shares that would have weighed the wrong ones most evenly for their cost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.simulation.importance.chances import LEAST_CHANCE, Flags, Floats, Stream, flip_chances, keep_some
from oacdist.simulation.importance.mixture import BURST, PATTERN, THINNED, Components, Mixture
from oacdist.simulation.importance.patterns import NearPatterns
from oacdist.simulation.importance.thinning import Decoder
from oacdist.simulation.importance.weighing import run_trial

_SHORTEST_WINDOW = 8
_SCAN_FRAMES, _SCAN_ERRORS = 96, 2  # frames begin to fail where so many have so many errors
# Half of a pattern is flipped, give or take so many places. With fewer, a search may still take the rival.
_PATTERN_FLIPS = 2
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 4
_ENOUGH_ERRORS = 8  # effective ones, after which no further round is drawn
_TRIALS, _TRIAL_FRAMES = 16, 512  # in a round
_ROUND_COST = 2**17  # in easy frames: a round ends early once it has cost so much
_BROAD = 0.25  # of the cost stays spread over all components, for errors of a kind that the pilot never saw
_FITTED_FRAMES, _FIT_STEPS = 1000, 20
_LOWER_TOPS = 3  # thinning may start so many flips below those at which frames begin to fail
_USUAL_THINNING = 40  # frames decoded in thinning one, until some have been counted


class _Sample(NamedTuple):
    """Wrong frames, whose weights add up to about the error rate."""

    densities: Floats  # [frame, component]
    weights: Floats


@dataclass(frozen=True)
class Pilot:
    """`hardness` is how many easy frames cost as much as one that is sure to fail, less 1."""

    crossover: Fraction
    patterns: NearPatterns
    decoder: Decoder
    hardness: float

    def mixture(self, stream: Stream) -> Mixture:
        tops = self._first_failing_flips(stream)
        every = self._mixture_of(_candidates(tops, self.patterns, self.crossover))
        fit = _Fit(every, tops, self.hardness)
        mixture = fit.mixture(broad=1.0)
        for done in range(1, _MOST_ROUNDS + 1):
            fit.run_round(mixture, self.decoder, stream)
            if done == _MOST_ROUNDS or (done >= _LEAST_ROUNDS and fit.effective_errors >= _ENOUGH_ERRORS):
                break
            mixture = fit.mixture(broad=0.5)
        return fit.mixture(_BROAD)

    def _first_failing_flips(self, stream: Stream) -> dict[int, int]:
        """For each length of window. The flips go up slowly, since a hopeless frame can take very long."""
        n, tops = self.patterns.n, {}
        for length in window_lengths(n):
            flips, most = int(length * self.crossover), _possible_flips(length, self.crossover)[-1]
            while flips < most:
                one = self._mixture_of([(BURST, length, flips)])
                drawn = one.draw_from(stream, np.zeros(_SCAN_FRAMES, np.int64))
                if len(self.decoder(drawn.words, drawn.words ^ drawn.noise)) >= _SCAN_ERRORS:
                    break
                flips += 1 + math.isqrt(flips) // 5
            tops[length] = min(flips, most)
        return tops

    def _mixture_of(self, rows: Sequence[tuple[int, int, int]]) -> Mixture:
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


def _candidates(
    tops: dict[int, int], patterns: NearPatterns, crossover: Fraction
) -> list[tuple[int, int, int]]:
    """Windows as long as the word take every number of flips, so the mixture leaves no frame out."""
    rows = []
    for length, top in tops.items():
        possible = _possible_flips(length, crossover)
        rows += [(BURST, length, k) for k in possible if k <= top + 1 or length == patterns.n]
        rows += [(THINNED, length, k) for k in possible if top - _LOWER_TOPS <= k <= top]
    for d in np.unique(patterns.distances).tolist():
        rows += [
            (PATTERN, d, k) for k in _possible_flips(d, crossover) if abs(k - (d + 1) // 2) <= _PATTERN_FLIPS
        ]
    return rows


class _Fit:
    """The wrong frames that the pilot has seen, and the mixture that suits them."""

    def __init__(self, every: Mixture, tops: dict[int, int], hardness: float) -> None:
        self._every, self._hardness = every, hardness
        kind, size, _ = every.components
        self._tops = np.array([tops.get(length, 0) for length in size.tolist()]) * (kind != PATTERN)
        self._rounds: list[tuple[Words, Flags, Floats]] = []  # the wrong frames of each, and their weights
        self._steadiness = np.ones(2)
        self.effective_errors = 0.0  # those of each round, added up
        # By the length of the window: the frames that were thinned, and the frames decoded in doing so.
        self._thinned, self._decoded = np.ones(every.n + 1), np.full(every.n + 1, float(_USUAL_THINNING))

    def run_round(self, mixture: Mixture, decoder: Decoder, stream: Stream) -> None:
        parts: list[tuple[Words, Flags, Floats]] = []
        drawn_weights = []
        cost, (kind, size, _) = 0.0, mixture.components
        while len(parts) < _TRIALS and cost < _ROUND_COST:
            drawn, wrong, weights, decoded, steadiness = run_trial(mixture, decoder, stream, _TRIAL_FRAMES)
            parts.append((drawn.words[wrong.origin], wrong.noise, weights))
            cost += decoded.sum() + self._hardness * len(weights)
            drawn_weights.append(np.bincount(wrong.origin, weights))
            self._steadiness += steadiness
            is_thinned = (kind[drawn.component] == THINNED) & (decoded > 1)
            np.add.at(self._thinned, size[drawn.component[is_thinned]], 1)
            np.add.at(self._decoded, size[drawn.component[is_thinned]], decoded[is_thinned] - 1)
        words, noise, weights = map(np.concatenate, zip(*parts, strict=True))
        if len(weights):
            self.effective_errors += np.square(weights.sum()) / np.square(np.concatenate(drawn_weights)).sum()
        # The light frames are many, and a few of them tell as much. They tell how often hard components fail.
        chances = np.minimum(_FITTED_FRAMES / 2 * (weights / weights.sum() + 1 / max(len(weights), 1)), 1)
        kept = keep_some(stream, chances, np.zeros(len(weights), np.int64))
        weights = weights[kept] / chances[kept] / (len(parts) * _TRIAL_FRAMES)
        self._rounds.append((words[kept], noise[kept], weights))
        self._every = replace(self._every, steadiness=float(self._steadiness[0] / self._steadiness[1]))

    def mixture(self, broad: float) -> Mixture:
        """So much of the cost is spread over all components, and the rest is fitted."""
        kind, size, flips = self._every.components
        is_used = (kind != THINNED) | (flips == self._tops)
        sample = self._sample()
        costs = self._costs(sample)
        if len(sample.weights):
            # A first fit may start thinning anywhere. Each length then keeps the start that it spent most on.
            spent = _best_spending(
                sample, costs, self._broad_spending(is_used), np.ones(len(kind), bool), broad
            )
            for length in np.unique(size[kind == THINNED]).tolist():
                rows = np.flatnonzero((kind == THINNED) & (size == length))
                if spent[rows].sum() > _BROAD / 10:
                    is_used[rows] = rows == rows[spent[rows].argmax()]
        spending = self._broad_spending(is_used)
        if len(sample.weights):
            spending = broad * spending + _best_spending(sample, costs, spending, is_used, broad)
        shares = (spending / costs)[is_used]
        return replace(
            self._every, components=self._every.components.at(is_used), shares=shares / shares.sum()
        )

    def _sample(self) -> _Sample:
        if not self._rounds:
            return _Sample(np.empty((0, len(self._tops))), np.empty(0))
        words, noise, weights = map(np.concatenate, zip(*self._rounds, strict=True))
        return _Sample(self._every.densities(words, noise), weights / len(self._rounds))

    def _costs(self, sample: _Sample) -> Floats:
        """Of one frame from each component, in easy frames. Frames that nearly fail are slow too."""
        kind, size, flips = self._every.components
        rates = np.minimum((sample.densities * sample.weights[:, None]).sum(axis=0), 1)
        rates[np.where(kind == PATTERN, 2 * flips >= size, flips > self._tops)] = 0.5
        least = _SCAN_ERRORS / _SCAN_FRAMES / 2
        rates = np.where((kind == BURST) & (flips == self._tops), np.maximum(rates, least), rates)
        for row in np.flatnonzero(kind == THINNED).tolist():
            rates[row] = rates[(kind == BURST) & (size == size[row]) & (flips == flips[row])][0]
        thinning = (self._decoded / self._thinned)[size] * (1 + self._hardness * math.sqrt(0.5))
        return np.asarray(1 + self._hardness * np.sqrt(rates) + (kind == THINNED) * rates * thinning)

    def _broad_spending(self, is_used: Flags) -> Floats:
        """Each length of window gets as much as any other, and the patterns together get as much again."""
        (kind, size, flips), spending = self._every.components, np.zeros(len(self._tops))
        for length in np.unique(size[kind != PATTERN]).tolist():
            rows = np.flatnonzero((kind == BURST) & (size == length))
            parts = _spread_over_flips(
                flip_chances(length, self._every.crossover), flips[rows], self._tops[rows[0]]
            )
            spending[rows] = parts / parts.sum() / 2
            spending[(kind == THINNED) & (size == length) & is_used] = 1 / 2
        if (is_planted := kind == PATTERN).any():
            parts = np.ldexp(1.0, np.minimum(2 * ((size + 1) // 2 - flips), 0)[is_planted])
            spending[is_planted] = parts / parts.sum()
        return np.asarray(spending / spending.sum())


def _spread_over_flips(chances: Floats, flips: Integers, top: int) -> Floats:
    """Evenly up to the flips at which frames begin to fail, but little where the channel seldom goes."""
    below = np.sqrt(np.cumsum(chances)[flips])
    above = chances[flips] / chances[top] * np.ldexp(1.0, np.clip(flips - top, 0, 3))
    return np.where(flips <= top, below, above)


def _best_spending(sample: _Sample, costs: Floats, spread: Floats, is_used: Flags, broad: float) -> Floats:
    """How to spend all but the `broad` part of the cost, for the least second moment of the weights.

    That is a convex problem. At its solution every component that is used lowers the moment alike, and each
    step moves spending to those that lower it more.
    """
    densities = sample.densities / costs * is_used
    fixed, spending = broad * (densities * spread).sum(axis=1), (1 - broad) * is_used / is_used.sum()
    for _ in range(_FIT_STEPS):
        whole = fixed + (densities * spending).sum(axis=1)
        moments = sample.weights / whole
        lowering = (densities * (moments / moments.max() / whole)[:, None]).sum(axis=0)
        spending = spending * np.sqrt(lowering)
        spending *= (1 - broad) / spending.sum()
    return np.asarray(spending)
