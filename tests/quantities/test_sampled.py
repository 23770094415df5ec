"""The method sampled on binary codes, against brute force; and how its results nest in a store."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr

import oacdist
from oacdist import Code
from oacdist.counting.sampled.binary import BinaryEstimator
from oacdist.counting.sampled.chunks import Sampling, moments_of
from oacdist.counting.sampled.sums import exact_sums, joined, mean_and_deviation
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from tests import oracle
from tests.counting.support import code_of

HALF = Code("1/2", 40)


def sampled(code, **options):
    job = Job.for_method("sampled", code, **options)
    result = job.compute()
    assert not job.faults(result)
    return job.served(result)


def neighbours(rate, word, last_d):
    """One word's exact spectrum, from the prefixes that can still reach its coset, with equal sums merged."""
    weights = oracle.weights(rate, len(word))[::-1]
    top = oracle.ceiling(sum(a for a, bit in zip(weights, word, strict=True) if bit)) * oracle.ONE + 2**380
    counts, values, to_come = Counter({(top >> 400, 0): 1}), {top >> 400: top}, sum(weights)
    for weight, own in zip(weights, word, strict=True):
        old, counts, to_come = counts, Counter(), to_come - weight
        for (key, d), count in old.items():
            for bit in (0, 1):
                left = values[key] - bit * weight
                if 0 <= left < to_come + oracle.ONE and d + (bit != own) <= last_d:
                    values[left >> 400] = left
                    counts[left >> 400, d + (bit != own)] += count
    return [sum(count for (_, e), count in counts.items() if e == d) for d in range(last_d + 1)]


@pytest.mark.parametrize(
    ("rate", "n"),
    [
        ("1/2", 4),  # where many sums are whole
        ("1/2", 12),
        ("1/10", 9),
        ("golden", 12),
        ("2x-3", 11),
        (("1",) * 4 + ("1/3",) * 7, 11),
        (("3/4",) * 3 + ("1",) * 2 + ("1/5",) * 6, 11),
    ],
)
def test_it_agrees_with_brute_force_within_its_error(rate, n):
    found, exact = sampled(code_of(rate, n), words=8000), np.array(oracle.pairs(rate, n)) / 2**n
    is_unmarked = found.sampled_converged.values == 1
    assert (abs(found.psi_sampled - exact) <= 4 * found.psi_sampled_error)[is_unmarked].all()
    assert is_unmarked[exact > 0.2].all()
    assert (found.psi_sampled_error.values <= 0.03 * exact)[exact > 0.5].all()


@pytest.mark.parametrize(
    ("rate", "n", "last_d"),
    [
        ("golden", 400, 12),  # neighbours stay beside the word for more bits than a point has
        ("x^3-x^2-x-1", 250, 16),
        (("1",) * 70 + ("1/2",) * 3, 73, 73),  # a tail of more bits than one float has
    ],
)
def test_each_word_of_a_long_code_gets_its_own_neighbours(rate, n, last_d):
    sampling = Sampling(BinaryEstimator(code_of(rate, n), last_d), 0, 12)
    draws = sampling.draws(0, 12)
    exact = np.array([neighbours(rate, (word & 1).tolist(), last_d) for word in draws])
    # The same words, with other choices among the points.
    others = (sampling.draws(12 * k, 12 * k + 12) & ~np.uint64(1) | draws & 1 for k in range(40))
    found = np.array([sampling.estimator.estimates(one) for one in others])
    assert exact[:, 1:].any()
    assert (abs(found.mean(axis=0) - exact) <= 5 * found.std(axis=0) / math.sqrt(40) + 1e-9 * exact).all()


def test_a_value_that_few_words_support_is_marked_and_has_an_error():
    found = sampled(Code("17/32", 256, tail=16), words=200).isel(d=[1, 6, 100, 256])
    assert found.sampled_converged.values.tolist() == [0, 0, 1, 0]
    assert found.psi_sampled[0] == 0 and (found.psi_sampled_error > 0).all()
    assert not sampled(HALF, words=20).sampled_converged[1:].any()


def test_values_past_the_precision_of_a_point_are_marked():
    salem = sampled(Code("x^4-x^3-x^2-x+1", 200), words=200, max_d=40).sampled_converged
    assert salem[5] and not salem[30:].any()
    assert not sampled(Code(Fraction(1, 2) + Fraction(1, 10**40), 8)).sampled_converged[1:].any()


def test_the_largest_values_do_not_overflow():
    found = sampled(Code("1/1000", 1024), words=2).sel(d=512)
    assert 1e300 < found.psi_sampled < math.inf and 0 < found.psi_sampled_error < math.inf


def test_sums_are_those_of_the_values():
    values = np.random.default_rng(0).lognormal(size=(300, 3), sigma=[0.1, 5, 30]).astype(np.float32)
    values = values.clip(1e-30, 1e30).astype(float) * (np.arange(300) % 7 > 0)[:, None]
    assert (exact_sums(values) == exact_sums(values[:100]) + exact_sums(values[100:])).all()
    groups = np.array([mean_and_deviation(exact_sums(part), len(part)) for part in np.split(values, [40])])
    mean, deviation = joined(np.array([40, 260]), groups[:, 0], groups[:, 1])
    np.testing.assert_allclose([mean, deviation], [values.mean(axis=0), values.std(axis=0)], rtol=1e-12)


def test_neither_the_chunks_nor_max_d_change_a_value():
    whole, cut = Sampling(BinaryEstimator(HALF, 40), 3, 130), Sampling(BinaryEstimator(HALF, 9), 3, 130)
    vars(cut)["edges"] = [0, 7, 33, 64, 129, 130]
    first, second = (
        moments_of(sum(map(one.count, reversed(range(one.chunks))), Tally()), 130) for one in (whole, cut)
    )
    assert np.array_equal(first[..., :10], second)


def test_a_seed_keeps_its_values():
    """Stored results would otherwise conflict with new ones."""
    assert sampled(HALF, words=100, seed=1).psi_sampled[20].item() == 158833.13


def test_a_store_serves_fewer_words_and_goes_on_to_more(folder, monkeypatch):
    def sweep(**options):
        drawn.clear()
        oacdist.sweep(r="1/2", n=40, methods="sampled", store=folder, quiet=True, **options)
        stored = oacdist.Store(folder).hds(HALF, methods="sampled", **options)
        count = sum(drawn)
        for name, values in sampled(HALF, **options).items():
            assert np.array_equal(stored[name], values)
        return count

    drawn, draws = [], Sampling.draws
    monkeypatch.setattr(Sampling, "draws", lambda *given: drawn.append(given[2] - given[1]) or draws(*given))
    assert sweep(words=3000, max_d=30) == 3000
    assert sweep(words=200, max_d=10) == sweep(words=256, max_d=30) == 0
    assert sweep(words=123, max_d=30) <= 123  # no round count
    assert 2000 <= sweep(words=5000, max_d=30) < 5000
    assert sweep(words=1000) == 1000
    assert not oacdist.Store(folder).verify().problems


def test_seeds_pool_into_one_estimate():
    apart = xr.concat([sampled(HALF, words=400, seed=seed) for seed in (1, 2)], "seed")
    pooled = oacdist.hds(HALF, methods="sampled", words=400, seed=[1, 2], pool=True)
    assert not apart.psi_sampled[0].equals(apart.psi_sampled[1])
    np.testing.assert_allclose(pooled.psi_sampled, apart.psi_sampled.mean("seed"))
    np.testing.assert_allclose(
        pooled.psi_sampled_error[20], apart.psi_sampled_error[:, 20].mean() / 2**0.5, 0.05
    )
