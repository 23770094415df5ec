"""Fitting a chain to noise."""

from dataclasses import asdict

import numpy as np
import pytest

from oacdist.errors import InputError, OacdistWarning
from oacdist.theory.chain import Chain
from oacdist.theory.chain_fit import fit
from tests.theory.chains import BURSTS, CHAINS, draw_noise


@pytest.mark.slow
def test_it_recovers_known_parameters_to_within_its_errors():
    misses = []
    for seed, chain in enumerate(
        [*CHAINS[:3], Chain(0.05, 0.4, 0.8, 0.9), CHAINS[4], Chain(1e-4, 0.2, 1e-3, 0.05)]
    ):
        found = fit(draw_noise(chain, 200, 1000, seed))
        for name, true in asdict(chain).items():
            assert found.errors[name] < 0.15 * max(true, chain.crossover)
            misses.append((getattr(found.chain, name) - true) / found.errors[name])
    assert np.abs(misses).max() < 4 and 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.6


def test_one_long_run_may_be_a_list_of_booleans():
    found = fit((draw_noise(BURSTS, 20, 2500).ravel() > 0).tolist())
    assert asdict(found.chain) == pytest.approx(asdict(BURSTS), rel=0.25)


@pytest.mark.parametrize(("crossover", "size"), [(0.05, 1000), (0.002, 50_000), (0.3, 50_000)])
def test_it_says_when_the_noise_shows_no_memory(crossover, size):
    noise = np.random.default_rng(0).random(size) < crossover
    with pytest.warns(OacdistWarning, match="shows no memory.*crossover="):
        found = fit(noise).chain
    assert found.good == found.bad == noise.mean()


def test_it_says_when_the_noise_fixes_the_chain_badly():
    with pytest.warns(OacdistWarning, match="too short to fix the chain well: .*to_bad = .* ± "):
        fit(draw_noise(CHAINS[1], 1, 600))


def test_it_says_when_the_noise_looks_like_data():
    with pytest.warns(OacdistWarning) as caught:
        fit(np.random.default_rng(0).integers(0, 2, 5000))
    assert "may be data and not noise" in str(caught[0].message)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ([], "too short to fit"),
        ([0, 1, 1, 0], "2 of its 4 symbols"),
        (np.zeros(10_000), "0 of its 10,000"),
        (np.ones(10_000), "too short to fit"),
        ([1, -1] * 100, "holds -1"),
        ([0, 0.3] * 100, "holds 0.3"),
        ([0, np.nan] * 100, "holds nan"),
        ("0110", "array of numbers"),
        (None, "array of numbers"),
        (np.zeros((4, 4, 4)), "of the shape"),
        ([[0, 1], [0]], "differ in length"),
        (np.array([0, 0, 1] * 100)[:, None], "along a row"),
        (np.ma.masked_equal([0, 1, 2] * 100, 2), "masked"),
    ],
)
def test_what_is_no_usable_noise_is_refused(noise, message):
    with pytest.raises(InputError, match=message):
        fit(noise)
