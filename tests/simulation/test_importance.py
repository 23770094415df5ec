"""The mathematics of importance sampling, against enumeration, closed forms and plain frames."""

import subprocess
import sys
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from oacdist import Code, error_rates
from oacdist.quantities.job import Job
from oacdist.simulation.importance.chances import Stream
from oacdist.simulation.importance.estimate import LEAST_FRAMES, estimate, stopping_frame
from oacdist.simulation.importance.listing import near_patterns
from oacdist.simulation.importance.mixture import BURST, PATTERN, THINNED, Components, Mixture
from oacdist.simulation.importance.patterns import NearestTerms, NearPatterns
from oacdist.simulation.importance.pilot import Pilot
from oacdist.simulation.importance.weighing import Failures, failures_of, run_trial
from tests.processors import older_processor
from tests.simulation.known_rates import Blocks, Gradual, crossover_for, enumerated, point, rate_of

P = Fraction(1, 10)


def all_rows(n):
    return np.array(list(product((0, 1), repeat=n)), np.uint8)


def numbers(rows):
    return rows @ (1 << np.arange(rows.shape[1])[::-1])


def mixture_of(n, rows, places=((0,),), shares=None):
    places = np.array([one for one in places if any(one)], np.int16).reshape(-1, len(places[0]))
    shares = np.ones(len(rows)) if shares is None else np.array(shares, float)
    return Mixture(P, NearPatterns(n, places), Components(*np.array(rows).T), shares / shares.sum())


def decoder_of(fails):
    """`fails` gives the wrong symbols of each frame, from its word and its noise."""

    def decoder(words, side):
        rows = np.flatnonzero(wrong := np.asarray(fails(words, words ^ side), int))
        return np.column_stack([rows, wrong[rows], 0 * rows])

    return decoder


def assert_near(found, truth):
    """Within twice the 95% interval, which is about four standard errors."""
    assert found["fer_converged"] == 1
    assert abs(found["fer"] - truth) <= found["fer_high"] - found["fer_low"] < truth / 2


@pytest.mark.parametrize(
    "row",
    [
        (BURST, 3, 2, 0),
        (BURST, 5, 2, 0),
        (BURST, 2, 0, 0),
        (PATTERN, 3, 2, 3),
        (PATTERN, 2, 1, 2),
        (PATTERN, 2, 1, 3),
    ],
)
def test_a_component_draws_each_frame_as_often_as_its_density_says(row):
    mixture = mixture_of(
        5, [row], places=[(2, -5, 0, 0, 0), (1, -2, 4, 0, 0), (2, 3, -4, 0, 0), (1, 2, -3, 4, 5)]
    )
    words, noise = np.hsplit(all_rows(10), 2)
    flips = noise.sum(axis=1)
    chances = mixture.density(words, noise == 1) * 0.1**flips * 0.9 ** (5 - flips) / 32
    drawn = mixture.draw(Stream(0), frames := 100_000)
    seen = np.bincount(numbers(np.hstack([drawn.words, drawn.noise])), minlength=1024)
    assert chances.sum() == pytest.approx(1, rel=1e-12) and not seen[chances == 0].any()
    assert (abs(seen - frames * chances) <= 5 * np.sqrt(frames * chances) + 2).all()


@pytest.mark.parametrize("share_wrong", [0.15, 0.5, 0.9])
def test_thinning_has_no_bias_whichever_frames_fail(share_wrong):
    """The wrong frames are picked at random, so a flip often puts one right, and many are orphans."""
    n, every = 9, all_rows(9)
    flips = every.sum(axis=1)
    is_wrong = (np.random.default_rng(1).random(512) < share_wrong) & (flips > 0)
    truth = (is_wrong * 0.1**flips * 0.9 ** (n - flips)).sum()
    bursts = [(BURST, length, k, 0) for length in (6, 9) for k in range(length + 1)]
    mixture = mixture_of(
        n, [(THINNED, 6, 3, 0), (THINNED, 9, 4, 0), *bursts], shares=[8, 8] + [1] * len(bursts)
    )
    trial = run_trial(mixture, decoder_of(lambda _, noise: is_wrong[numbers(noise)]), Stream(0), 20_000)
    weights = np.bincount(trial.wrong.origin, trial.weights, 20_000)
    assert abs(weights.mean() - truth) < 4 * weights.std() / 20_000**0.5 < 0.2 * truth


@pytest.mark.parametrize(
    ("code", "method"),
    [(Code("1/2", 20, tail=4), "soft"), (Code("golden", 14), "soft"), (Code("3/4", 14, register=8), "exact")],
)
def test_the_listed_patterns_give_the_spectrums_terms_of_the_union_bound(code, method):
    patterns = near_patterns(code, P)
    psi = Job.for_method(method, code).compute()[f"psi_{method}"].values
    wins = [
        rate_of([(np.sign(2 * k - d) + 1) / 2 * n for k, n in enumerate(np.poly([-1] * d))], P)
        for d in range(1, 21)
    ]
    last_d = int(patterns.terms.last_d)
    assert last_d >= 6 and patterns.terms.planted == pytest.approx(
        psi[1 : last_d + 1] @ wins[:last_d], rel=1e-6
    )
    shifts = patterns.signs(np.arange(len(patterns.places))) @ np.array(
        [float(a) for a in code.weights[::-1]]
    )
    assert (abs(shifts) < 1).all()


@pytest.mark.parametrize(
    ("code", "options"),
    [
        (Code("3/4", 8, tail=3), {"paths": 2}),
        (Code("8/9", 9, register=8), {}),
        (Code("3/4", 8), {"scheme": "polar", "paths": 2}),
    ],
)
@pytest.mark.parametrize("crossover", ["0.02", "1e-6"])
def test_a_short_code_has_the_rates_of_all_its_words_under_all_noise(code, options, crossover):
    fer, bits, searched = (rate_of(row, crossover) for row in enumerated(code, crossover, **options))
    found = point(code, crossover, **options)
    assert_near(found, fer)
    assert abs(found["ber"] - bits / code.n) < 4 * found["ber_error"] < found["ber"] / 4
    assert found["search_share"] == pytest.approx(searched / fer, abs=0.03)


@pytest.mark.parametrize(
    "rule", [Blocks(4), Blocks(32, 4, 8, 3, scattered=True, ties=True), Blocks(7, 1, 8, 3), Gradual(4, 8)]
)
def test_a_rate_of_one_in_a_trillion_is_found(rule):
    crossover = crossover_for(rule.failing(32), 1e-12)
    assert_near(point(32, crossover, scheme=rule, max_errors=200), rule.rate(32, crossover))


@pytest.mark.parametrize("seed", range(4))
def test_a_floor_that_few_frames_show_is_found_or_marked(seed):
    """It corrects 7 flips, but not 4 particular ones. One frame in 5,600 with 7 flips has those."""
    rule = Blocks(7, 1, 4, 3, scattered=True)
    found, rate = point(48, "0.001", scheme=rule, seed=seed, max_frames=2**16), rule.rate(48, "0.001")
    assert not found["fer_converged"] or found["fer_low"] < rate < found["fer_high"]
    assert found["fer"] > rate / 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "options"),
    [({"tail": 8}, {"paths": 8}), ({"register": 20}, {}), ({}, {"scheme": "polar", "paths": 4})],
)
def test_it_agrees_with_plain_frames(keys, options):
    code = Code("3/4", 32, **keys)
    plain = error_rates(code, crossover=0.025, max_errors=200, **options).squeeze()
    found = point(code, "0.025", max_errors=200, **options)
    assert found["fer_converged"] and 1e-5 < plain.fer < 1e-2
    assert found["fer_low"] < plain.fer_high and plain.fer_low < found["fer_high"]


def test_a_floor_is_found_with_its_patterns_and_marked_without_them():
    """Two long patterns make nine errors in ten. Bursts find the rest, and look settled."""
    n, crossover = 64, Fraction(1, 2000)
    places = np.array([np.arange(first, 64, 4)[:15] * (-1) ** np.arange(15) for first in (1, 2)], np.int16)
    patterns = NearPatterns.of_list(n, places, np.ones(2), 64, crossover)
    signs = patterns.signs(np.arange(2)).astype(int)

    def fails(words, noise):
        is_beaten = (abs((1 - 2 * words.astype(int)) @ signs.T) == 15) & (noise @ abs(signs).T >= 8)
        return np.where(is_beaten.any(axis=1), 15, (noise.sum(axis=1) > 14) * 65)

    def run(patterns):
        mixture = Pilot(crossover, patterns, decoder_of(fails), 0).mixture(Stream(0))
        failures = failures_of(run_trial(mixture, decoder_of(fails), Stream(1), LEAST_FRAMES), mixture, 0)
        return estimate([failures], LEAST_FRAMES, n, crossover, patterns.terms)

    floor, rest = patterns.terms.planted, Blocks(14).rate(n, crossover)
    planted, blind = run(patterns), run(patterns.switched_off())
    assert floor > 9 * rest and not planted.doubts and planted.fer == pytest.approx(floor + rest, rel=0.05)
    assert blind.fer == pytest.approx(rest, rel=0.05) and blind.effective_errors > 1000
    assert blind.doubts == ("near patterns promise more errors",) and blind.high > floor


def failures_with(weights, flips=5, frames=None, **parts):
    weights = np.array(weights, float)
    frames = np.arange(len(weights)) if frames is None else np.array(frames)
    columns = dict.fromkeys(Failures._fields, 0 * weights) | {"failed_frame": frames, "weight": weights}
    columns |= {"fewest_flips": flips + 0 * weights} | {
        name: share * weights for name, share in parts.items()
    }
    return Failures(**columns)


GROWING = NearestTerms(last_d=16, planted=3, last=1, foretold_d=20, foretold=1.2)


@pytest.mark.parametrize(
    ("failures", "doubts"),
    [
        (failures_with([1] * 100), []),
        (failures_with([]), ["no frame"]),
        (failures_with([1] * 40, flips=1), ["few effective"]),
        (failures_with([1] * 1000 + [130], flips=np.array([1] * 1000 + [9])), ["one frame"]),
        (failures_with([1] * 200 + [8] * 5, flips=np.array([9] * 200 + [5] * 5)), ["fewer flips"]),
        (failures_with([1] * 100, last_search_weight=0.3), ["near patterns"]),
        (failures_with([1] * 100, last_search_weight=0.3, foretold_search_weight=0.3), []),
        (failures_with([1] * 100, last_weight=0.3, foretold_search_weight=0.3), ["near patterns"]),
    ],
)
def test_each_doubt_is_raised_by_its_own_sign(failures, doubts):
    found = estimate([failures], 10**5, 64, Fraction(1, 100), GROWING)
    assert len(found.doubts) == len(doubts) and all(map(str.__contains__, found.doubts, doubts))


def test_equal_weights_give_the_interval_of_a_count():
    found = estimate([failures_with([1e-3] * 100)], 10**5, 64, P, NearestTerms())
    assert (found.low, found.fer, found.high) == pytest.approx((81.364e-8, 1e-6, 121.627e-8), rel=1e-5)


@pytest.mark.parametrize("max_errors", [50, 100])
def test_intervals_hold_the_rate_when_the_weights_have_a_heavy_tail(max_errors):
    """Thinning gives such weights. A point tends to stop while no heavy frame has come, and so to be low."""
    random, held = np.random.default_rng(0), []
    for _ in range(400):
        frames = np.cumsum(random.geometric(0.005, 5000))
        failures = failures_with(random.pareto(2, 5000) * 1e-7, frames=frames)  # their mean is 1e-7
        stop = stopping_frame(failures, max_errors) or frames[-1] + 1
        found = estimate([failures.before(stop)], stop, 64, P, NearestTerms())
        if not found.doubts:
            held.append(found.low <= 0.005 * 1e-7 <= found.high)
    assert len(held) > 250 and np.mean(held) > 0.93


def test_a_point_stops_at_its_effective_errors_but_not_before_the_least_frames():
    late = LEAST_FRAMES + np.arange(1, 50)
    failures = failures_with([1, 1, 1, 9] + [1] * 49, frames=[0, 1, 2, 3, *late])
    assert [stopping_frame(failures, errors) for errors in (1, 3, 60)] == [LEAST_FRAMES, late[4] + 1, None]


@pytest.mark.slow
def test_an_older_processor_gets_the_same_weights_to_the_last_bit():
    script = """
from fractions import Fraction
from hashlib import sha256
import numpy as np
from oacdist import Code
from oacdist.simulation.importance import chances, listing, pilot, weighing
def decoder(words, side):
    rows = np.flatnonzero((words != side).sum(axis=1) + words[:, :5].sum(axis=1) > 8)
    return np.column_stack([rows, 9 + rows % 9, rows % 2])
patterns = listing.near_patterns(Code("0.6", 24, tail=4), p := Fraction(1, 300))
mixture = pilot.Pilot(p, patterns, decoder, 10.0).mixture(chances.Stream(0))
print(sha256(weighing.run_trial(mixture, decoder, chances.Stream(1), 2048).weights.tobytes()).hexdigest())
"""
    ours, theirs = (
        subprocess.run(
            [sys.executable, "-c", script], env=environment, capture_output=True, check=True
        ).stdout
        for environment in (None, older_processor())
    )
    assert ours == theirs and len(ours) > 64
