"""Searches on curves that are known in closed form, with seeded draws in place of decoded frames."""

from fractions import Fraction

import numpy as np
from scipy.stats import binom

from oacdist.questions.crossing import find_crossing, stop_rule
from oacdist.questions.ladders import levels_between
from oacdist.theory.evidence import Evidence

LEVELS = levels_between(Fraction(1, 10**15), Fraction(1, 2))


def beyond(n, flips):
    """The error rate of a decoder that corrects so many flips."""
    return lambda level: binom.sf(flips, n, float(level))


def point(rate, key, max_errors, max_frames):
    """A stricter rule goes on with the same frames, as it does in a store."""
    gaps = np.random.default_rng(key).geometric(min(max(rate, 1e-15), 1), max_errors)
    failed = np.cumsum(gaps) - 1
    frames = int(min(failed[-1] + 1, max_frames))
    return Evidence(
        (failed < frames).sum() / frames, int((failed < frames).sum()), frames, failed=failed[failed < frames]
    )


def run(steps, measure):
    """The result of a search, and the furthest point of each thing that it asked for."""
    furthest, shown = {}, None
    try:
        while True:
            asked = steps.send(shown)
            shown = [measure(*one) for one in asked]
            furthest |= {one[0]: evidence for one, evidence in zip(asked, shown, strict=True)}
    except StopIteration as stop:
        return stop.value, furthest


def cross(curve, target, seed, start=0.1, ladder=LEVELS, errors=100, is_rising=True):
    def measure(rung, length):
        return point(curve(ladder.values[rung]), (seed, rung), *stop_rule(length, target, errors))

    return run(find_crossing(ladder, ladder.rung_near(start), target, errors, is_rising), measure)
