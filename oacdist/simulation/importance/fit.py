"""Fitting a mixture's shares to the wrong frames that a pilot has seen."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.simulation.importance.chances import Flags, Floats, Stream, flip_chances, keep_some
from oacdist.simulation.importance.mixture import BURST, PATTERN, THINNED, Mixture
from oacdist.simulation.importance.thinning import Decoder
from oacdist.simulation.importance.weighing import run_trial

_TRIALS, _TRIAL_FRAMES = 16, 512  # in a round
_ROUND_COST = 2**17  # in easy frames: a round ends early once it has cost so much
_FITTED_FRAMES = 1000  # about so many wrong frames of a round are kept
_STEPS = 20  # of a fit; more would follow the accidents of so few frames
_LEAST_SPENDING = 0.025  # on thinning a length of window, for the fit to say where that starts
_SEEKING = 0.5  # of the cost goes to thinning whole frames, in a mixture that seeks
_USUAL_THINNING = 40  # frames decoded in thinning one, until some have been counted
_FIRST_FAILURES = 0.01  # how often frames fail at least, at the flips where they begin to
_HOPELESS = 0.5  # how often they are taken to fail beyond, and in a pattern that is half flipped
# A kind of wrong frame is out of reach if it would take this cost to draw one, even were all errors like it.
_REACH = 2.0**18
# How often a pattern that is under half flipped is supposed to fail, and the most of the rate that it makes.
_SUPPOSED_FAILURES, _SUPPOSED_SHARE = 1e-3, 0.03
_MOST_SUPPOSED_FRAMES = 3000  # its frames may be so many times as likely as an error


class _Seen(NamedTuple):
    """Wrong frames, whose weights add up to about the error rate."""

    words: Words
    noise: Flags
    wrong_bits: Integers
    weights: Floats


class _Sample(NamedTuple):
    """The same, as a fit sees them."""

    densities: Floats  # [frame, component]
    weights: Floats


class Fit:
    """It chooses among the components of `every`. `tops` has the flips at which windows begin to fail."""

    def __init__(self, every: Mixture, tops: dict[int, int], hardness: float, seeks: bool) -> None:
        self._every, self._hardness = every, hardness
        kind, size, _, _ = every.components
        self._tops = np.array([tops.get(length, 0) for length in size.tolist()]) * (kind != PATTERN)
        self._seeking = (kind == THINNED) & (size == every.n) & seeks
        self._rounds: list[_Seen] = []
        self._steadiness = np.ones(2)
        # By the length of the window: the frames that were thinned, and the frames decoded in doing so.
        self._thinned, self._decoded = np.ones(every.n + 1), np.full(every.n + 1, float(_USUAL_THINNING))
        self.effective_errors = 0.0  # those of each round, added up

    def run_round(self, mixture: Mixture, decoder: Decoder, stream: Stream) -> None:
        trials: list[_Seen] = []
        cost, squares, (kind, size, _, _) = 0.0, 0.0, mixture.components
        while len(trials) < _TRIALS and cost < _ROUND_COST:
            drawn, wrong, weights, decoded, steadiness = run_trial(mixture, decoder, stream, _TRIAL_FRAMES)
            trials.append(_Seen(drawn.words[wrong.origin], wrong.noise, wrong.wrong_bits, weights))
            cost += decoded.sum() + self._hardness * len(weights)
            squares += np.square(np.bincount(wrong.origin, weights)).sum()
            self._steadiness += steadiness
            is_thinned = (kind[drawn.component] == THINNED) & (decoded > 1)
            np.add.at(self._thinned, size[drawn.component[is_thinned]], 1)
            np.add.at(self._decoded, size[drawn.component[is_thinned]], decoded[is_thinned] - 1)
        self._every = replace(self._every, steadiness=float(self._steadiness[0] / self._steadiness[1]))
        words, noise, wrong_bits, weights = _joined(trials)
        self.effective_errors += np.square(weights.sum()) / squares if squares else 0
        # Light frames are many, and a few of them will do. They tell how often the hard components fail.
        chances = np.minimum(_FITTED_FRAMES / 2 * (weights / weights.sum() + 1 / max(len(weights), 1)), 1)
        kept = keep_some(stream, chances, np.zeros(len(weights), np.int64))
        weights = weights / chances / (len(trials) * _TRIAL_FRAMES)
        self._rounds.append(_Seen(words[kept], noise[kept], wrong_bits[kept], weights[kept]))

    def mixture(self, broad: float) -> Mixture:
        """So much of the cost is spread over all components, and the rest is fitted."""
        kind, _, flips, _ = self._every.components
        sample, is_used = self._sample(), (kind != THINNED) | (flips == self._tops)
        costs = self._costs(sample)
        is_used = self._with_seeking_start(is_used, costs)
        spending = self._spread(is_used)
        if len(sample.weights):
            spent = _best_spending(sample, costs, broad * spending, np.ones_like(is_used))
            is_used = self._with_best_starts(is_used, spent)
            spending = broad * self._spread(is_used)
            spending += _best_spending(sample, costs, spending, is_used)
        if self._seeking.any():
            spending = (1 - _SEEKING) * spending + _SEEKING * (self._seeking & is_used)
        shares = (spending / costs)[is_used]
        used = self._every.components.at(is_used)
        return replace(self._every, components=used, shares=shares / shares.sum())

    def _with_seeking_start(self, is_used: Flags, costs: Floats) -> Flags:
        """A floor may come from a few scattered sets of flips, which show only in a frame that holds one.

        Each further flip about doubles the chance of that. So seek among the frames with the most flips for
        their cost: they are those just short of where frames often fail anyway.
        """
        if not self._seeking.any():
            return is_used
        rows = np.flatnonzero(self._seeking)
        flips, is_used = self._every.components.flips[rows], is_used.copy()
        is_used[rows] = rows == rows[(np.ldexp(1.0, flips - flips.max()) / costs[rows]).argmax()]
        return is_used

    def _with_best_starts(self, is_used: Flags, spent: Floats) -> Flags:
        """A first fit may start thinning anywhere. Each length of window keeps the start that got most."""
        (kind, size, _, _), is_used = self._every.components, is_used.copy()
        for length in np.unique(size[kind == THINNED]).tolist():
            rows = np.flatnonzero((kind == THINNED) & (size == length))
            if spent[rows].sum() > _LEAST_SPENDING:
                is_used[rows] = rows == rows[spent[rows].argmax()]
        return is_used

    def _sample(self) -> _Sample:
        """Patterns just past the list are missed by a short pilot, yet bursts will have to find them.

        So the frames at the last listed distances are entered twice, and the second time as if unlisted.
        """
        if not self._rounds:
            return _Sample(np.empty((0, len(self._tops))), np.empty(0))
        seen, terms = _joined(self._rounds), self._every.patterns.terms
        densities, weights = self._every.densities(seen.words, seen.noise), seen.weights / len(self._rounds)
        is_last = terms.is_last(seen.wrong_bits) & (terms.growth > 0)
        unlisted = densities[is_last] * (self._every.components.kind != PATTERN)
        supposed = self._supposed_frames(weights.sum())
        return _Sample(
            np.vstack([densities, unlisted, supposed.densities]),
            np.concatenate([weights, weights[is_last] * terms.growth, supposed.weights]),
        )

    def _supposed_frames(self, rate: float) -> _Sample:
        """A pattern that is under half flipped fails too seldom for a pilot to see, and yet may matter.

        So each such component is supposed to fail a little, if it is cheap to make sure of it.
        """
        (kind, size, flips, distance), every = self._every.components, self._every
        rows = np.flatnonzero((kind == PATTERN) & (size == distance) & (2 * flips < distance))
        chances = np.array([flip_chances(int(size[row]), every.crossover)[flips[row]] for row in rows])
        chances = chances / every.patterns.lifts[distance[rows]]  # of all that the component draws
        is_cheap = chances <= _MOST_SUPPOSED_FRAMES * rate
        densities = (rows[:, None] == np.arange(len(kind))) / chances[:, None]
        weights = np.minimum(_SUPPOSED_FAILURES * chances, _SUPPOSED_SHARE * rate)
        return _Sample(densities[is_cheap], weights[is_cheap])

    def _costs(self, sample: _Sample) -> Floats:
        """Of one frame from each component, in easy frames. Frames that nearly fail are slow too."""
        kind, size, flips, distance = self._every.components
        rates = np.minimum((sample.densities * sample.weights[:, None]).sum(axis=0), 1)
        rates[np.where(kind == PATTERN, 2 * flips >= distance, flips > self._tops)] = _HOPELESS
        rates = np.where((kind == BURST) & (flips == self._tops), np.maximum(rates, _FIRST_FAILURES), rates)
        for row in np.flatnonzero(kind == THINNED).tolist():
            rates[row] = rates[(kind == BURST) & (size == size[row]) & (flips == flips[row])][0]
        thinning = (self._decoded / self._thinned)[size] * (1 + self._hardness * math.sqrt(_HOPELESS))
        return np.asarray(1 + self._hardness * np.sqrt(rates) + (kind == THINNED) * rates * thinning)

    def _spread(self, is_used: Flags) -> Floats:
        """Each length of window gets as much as any other, and the patterns together get twice that."""
        (kind, size, flips, distance), spending = self._every.components, np.zeros(len(self._tops))
        for length in np.unique(size[kind != PATTERN]).tolist():
            rows = np.flatnonzero((kind == BURST) & (size == length))
            chances = flip_chances(length, self._every.crossover)
            parts = _spread_over_flips(chances, flips[rows], self._tops[rows[0]])
            spending[rows] = parts / parts.sum() / 2
            spending[(kind == THINNED) & (size == length) & is_used] = 1 / 2
        if (is_planted := kind == PATTERN).any():
            parts = np.ldexp(1.0, np.minimum(2 * ((distance + 1) // 2 - flips), 0)[is_planted])
            spending[is_planted] = 2 * parts / parts.sum()
        return np.asarray(spending / spending.sum())


def _joined(parts: list[_Seen]) -> _Seen:
    return _Seen(*map(np.concatenate, zip(*parts, strict=True)))


def _spread_over_flips(chances: Floats, flips: Integers, top: int) -> Floats:
    """Evenly up to the flips at which frames begin to fail, but little where the channel seldom goes."""
    below = np.sqrt(np.cumsum(chances)[flips])
    above = chances[flips] / chances[top] * np.ldexp(1.0, np.clip(flips - top, 0, 3))
    return np.where(flips <= top, below, above)


def _best_spending(sample: _Sample, costs: Floats, fixed: Floats, is_used: Flags) -> Floats:
    """How to spend what `fixed` leaves of a cost of 1, for the least second moment of the weights.

    That is a convex problem. At its solution every component that is used lowers the moment alike, and each
    step moves spending to those that lower it more. Frames that are out of reach hardly count.
    """
    densities, left = sample.densities / costs * is_used, 1 - fixed.sum()
    least = (densities * fixed).sum(axis=1) + 1 / (_REACH * sample.weights.sum())
    spending = left * is_used / is_used.sum()
    for _ in range(_STEPS):
        whole = least + (densities * spending).sum(axis=1)
        moments = sample.weights / whole
        lowering = (densities * (moments / moments.max() / whole)[:, None]).sum(axis=0)
        spending = spending * np.sqrt(lowering)
        spending *= left / spending.sum()
    return np.asarray(spending)
