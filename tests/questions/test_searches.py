"""The searches, on error rates that are known in closed form."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

from oacdist.questions.ladders import levels_between, wholes_between
from oacdist.questions.race import race
from oacdist.theory.evidence import Evidence, is_worse
from tests.questions.curves import LEVELS, beyond, cross, point, run

DECIBELS = levels_between(Fraction(-10), Fraction(30))


def in_decibels(level):
    return beyond(64, 4)(math.erfc(10 ** (float(level) / 20)) / 2)


@pytest.mark.parametrize(
    ("curve", "target", "keys"),
    [
        (beyond(256, 28), 1e-3, {"start": 0.3}),
        (beyond(16, 0), 1e-9, {}),
        (beyond(64, 4), 0.5, {"start": 0.01}),
        (in_decibels, 1e-3, {"start": -5, "ladder": DECIBELS, "is_rising": None}),
    ],
)
def test_the_interval_holds_the_threshold_and_is_narrow_and_cheap(curve, target, keys):
    ladder = keys.get("ladder", LEVELS)
    truth = brentq(lambda level: curve(level) - target, ladder.values[0], ladder.values[-1], xtol=1e-18)
    held, ratios, frames = 0, [], 0
    for seed in range(15):
        crossing, points = cross(curve, target, seed, **keys)
        under, over = ladder.values[crossing.under], ladder.values[crossing.over]
        held += crossing.outcome == "found" and min(under, over) <= truth <= max(under, over)
        assert (
            min(under, over) <= ladder.value_at(crossing.place) * (1 + 1e-8) <= max(under, over) * (1 + 2e-8)
        )
        ratios.append(curve(over) / curve(under))
        frames += sum(one.frames for one in points.values())
    assert held >= 14 and np.median(ratios) < 2.7 and frames / 15 < 3.5 * 100 / target


@pytest.mark.parametrize(
    ("curve", "outcome"),
    [
        (lambda level: min(1, 5e-3 + beyond(64, 4)(level)), "unreachable"),
        (lambda level: 1, "unreachable"),
        (lambda level: 0, "always met"),
        (lambda level: 1e-3, "undecided"),
        (lambda level: min(1, 1e-4 / level + beyond(64, 4)(level)), "not monotonic"),
    ],
)
@pytest.mark.parametrize("is_rising", [True, None])
def test_a_curve_with_no_plain_crossing_gets_a_clear_answer_soon(curve, outcome, is_rising):
    crossing, points = cross(curve, 1e-3, 1, is_rising=is_rising)
    assert crossing.outcome == outcome and math.isnan(crossing.place)
    assert len(points) < 45 and sum(one.frames for one in points.values()) < 2e6


def test_a_step_is_found_to_the_rung():
    crossing, _ = cross(
        lambda bits: float(bits < 77), 0.01, 0, 200, wholes_between(1, 256, 4), is_rising=False
    )
    assert (crossing.over + 1, crossing.under + 1) == (76, 77)


def raced(rates, seed):
    def measure(candidate, max_errors, max_frames):
        return point(rates[candidate], (seed, candidate), max_errors, max_frames)

    return run(race(len(rates), 100, 10**6), measure)


def test_the_best_is_kept_among_its_near_equals_and_clear_losers_are_dropped_early():
    rates = [1e-3, *[1.001e-3] * 8, 3e-3, 2e-2]
    standings = [raced(rates, seed) for seed in range(40)]
    assert sum(0 in standing.tied for standing, _ in standings) >= 38
    assert not any({9, 10} & standing.tied for standing, _ in standings)
    assert all(points[10].errors <= 25 and points[0].errors >= 13 for _, points in standings)


def test_a_code_that_never_fails_wins_without_all_its_frames():
    standing, points = raced([0, 1e-2, 2e-2], 0)
    assert standing.tied == {0} and points[0].frames <= 10**4


def test_frame_by_frame_tells_apart_what_intervals_cannot():
    shared = np.arange(0, 10**5, 1000)
    better, worse = (
        Evidence(len(one) / 1e5, len(one), 10**5, failed=one) for one in (shared, np.r_[shared, 1:13])
    )
    assert is_worse(worse, better, 0.01) and not is_worse(better, worse, 0.5)
    assert not is_worse(Evidence(worse.rate, worse.errors, worse.frames), better, 0.05)


def test_a_rate_that_may_be_too_low_beats_nothing_and_is_under_no_target():
    marked, sure = Evidence(1e-9, 20, 10**5, (5e-10, 2e-9), True), Evidence(1e-7, 90, 10**5, (8e-8, 1.2e-7))
    assert not is_worse(sure, marked, 0.05) and marked.interval(0.02)[1] == 1
    assert is_worse(sure, Evidence(1e-9, 90, 10**5, (8e-10, 1.2e-9)), 1e-6)
