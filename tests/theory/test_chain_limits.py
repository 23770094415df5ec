"""The limits under a chain, against a list of all patterns and against the limits without memory."""

import math
from fractions import Fraction

import numpy as np
import pytest

from oacdist.theory import chain_limits as module
from oacdist.theory.chain import Chain
from oacdist.theory.chain_information import information
from oacdist.theory.chain_likelihood import Likelihood
from oacdist.theory.chain_limits import chain_limits
from oacdist.theory.limits import binning, converse, normal
from tests.decoding.support import all_words
from tests.theory.chains import CHAINS, chances, draw_noise


def listed(chain, n, bits):
    ranked = np.sort(chances(chain, all_words(n)))[::-1]
    possible = ranked[ranked > 0]
    mean = -possible @ np.log2(possible)
    variance = possible @ (np.log2(possible) + mean) ** 2
    beaten = 1 - (1 - 2.0**-bits) ** np.arange(2**n)
    return ranked[2**bits :].sum(), ranked @ beaten, normal(n, bits, mean / n, variance / n)


@pytest.mark.parametrize(
    "chain", [*CHAINS, Chain(0, 0.5, 0.3, 1), Chain(0.1, 0.1, 0.2, 0.3), Chain(0.1, 0.4, 0.3, 0.7)]
)
@pytest.mark.parametrize(("n", "bits"), [(1, 1), (7, 3), (12, 1), (12, 7), (12, 11), (12, 12)])
def test_short_words_have_exact_limits(chain, n, bits):
    found, (least, at_random, approximate) = chain_limits(n, bits, chain), listed(chain, n, bits)
    assert found.converse == (pytest.approx(least, rel=1e-7, abs=1e-300), 0)
    assert found.binning == (pytest.approx(at_random, rel=1e-7), 0)
    assert abs(found.normal.value - approximate) <= 2 * found.normal.error + 1e-5 * approximate
    assert found.normal.error <= 0.01 * approximate


@pytest.mark.slow
def test_sampled_limits_lie_as_far_from_listed_ones_as_their_errors_say(monkeypatch):
    monkeypatch.setattr(module, "LONGEST_LISTED", 0)
    misses = []
    for chain in CHAINS:
        for bits in (3, 8, 13):
            found = chain_limits.__wrapped__(16, bits, chain, seed=len(misses))
            for (value, error), true in zip(found[:2], listed(chain, 16, bits), strict=False):
                assert error < 0.05 * true
                misses.append((value - true) / error)
    assert np.abs(misses).max() < 4 and 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.5


@pytest.mark.parametrize(
    ("bits", "crossover"), [(40, "0.07"), (136, "0.07"), (136, "0.02"), (136, "0.0001"), (250, "0.3")]
)
def test_with_next_to_no_memory_they_are_the_limits_without_memory_however_small(bits, crossover):
    e = float(crossover)
    found = chain_limits(256, bits, Chain(e, e * (1 + 1e-9), 0.1, 0.1))
    for (value, error), limit in zip(found[:2], (converse, binning), strict=False):
        assert 0 < error < 0.1 * value and abs(value - limit(256, bits, Fraction(crossover))) < 4 * error
    mean, variance = -e * math.log2(e) - (1 - e) * math.log2(1 - e), e * (1 - e) * math.log2(1 / e - 1) ** 2
    assert found.normal.value == pytest.approx(normal(256, bits, mean, variance), rel=1e-4, abs=0)


def test_a_chain_that_hardly_ever_moves_is_a_mixture_of_two_channels():
    """The noise's chance then depends only on its number of flips."""
    n, bits, room, expected = 200, 140, 2**140, 0.0
    for flips in range(n + 1):
        chance = sum(share * e**flips * (1 - e) ** (n - flips) for share, e in [(0.99, 0.01), (0.01, 0.12)])
        corrected = min(room, math.comb(n, flips))
        room, expected = room - corrected, expected + (math.comb(n, flips) - corrected) * chance
    value, error = chain_limits(n, bits, Chain(0.01, 0.12, 1e-12, 99e-12)).converse
    assert abs(value - expected) < 4 * error < 0.2 * expected


@pytest.mark.parametrize(
    "chain", [Chain(0, 1, 1, 1), Chain(0, 1, 1e-300, 0.5), Chain(0, 1e-200, 0.1, 0.1), Chain(0, 0, 1, 0)]
)
@pytest.mark.parametrize("bits", [1, 32, 64])
@pytest.mark.slow
def test_extreme_chains_have_limits_in_order(chain, bits):
    found = chain_limits(64, bits, chain)
    assert 0 <= found.converse.value <= found.binning.value <= 1 and np.isfinite(found).all()
    assert found.converse.value < 1e-13


@pytest.mark.parametrize("chain", CHAINS)
def test_long_noise_has_the_likelihood_and_the_moments_that_plain_products_give(chain):
    noise = draw_noise(chain, 2000, 501)
    expected = np.log(chances(chain, noise))
    np.testing.assert_allclose(Likelihood(chain, 501).log(np.packbits(noise, axis=1)), expected, rtol=1e-12)
    mean, variance = np.array(information(chain, 501)) * 501
    assert abs(-expected.mean() / math.log(2) - mean) < 4 * math.sqrt(variance / 2000)
    assert expected.var() / math.log(2) ** 2 == pytest.approx(variance, rel=0.15)
