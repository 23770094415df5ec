"""Clopper-Pearson intervals: their ends, and how often they cover under the stop rule."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

import oacdist
from oacdist import plots
from oacdist.codes.code import Code
from oacdist.limits import MAX_FRAMES
from oacdist.simulation.failures import failed_frames
from oacdist.theory.intervals import clopper_pearson
from tests.simulation.support import experiment


def at_most(errors, frames, rate, terms=700):
    """P(at most `errors` of `frames` fail), with no special function, for a rate near errors / frames.

    Each binomial term is a ratio times the one before. Those within 700 of `errors` are all that count
    while the deviation is under 75, and dividing by their sum saves computing any one of them outright.
    """
    k, steps, odds = errors[:, None], np.arange(terms), (rate / (1 - rate))[:, None]
    above = np.cumprod((frames - k - steps).clip(0) / (k + steps + 1) * odds, axis=1).sum(axis=1)
    below = 1 + np.cumprod((k - steps).clip(0) / (frames - k + steps + 1) / odds, axis=1).sum(axis=1)
    return below / (below + above)


@pytest.mark.parametrize("frames", [2, 100, 5001, 35_233, 10**6, 2 * 10**8, 2**31 - 2, 10**12, MAX_FRAMES])
def test_every_count_up_to_5000_is_right_to_eight_digits(frames):
    errors = np.arange(min(5001, frames + 1))
    low, high = clopper_pearson(errors, frames)
    some, not_all = errors > 0, errors < frames
    for counts, end, chance in [
        (errors[some] - 1, low[some], 0.975),
        (errors[not_all], high[not_all], 0.025),
    ]:
        assert (at_most(counts, frames, end * (1 - 1e-8)) > chance).all()
        assert (at_most(counts, frames, end * (1 + 1e-8)) < chance).all()


def test_a_point_with_999_errors_lies_in_its_interval_and_can_be_drawn():
    point = oacdist.error_rates(
        "1/2", 12, crossover="0.01", paths=16, seed=7, max_errors=2000, max_frames=35233
    )
    assert point.frame_errors.item() == 999
    assert point.fer_low.item() < point.fer.item() < point.fer_high.item() < 0.031
    plots.fer(point)


def test_1000_errors_in_many_frames():
    assert clopper_pearson(1000, 2 * 10**8)[0] == pytest.approx(4.695e-6, rel=1e-3)


@pytest.mark.parametrize("errors", [10**6, 10**12, MAX_FRAMES // 2])
def test_huge_counts_give_the_normal_interval_and_its_mirror_image(errors):
    rate = errors / MAX_FRAMES
    half_width = 1.959964 * (rate * (1 - rate) / MAX_FRAMES) ** 0.5
    low, high = clopper_pearson(errors, MAX_FRAMES)
    assert (rate - low, high - rate) == pytest.approx((half_width, half_width), rel=1e-3, abs=0)
    assert clopper_pearson(MAX_FRAMES - errors, MAX_FRAMES) == pytest.approx((1 - high, 1 - low), abs=1e-10)


@pytest.mark.parametrize("factor", [1 + 1e-7, 0.5, 1e9, np.nan])
def test_a_wrong_inverse_is_put_right(monkeypatch, factor):
    counts = [0, 1, 40, 999, 10**6], 10**6
    expected, inverse = clopper_pearson(*counts), special.betaincinv
    monkeypatch.setattr(special, "betaincinv", lambda *arguments: inverse(*arguments) * factor)
    np.testing.assert_allclose(clopper_pearson(*counts), expected, rtol=2e-9)


def test_a_wrong_beta_function_gives_an_error_and_no_interval(monkeypatch):
    monkeypatch.setattr(special, "betaincc", lambda a, b, x: np.full(np.shape(x), 0.5))
    with pytest.raises(oacdist.OacdistError, match="10 errors in 100 frames"):
        clopper_pearson(10, 100)


def test_each_end_leaves_out_two_and_a_half_percent():
    errors, frames = np.array([1, 7, 100, 3]), np.array([2, 50, 10**6, 10**12])
    low, high = clopper_pearson(errors, frames)
    np.testing.assert_allclose(stats.binom.sf(errors - 1, frames, low), 0.025, rtol=1e-4)
    np.testing.assert_allclose(stats.binom.cdf(errors, frames, high), 0.025, rtol=1e-4)


def test_no_errors_all_errors_and_no_frames():
    low, high = clopper_pearson([0, 20, 0, np.nan], [20, 20, 0, np.nan])
    np.testing.assert_allclose(low, [0, 0.025 ** (1 / 20), 0, np.nan])
    np.testing.assert_allclose(high, [1 - 0.025 ** (1 / 20), 1, 1, np.nan])


@pytest.mark.parametrize("max_errors", [1, 2, 10, 100])
@pytest.mark.parametrize("max_frames", [30, 3000])
def test_coverage_is_at_least_95_percent_under_the_stop_rule(max_errors, max_frames):
    """Summed exactly over every way to stop: at the last error allowed, or at the last frame."""
    rates = np.geomspace(1e-4, 0.99, 120)[:, None]
    stops, fewer = np.arange(max_errors, max_frames + 1), np.arange(min(max_errors, max_frames + 1))
    coverage = total = 0
    for errors, frames, chances in [
        (max_errors, stops, stats.nbinom.pmf(stops - max_errors, max_errors, rates)),
        (fewer, max_frames, stats.binom.pmf(fewer, max_frames, rates)),
    ]:
        low, high = clopper_pearson(errors, frames)
        coverage += (chances * ((low <= rates) & (rates <= high))).sum(axis=1)
        total += chances.sum(axis=1)
    np.testing.assert_allclose(total, 1)
    assert 0.95 <= coverage.min() < 0.98


def test_simulated_runs_cover_the_true_rate():
    code, exact, max_errors, max_frames = Code("1/2", 12), 0.159440, 20, 130
    covered = 0
    for seed in range(400):
        failed = failed_frames(experiment(code, Fraction(1, 20), 1024, seed=seed), range(max_frames))[
            :max_errors, 0
        ]
        low, high = clopper_pearson(len(failed), failed[-1] + 1 if len(failed) == max_errors else max_frames)
        covered += low <= exact <= high
    assert 0.93 <= covered / 400 < 1
