import math
import pickle
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oacdist
from oacdist import Code, Rate
from oacdist.counting.active import plan_active
from oacdist.counting.walk import plan_walk
from oacdist.counting.walk.census import take_census
from oacdist.counting.walk.excursions import excursions
from oacdist.counting.walk.graph import plan_graph
from oacdist.counting.walk.tree import TreeWalk, plan_tree
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from tests import oracle
from tests.counting.walks import OVER_GOLDEN, UNDER_GOLDEN, assert_same, counted, plain_walk, rate_of, soft

PISOT = ["1", "golden", "plastic", "x^3-x^2-1", "x^3-x^2-x-1"]
NEAR_ONE = "0." + "9" * 20
RATIONAL = ["1/2", "1/3", "1/10", "9/10", "0.6942", "1e-30", NEAR_ONE, UNDER_GOLDEN, OVER_GOLDEN]
EVERY_KIND = ["1", *RATIONAL, *oracle.POLYNOMIALS]


@pytest.mark.parametrize("rate", EVERY_KIND)
def test_the_tree_equals_brute_force(rate):
    for n in (1, 2, 3, 9):
        for last_d in range(n + 1):
            walk = plan_tree(Code(rate_of(rate), n), last_d)
            assert_same(counted(walk), oracle.active_and_overlap(rate, n), last_d)


@pytest.mark.parametrize("rate", PISOT)
def test_the_graph_equals_brute_force(rate):
    for n in (1, 2, 3, 9):
        for last_d in range(n + 1):
            walk = plan_graph(Code(rate, n), last_d, 1000)
            assert_same(counted(walk), oracle.active_and_overlap(rate, n), last_d)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.sampled_from(EVERY_KIND), st.integers(1, 9), st.integers(2, 5), st.data())
def test_any_frontier_and_chunking_give_the_same_counts(rate, n, chunks, data):
    last_d = data.draw(st.integers(0, n))
    depths = data.draw(st.lists(st.integers(0, n + 1), min_size=last_d, max_size=last_d))
    walk = TreeWalk(Code(rate_of(rate), n), last_d, chunks, (n + 1, *sorted(depths, reverse=True)))
    assert_same(counted(walk), oracle.active_and_overlap(rate, n), last_d)


@pytest.mark.parametrize(
    ("rate", "n", "last_d"),
    [
        ("1/2", 40, 5),
        ("1/10", 60, 2),
        ("9/10", 60, 8),
        ("0.6942", 60, 6),
        ("2x-3", 60, 5),
        ("x^4-x-1", 40, 3),
        ("x^4-x^3-x^2-x+1", 40, 7),
        ("golden", 30, 7),
        (NEAR_ONE, 80, 70),
        (UNDER_GOLDEN, 220, 3),  # x^2 - x - 1 lives for about 200 symbols
        (OVER_GOLDEN, 100, 4),
    ],
)
def test_long_codes_equal_the_plain_walk(rate, n, last_d):
    code, expected = Code(rate_of(rate), n), plain_walk(rate, n, last_d)
    for walk in plan_walk(code, last_d), plan_tree(code, last_d, chunks=3):
        assert_same(counted(walk), expected, last_d)


@pytest.mark.parametrize("rate", ["1/2", "0.501", "1/4", "3/4", "9/10", "2x-3", "x^4-x-1", *PISOT])
def test_the_walk_equals_the_split(rate):
    for n, last_d in (14, 14), (26, 7):
        code = Code(rate, n)
        assert_same(counted(plan_walk(code, last_d)), counted(plan_active(code)), last_d, rel=1e-13)


@pytest.mark.parametrize(("rate", "last_d"), [("golden", 10), ("plastic", 7), ("x^4-x^3-1", 7)])
def test_the_two_walks_agree_at_the_longest_length(rate, last_d):
    code = Code(rate, 1024)
    assert_same(counted(plan_tree(code, last_d, chunks=2)), counted(plan_graph(code, last_d, 1000)), last_d)


def test_a_whole_pisot_spectrum_keeps_every_digit():
    # At golden the states are 0, 1 and x - 1: 0 -> 0, 1;  1 -> x - 1;  x - 1 -> 1 (free), 0 (one symbol).
    n = 1024
    zero, one, other = 1, 0, 0
    for _ in range(n):
        zero, one, other = zero + (other << 2048), (zero << 2049) + other, one << 2048
    active, _ = counted(plan_walk(Code("golden", n), n))
    assert sum(count << 2048 * d for d, count in enumerate(active)) == zero + one + other
    assert 2**600 < max(active) < 2**2048


def test_the_primes_of_a_pisot_walk_can_be_dealt_to_chunks():
    job = Job.for_method("soft", Code("plastic", 200))
    walk = plan_graph(job.code, 200, 1000)
    dealt = replace(walk, chunks=4)
    assert counted(dealt) == counted(walk)
    assert job.result(sum(map(dealt.count, range(4)), Tally())).identical(job.result(walk.count(0)))


def test_known_values_at_long_lengths():
    half = [1, 1.171573, 2.257359, 5.591883, 14.169328, 34.097467, 81.444153]
    assert soft("1/2", 1024, 6) == pytest.approx(half, abs=5e-7)
    assert soft("golden", 1000, 6)[6] == pytest.approx(31148.31427, abs=5e-6)
    assert oacdist.hds("1/2", 1024, methods=["soft"], max_d=6).psi_soft.values == pytest.approx(
        half, abs=5e-7
    )


def test_psi3_is_a_line_at_golden_and_plastic():
    x = Rate("plastic").x
    for n in range(5, 1001):
        assert soft("golden", n, 3)[3] == (n - 1) / 4
    for n in (*range(14, 40), 1024):
        assert soft("plastic", n, 3)[3] == pytest.approx((79 - 12 * x**2 - 17 * x) / 4 + n / 2, rel=1e-15)


@pytest.mark.parametrize(
    ("rate", "n", "last_d"),
    [("1/2", 1024, 10), ("1/2", 18, 18), ("1/10", 1024, 4), ("0.9999", 300, 30), ("0.6942", 1024, 13)],
)
def test_the_census_is_close_to_the_count(rate, n, last_d):
    nodes = sum(row.total() for row in excursions(rate_of(rate), n, last_d).active.values())
    assert take_census(rate_of(rate), n, last_d).nodes.sum() == pytest.approx(nodes, rel=0.4)


@pytest.mark.parametrize(("rate", "n", "last_d"), [("1/2", 1024, 10), ("1/2", 20, 20), ("0.9999", 300, 33)])
def test_chunks_are_even(rate, n, last_d):
    walk = plan_tree(Code(rate, n), last_d, chunks=4)
    found = (excursions(Rate(rate), n, last_d, walk.frontier, chunk, 4) for chunk in range(4))
    nodes = [sum(row.total() for row in share.active.values()) for share in found]
    assert max(nodes) < 1.3 * min(nodes)


@pytest.mark.parametrize(("rate", "last_d"), [("1/2", 16), ("x^6-x^5-x^4+x^2-1", 1024)])
def test_a_long_walk_is_cut_into_short_chunks(rate, last_d):
    walk = plan_walk(Code(rate, 1024), last_d)
    assert walk.chunks > 1
    assert walk.seconds / walk.chunks < 30
    assert walk.memory < 2**30
    assert repr(pickle.loads(pickle.dumps(walk))) == repr(walk)


def test_hopeless_walks_are_not_planned():
    assert plan_walk(Code("1/2", 1024), 1024) is None
    many_states = Code("x^9-x^8-x^7+x^2-1", 1024)
    assert many_states.rate.is_pisot
    assert plan_walk(many_states, 1024) is None
    assert math.isfinite(plan_walk(many_states, 6).seconds)
