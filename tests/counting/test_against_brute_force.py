"""Every count equals brute force, for every kind of rate, at every split and in any chunks."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oacdist import Code
from oacdist.counting import ordering
from oacdist.counting.pairs import outside, partners
from oacdist.counting.pairs import split as pairs
from oacdist.kernels import simd
from oacdist.quantities.job import Job
from tests import oracle
from tests.counting.checks import (
    CHECKS,
    check_active,
    check_histogram,
    check_pairs,
    seeded,
)

# Ties at 1/2, golden and 1 become near misses here, by less than the kernels' fixed point can see.
NEAR_TIES = [
    "0.5000000000000000000000001",
    "0.4999999999999999999999999",
    "0.69424191363061730173879026689859",
    "0.69424191363061730173879026689860",
    "0.99999999999999999999999",
    "0.000000000000000000000001",
]
TIES = ["1", "1/2", "1/3", "1/4", "2/3", "3/4", "1/10", "9/10", "1/1000", "0.6942", *oracle.POLYNOMIALS]

rates = st.one_of(
    st.sampled_from(TIES + NEAR_TIES),
    st.fractions(0, 1, max_denominator=12).filter(bool).map(str),
    st.integers(1, 9999).map(lambda digits: f"0.{digits:04}"),
)
pytestmark = pytest.mark.filterwarnings("ignore::oacdist.errors.OacdistWarning")


@pytest.mark.parametrize("check", CHECKS)
@seeded
@given(rate=rates, n=st.integers(1, 8), random=st.randoms(use_true_random=True))
def test_random_codes(check, rate, n, random):
    check(rate, n, random)


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("rate", TIES + NEAR_TIES)
def test_ties_and_near_ties(check, rate, monkeypatch):
    # Tiny blocks put a cut beside nearly every tie.
    monkeypatch.setattr(ordering, "_BLOCK", 16)
    monkeypatch.setattr(partners, "MAX_RUNS", 64)
    monkeypatch.setattr(pairs, "WAITING", 3)
    monkeypatch.setattr(outside, "_SECONDS_PER_BUTTERFLY", 0.2e-9)  # so that both of its ways are taken
    for n in (1, 8):
        check(rate, n, Random(rate))


@pytest.mark.parametrize(("check", "width"), [(check_pairs, 24), (check_active, 24), (check_active, 40)])
@pytest.mark.slow
def test_the_wide_vectors_of_long_codes(check, width, monkeypatch):
    monkeypatch.setattr(simd, "lanes_for", lambda distances: (0,) * width)
    check("1/2", 9, Random(0))


@seeded
@given(rate=rates, positions=st.sets(st.integers(1, 12), min_size=1), random=st.randoms(use_true_random=True))
def test_histogram_of_one_set_of_positions(rate, positions, random):
    check_histogram(rate, 12, random, tuple(sorted(positions)))


@pytest.mark.parametrize("rate", ["1", "1/2", "1/10", "9/10", "golden", "2x-3", "0.6942", NEAR_TIES[0]])
def test_planned_jobs(rate):
    code = Code(rate, 10)
    results = {method: Job.for_method(method, code).compute() for method in ("exact", "soft")}
    active, overlap = oracle.active_and_overlap(rate, 10)
    factors = [2.0 ** ((d == 10) - d) for d in range(11)]
    assert results["exact"].pairs.values.tolist() == oracle.pairs(rate, 10)
    assert results["soft"].active.values.tolist() == active
    assert results["soft"].psi_soft.values == pytest.approx(np.multiply(overlap, factors), rel=1e-12)
    assert results["soft"].psi_hard.values.tolist() == (np.multiply(active, factors) / 2).tolist()
