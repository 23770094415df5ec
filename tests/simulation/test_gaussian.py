"""The Gaussian channel: its noise, its information, and error rates on it against brute force."""

import hashlib
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb, ctx
from scipy import stats

import oacdist
from oacdist import Code, InputError
from oacdist.kernels.elementary import log, sine
from oacdist.simulation.channels.gaussian import Gaussian
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.frames import draw_frames
from oacdist.simulation.sources import Bernoulli
from tests.decoding.support import all_words
from tests.processors import older_processor
from tests.simulation.support import experiment


def digest():
    words, side = draw_frames(experiment(Code("1/2", 256), sigma="0.8"), range(400))
    return hashlib.sha256(words.tobytes() + side.astype("<f8").tobytes()).hexdigest()[:16]


def test_the_series_have_15_digits():
    values = np.concatenate([np.geomspace(1e-300, 1e300, 5000), 1 - np.geomspace(2**-53, 0.9, 5000)])
    np.testing.assert_allclose(log(values), np.log(values), rtol=1e-15)
    angles = np.linspace(-math.pi / 2, math.pi / 2, 5001)
    np.testing.assert_allclose(sine(angles), np.sin(angles), rtol=1e-15)


def test_the_noise_is_normal_and_independent_of_the_word():
    words, side = draw_frames(experiment(Code("1/2", 256), sigma="0.5"), range(2000))
    noise = ((side - (1 - 2.0 * words)) / 0.5).ravel()
    edges = [-np.inf, *np.arange(-4, 4.1, 0.25), np.inf]
    assert (
        stats.chisquare(np.histogram(noise, edges)[0], np.diff(stats.norm.cdf(edges)) * noise.size).pvalue
        > 0.01
    )
    for other in (words.ravel(), np.roll(noise, 1)):
        assert abs(np.corrcoef(noise, other)[0, 1]) < 4 / noise.size**0.5


def test_the_most_extreme_draws_give_finite_noise():
    draws = np.array([[[0, 0], [0, 2**64 - 1], [2**64 - 1, 0]]], np.uint64)
    side = Gaussian(Fraction(1)).transmit(np.zeros((1, 3), np.uint8), draws)
    assert side[0] - 1 == pytest.approx([-8.5717, 8.5717, 0], abs=1e-4)


@pytest.mark.slow
def test_frames_are_the_same_on_a_processor_with_other_instructions():
    program = "from tests.simulation.test_gaussian import digest; print(digest())"
    there = subprocess.check_output([sys.executable, "-c", program], env=older_processor(), text=True)
    assert digest() == there.strip() == "95dad04fb0361f61"


@pytest.mark.parametrize("sigma", ["0.1", "0.4", "0.8", "3", "100"])
@pytest.mark.parametrize("bias", [Fraction(1, 2), Fraction(1, 10)])
@pytest.mark.slow
def test_its_information_matches_a_rigorous_integral(sigma, bias):
    s, p = arb(sigma), arb(bias.numerator) / bias.denominator

    def moment(power):
        def integrand(y, analytic):
            zero, one = (prior * (-(((y - x) / s) ** 2) / 2).exp() for prior, x in ((1 - p, 1), (p, -1)))
            pairs = (zero, one), (one, zero)
            return sum(own * (1 + other / own).log(analytic=analytic) ** power for own, other in pairs)

        with ctx.workprec(200):
            whole = acb.integral(integrand, -1 - 10 * s, 1 + 10 * s, abs_tol=arb(1e-40), rel_tol=arb(1e-16))
            return float(whole.real / (s * (2 * arb.pi()).sqrt()) / arb(2).log() ** power)

    expected = moment(1), moment(2) - moment(1) ** 2
    assert Gaussian(Fraction(sigma), source=Bernoulli(bias)).information() == pytest.approx(
        expected, rel=1e-10, abs=0
    )


@pytest.mark.parametrize("name", ["overlapped", "polar"])
def test_a_short_code_fails_in_the_frames_in_which_brute_force_does(name):
    simulated = experiment(Code("1/2", 8), paths=256, sigma="0.8", scheme=name, seed=3)
    (words, side), candidates = draw_frames(simulated, range(5000)), all_words(8)
    ours, theirs = (simulated.scheme.encode(simulated.code, some) for some in (words, candidates))
    in_coset = (ours[:, None] == theirs).all(axis=2)
    distances = ((side[:, None] - (1 - 2.0 * candidates)) ** 2).sum(axis=2)
    expected = np.flatnonzero(
        (candidates[np.where(in_coset, distances, np.inf).argmin(axis=1)] != words).any(axis=1)
    )
    found = failed_frames(simulated, range(5000))
    assert len(expected) > 200
    allowed = 3 if name == "overlapped" else 0  # its decoder rounds the ratios
    assert len(np.setxor1d(found[:, 0], expected)) <= allowed


def test_the_repetition_code_has_its_known_error_rate():
    """A polar code that leaves one bit of eight unsent is the repetition code."""
    point = oacdist.error_rates("7/8", 8, scheme="polar", sigma=2, max_errors=5000)
    assert point.fer_low.item() < stats.norm.sf(8**0.5 / 2) < point.fer_high.item()


@pytest.mark.parametrize("name", ["overlapped", "polar"])
@pytest.mark.parametrize("sigma", ["0", "1e-90"])
def test_no_noise_gives_no_errors(name, sigma):
    assert len(failed_frames(experiment(Code("1/2", 16), sigma=sigma, scheme=name), range(50))) == 0


def test_what_does_not_apply_is_refused_with_the_reason():
    with pytest.raises(InputError, match="count the flips of a binary symmetric channel"):
        oacdist.error_bounds("1/2", 12, sigma=0.8)
    with pytest.raises(InputError, match="from 0 to 100"):
        oacdist.error_rates("1/2", 12, sigma=101)
