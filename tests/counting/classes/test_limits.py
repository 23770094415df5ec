"""The plan's limits, and the kernels' integers at the longest code that it accepts."""

import math
import pickle

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.counting.classes import product, recursion
from oacdist.counting.classes.halves import Half
from oacdist.counting.classes.keys import Keys, keys_decide
from oacdist.counting.classes.plan import plan_classes
from oacdist.counting.classes.split import Tables
from oacdist.kernels import simd
from oacdist.kernels.algorithm import LONGEST_CHUNK, THREAD_MEMORY
from tests import oracle

LONGEST = {"1/2": 64, "1/3": 45}


@pytest.fixture(scope="module")
def longest():
    plan = plan_classes(Code("1/2", 64))
    return Tables(plan.code, plan.k, 8)


def new_totals():
    return np.zeros((2 * product.WIDEST, 2), dtype=np.int64)


@pytest.mark.parametrize("rate", LONGEST)
def test_every_length_up_to_the_longest_has_a_plan(rate):
    plans = {n: plan for n in range(1, 70) if (plan := plan_classes(Code(rate, n)))}
    assert list(plans) == list(range(2, LONGEST[rate] + 1))
    for plan in plans.values():
        assert plan.memory <= THREAD_MEMORY
        assert plan.seconds / plan.chunks < 1.1 * LONGEST_CHUNK
        assert pickle.loads(pickle.dumps(plan)) == plan

    plan = max(plans.values(), key=lambda plan: plan.k)
    light = Half(Keys(plan.code, plan.k), range(plan.k), 1)
    assert light.words.sum() == 2**plan.k
    assert light.words.max() * len(light.words) < 2**31


@pytest.mark.parametrize(
    "code", [Code("1/4", 30), Code("2/3", 20), Code("golden", 30), Code("1/2", 30, tail=4)]
)
def test_other_codes_have_no_plan(code):
    assert plan_classes(code) is None


def test_keys_do_not_decide_where_sums_may_lie_closer_than_their_rounding():
    assert keys_decide(Code("1/2", 64), 30)
    assert not keys_decide(Code("1/2", 72), 30)
    assert not keys_decide(Code("2/3", 36), 18)


def test_classes_are_those_of_the_whole_numbers(longest):
    """With m symbols of each parity, a class is C = A - B. It has 2^m - |C| words, and C x's fraction."""
    m = longest.k // 2
    floors = {c: math.isqrt(2 * c * c << 200) * (1 if c > 0 else -1) for c in range(1 - 2**m, 2**m)}
    ranked = sorted(floors, key=lambda c: floors[c] % 2**100)
    assert longest.light.words.tolist() == [2**m - abs(c) for c in ranked]
    assert longest.light.floors.tolist() == [floors[c] >> 100 for c in ranked]


@pytest.mark.parametrize("sign", [1, -1])
def test_rows_at_their_bounds_do_not_overflow(longest, sign):
    light, heavy, scan = longest.light, longest.heavy, longest.scan
    ours = sign * light.words * len(light.words)
    assert abs(ours).max() > 0.9999 * 2**31
    running = np.append(0, heavy.words[scan.thresholds - 1].cumsum())[scan.passed]
    each = int(ours.astype(object) @ running.astype(object))
    assert running.max() > 2**34 and abs(each) > 2**79

    width, height = light.steps.widths[-1], heavy.steps.widths[-1]
    rows = [
        np.append(0, bounds).astype(np.int32).repeat(lanes)
        for bounds, lanes in ((ours, width), (heavy.words, height))
    ]
    totals = new_totals()
    light, heavy = product.Rows(rows[0], width), product.Rows(rows[1], height)
    product.multiply(light, heavy, (0, height), -2, scan, product.new_scratch(), totals)
    terms = np.convolve([1] * width, [1] * height).tolist()
    assert simd.long_integers(totals)[: len(terms)].tolist() == [-2 * each * count for count in terms]


def test_equal_heavy_halves_give_the_low_distances(longest):
    (root,) = np.flatnonzero(longest.states.copies == 1)
    totals = new_totals()
    longest.count(slice(root, root + 1), totals)
    pairs = simd.long_integers(totals).tolist()
    assert pairs[0] == 2**64
    soft = oacdist.hds("1/2", 64, methods=["soft"], max_d=5).psi_soft.values  # from the walk over patterns
    assert [count / 2**64 for count in pairs[:6]] == pytest.approx(soft, rel=1e-9)


def test_the_widest_rows_add_up_to_the_pairs_of_their_state(longest):
    steps, states = longest.heavy.steps, longest.states
    root = states.roots[
        [1]
    ]  # both of its binary numbers differ by 1, so a carry may run through every symbol
    _, base, slots, operations, _ = recursion.program(
        steps, recursion.no_symbols(steps, [1]), states.graph, root
    )
    recursion.run(steps, base, slots, operations, 0, len(operations))
    slot = operations[-1, recursion.TARGET]
    rows = slots.values[slots.starts[slot] :][: steps.rows[-1] * 40].reshape(-1, 40)
    assert rows[:, 32:].any()
    assert rows.sum(axis=0)[:35].tolist() == slots.moments[slot, recursion.SUM, :35].tolist()


@pytest.mark.parametrize("scale", [2**22, 2**27])
def test_short_blocks_give_the_same_counts(scale):
    tables = Tables(Code("1/2", 13), 7, 3)
    scan, light = tables.scan, tables.light.words
    blocks = product._blocks(scan.passed, light << 30, tables.heavy.words[scan.thresholds - 1] * scale)
    assert len(blocks) > 2
    tables.scan, totals = scan._replace(blocks=blocks), new_totals()
    tables.count(slice(None), totals)
    assert simd.long_integers(totals)[:14].tolist() == oracle.pairs("1/2", 13)
