"""Counts of codes with a tail or a profile equal brute force, at every split and in any chunks."""

import math
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oacdist import Code
from oacdist.codes.weights import weights_of
from oacdist.counting import ordering, sums
from oacdist.counting.active import plan_active
from oacdist.counting.pairs.plan import plan_pairs
from oacdist.counting.pairs.tail import TailSplit
from oacdist.counting.table_sizes import TableSizes
from oacdist.counting.walk import plan_walk
from oacdist.counting.walk.runs import RunWalk, plan_runs, take_census
from oacdist.quantities.job import Job
from tests import oracle
from tests.counting.checks import CHECKS, check_histogram, edges, seeded
from tests.counting.support import code_of, needs_reference, reference_lines, total
from tests.counting.walks import assert_same, counted

NEAR_HALF, NEAR_ONE = "0.5000000000000000000000001", "0.99999999999999999999999"


def symbols(*runs):
    """A rate for each symbol, from (count, rate) with the lightest run first."""
    return tuple(rate for count, rate in runs for _ in range(count))


rates = st.sampled_from(["1", "1/2", "1/2", "1/3", "2/3", "1/4", "3/4", "1/8", "0.37", NEAR_HALF, NEAR_ONE])
tails = st.tuples(st.tuples(st.integers(1, 4), st.just("1")), st.tuples(st.integers(1, 4), rates))
profiles = st.lists(st.tuples(st.integers(1, 3), rates), min_size=2, max_size=6)
shapes = st.one_of(tails, profiles).map(lambda runs: symbols(*runs)[:8])
TIES = [
    symbols((2, "1"), (6, "1/2")),
    symbols((2, "1"), (6, NEAR_HALF)),
    symbols((3, "1"), (5, NEAR_ONE)),
    symbols((4, "1/2"), (4, "1")),
    symbols((1, "1/2"), (2, "1"), (3, "1/2"), (2, "1/4")),
    symbols((3, "1/3"), (1, "1"), (4, "1e-24")),
]


def check_tail_pairs(rate, n, random):
    code = code_of(rate, n)
    for k in range(1, n + 1) if code.tail else ():
        wholes = edges(random, code.cosets + 2)
        gaps = edges(random, sum(oracle.weights(rate, n)[:k]) // oracle.ONE + 4)
        split = TailSplit(code, random.randint(1, min(k, code.tail)), k, wholes, gaps)
        assert total(split)["pairs"].tolist() == oracle.pairs(rate, n), split


def check_walk(rate, n, random):
    code = code_of(rate, n)
    for last_d in random.randint(0, n - 1), n:
        walks = [plan_walk(code, last_d)]
        if not code.is_plain:
            walks.append(RunWalk(code, last_d, random.randint(2, 4), random.randint(1, max(1, last_d))))
        for walk in walks:
            assert_same(counted(walk), oracle.active_and_overlap(rate, n), last_d)


@pytest.mark.parametrize("check", [*CHECKS, check_tail_pairs, check_walk])
@settings(seeded, max_examples=25)
@given(shape=shapes, random=st.randoms(use_true_random=True))
def test_random_tails_and_profiles(check, shape, random):
    check(shape, len(shape), random)


@pytest.mark.parametrize("check", [*CHECKS, check_tail_pairs, check_walk])
@pytest.mark.parametrize("shape", TIES, ids=range(len(TIES)))
def test_ties_and_near_ties(check, shape, monkeypatch):
    monkeypatch.setattr(ordering, "_BLOCK", 16)
    check(shape, 8, Random(0))


@pytest.mark.parametrize(
    ("rate", "n", "positions"),
    [
        ("1/2", 100, (1, 4)),
        ("golden", 1024, (2, 3, 9)),
        ("1/100", 1024, (1, 500, 700, 1024)),
        (symbols((4, "1"), (196, "1/20")), 200, (1, 3, 5, 90, 200)),
    ],
    ids=["half", "golden", "low", "tail"],
)
def test_a_few_positions_of_a_long_code(rate, n, positions):
    check_histogram(rate, n, Random(0), positions)


def walked(rate, last_d):
    """The walk as defined, on tau itself, from every start and with no symmetry."""
    weights, patterns = oracle.weights(rate, len(rate)), [(0, 0)]
    for i in reversed(range(len(rate))):
        reach = sum(weights[:i]) + oracle.ONE - oracle.TIE
        longer = ((tau + s * weights[i], d + abs(s)) for tau, d in patterns for s in (-1, 0, 1))
        patterns = [(tau, d) for tau, d in longer if d <= last_d and abs(tau) < reach]
    terms = [[oracle.ONE - abs(tau) for tau, d in patterns if d == at] for at in range(last_d + 1)]
    return [len(row) for row in terms], [sum(row) / oracle.ONE for row in terms]


@pytest.mark.parametrize(
    ("runs", "last_d"),
    [
        ([(12, "1"), (28, "1/2")], 5),
        ([(64, "1"), (2, "0.500000000000000000001")], 9),  # one pattern misses a tie by less than floats see
        ([(5, "1"), (9, "3/4"), (30, "3/5"), (6, "1/8")], 4),
        ([(70, "9/10"), (5, "1/3")], 5),
    ],
)
def test_long_codes_equal_the_plain_walk(runs, last_d):
    shape = symbols(*runs)
    walk = plan_walk(code_of(shape, len(shape)), last_d)
    expected = walked(shape, last_d)
    assert sum(expected[0]) > 0
    for one in walk, replace(walk, chunks=3, dealt_d=2):
        assert_same(counted(one), expected, last_d)


@pytest.mark.parametrize("profile", ["*, 6@1", "4@1/8, *, 3@3/4, 2@1", "5@1, *"])
def test_the_walk_equals_the_split(profile):
    code = Code("3/5", 22, profile=profile)
    assert_same(counted(plan_walk(code, 8)), counted(plan_active(code)), 8, rel=1e-12)


@pytest.mark.parametrize("n", [256, 1024])
def test_the_least_distance_at_a_tail_of_32(n):
    job = Job.for_method("soft", Code(Fraction(n + 32, 2 * n), n, tail=32), max_d=10)
    psi = job.compute().psi_soft.values.tolist()
    assert psi[:10] == [1] + 9 * [0]
    assert psi[10] == pytest.approx(0.02067935, abs=1e-8)  # from a separate program, at n = 256


@needs_reference
def test_reference_values():
    for line in reference_lines("tailed"):
        code = Code(line["r"], line["n"], tail=line.get("tail"), profile=line.get("profile"))
        assert total(plan_pairs(code))["pairs"].tolist() == line["pairs"]
    for line in reference_lines("long"):
        _, overlap = counted(plan_walk(Code(line["r"], line["n"], tail=line.get("tail")), 9))
        psi = [math.ldexp(one, -d) for d, one in enumerate(overlap)]
        assert psi == pytest.approx(line["psi_soft"][:10], rel=1e-6)


@pytest.mark.parametrize("profile", ["*, 8@1", "4@1/8, *, 3@3/4, 2@1"])
def test_tables_are_about_as_large_as_planned(profile):
    weights = weights_of(Code("3/5", 30, profile=profile))
    sizes = TableSizes(weights, sums.TERNARY, 300)
    assert 0.7 < sizes.light[14] / len(sums.table(weights, range(14), sums.TERNARY)) < 6
    assert 0.7 < sizes.above(9, 9) / len(sums.table(weights, range(9, 18), sums.TERNARY)) < 6


def test_a_census_foresees_the_walk():
    code = Code("17/32", 256, tail=16)
    nodes = take_census(code, 14).nodes
    assert nodes[14] / nodes[9] == pytest.approx((2 / (math.sqrt(2) - 1)) ** 5, rel=0.4)
    assert plan_walk(code, 256) is None


@pytest.mark.parametrize("tail", [3, 4, 8])
def test_the_plan_of_a_walk_sees_its_growth_at_a_tiny_rate(tail):
    """A subtree then has so many nodes that a sample of a few thousand may hold no subtree at all."""
    code = Code("1/100", 1000, tail=tail)
    assert plan_runs(code, 3).seconds > 1
    assert plan_runs(code, code.n) is None
