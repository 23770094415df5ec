"""Beyond brute force: reference values, and independent algorithms that must agree."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.io import loadmat

from oacdist import Code, TooLargeError
from oacdist.counting.active import ActiveSplit, _Lists, plan_active
from oacdist.counting.pairs import plan as pairs_plan
from oacdist.counting.pairs.words import Words
from oacdist.counting.sorting import argsort
from oacdist.counting.walk import plan_walk
from oacdist.kernels.algorithm import LONGEST_CHUNK, OVERLAP_BITS
from oacdist.quantities.job import Job
from tests.counting.support import REFERENCE, computed, needs_reference, reference_lines, total


def test_the_papers_length():
    """From a separate 128-bit program."""
    assert computed("exact", "1/2", 20).pairs.values.tolist() == [
        *(1048576, 1228468, 2367028, 5862808, 14744968, 33219972, 68039372, 121720960, 182679392, 227937212),
        *(
            236954640,
            205418352,
            147891708,
            87430788,
            42114788,
            16127316,
            4861580,
            1109040,
            175016,
            17512,
            1748,
        ),
    ]


@pytest.mark.parametrize(
    ("rate", "n"),
    [
        ("1/2", 26),
        ("1/10", 20),
        ("1/4", 24),
        ("3/4", 28),
        ("9/10", 20),
        ("golden", 26),
        ("0.6942", 25),
        ("1", 18),
    ],
)
def test_pairs_add_up_to_the_squared_coset_sizes(rate, n):
    sizes = computed("cosets", rate, n).coset_sizes.values.tolist()
    assert sum(computed("exact", rate, n).pairs.values) == sum(size**2 for size in sizes)


@pytest.mark.parametrize(("rate", "n"), [("1/2", 26), ("1/4", 24), ("3/4", 28), ("1/10", 20)])
def test_opposite_words_are_the_active_patterns_where_nr_is_whole(rate, n):
    assert computed("exact", rate, n).pairs[n] == computed("soft", rate, n).active[n]


def test_opposite_words_are_fewer_where_nr_is_not_whole():
    assert (computed("exact", "1/2", 21).pairs[21], computed("soft", "1/2", 21).active[21]) == (2090, 2472)


@pytest.mark.parametrize("rate", ["1/2", "1/4", "0.501", "golden"])
def test_the_histogram_holds_the_active_patterns(rate):
    """It holds the ties at |tau| = 1 as well, which 0.501 does not have."""
    near = computed("histogram", rate, 20).shift_histogram.sel(t=[-1, 0, 1]).sum("t").values
    ties = near - computed("soft", rate, 20).active.values
    assert min(ties) == 0
    assert any(ties) == (rate != "0.501")


@pytest.mark.parametrize(("rate", "n"), [("plastic", 58), ("golden", 64)])
@pytest.mark.slow
def test_a_split_takes_counts_past_2_to_the_64(rate, n):
    code = Code(rate, n)
    split, walk = total(ActiveSplit(code, 20, 14, 36, 3)), total(plan_walk(code, n))
    assert split["active"].tolist() == walk["active"].tolist()
    assert (split["overlap"] / walk["overlap"].clip(1)).tolist() == pytest.approx(
        (walk["active"] > 0) * 1, rel=1e-11
    )
    assert rate == "golden" or max(split["active"]) > 2**64


@pytest.mark.parametrize(("rate", "n"), [("0.99", 40), ("9/10", 52), ("0.9999999", 30)])
@pytest.mark.slow
def test_small_overlaps_keep_their_digits(rate, n):
    walk = total(plan_walk(Code(rate, n), 6))
    expected = [overlap / 2 ** (OVERLAP_BITS + d) for d, overlap in enumerate(walk["overlap"])]
    assert computed("soft", rate, n).psi_soft.values[:7] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("rate", ["1e-16", "1e-17", "3e-18"])
def test_chunks_narrower_than_the_error_count_each_pattern_once(rate):
    tally = total(ActiveSplit(Code(rate, 12), 6, 3, 3, chunks=200))
    assert tally["active"].tolist() == [math.comb(12, d) << d for d in range(13)]


@pytest.mark.parametrize(("rate", "n"), [("1/10", 26), ("0.501", 32), ("9/10", 44)])
def test_chunks_of_active_patterns_hold_about_equally_many_sums(rate, n):
    split = plan_active(Code(rate, n))
    lists = _Lists(split.code, split.k, split.big_light, split.big_heavy)
    cuts = [lists.merge.cut(lists.merge.quantile(edge, 16, lists.reach)) for edge in range(17)]
    sums = [sum(len(block.order) for block in lists.merge.blocks(*ends)) for ends in pairwise(cuts)]
    assert max(sums) < 2 * min(sums)


@pytest.mark.parametrize(
    ("rate", "limit", "value"), [("3/4", "_MAX_WORDS", 2**11), ("golden", "_BUSIEST_GAP", 1e7)]
)
def test_pairs_in_many_parts(monkeypatch, rate, limit, value):
    monkeypatch.setattr(pairs_plan, limit, value)
    split = pairs_plan.plan_pairs(Code(rate, 24))
    monkeypatch.undo()
    assert len(split.wholes) > 3
    assert total(split)["pairs"].tolist() == computed("exact", rate, 24).pairs.values.tolist()


def test_columns_are_cut_before_a_count_could_pass_32_bits():
    pieces = list(Words(Code("1/1000", 17), 17, 0, 3).light(1, 0, 2**17))
    assert sum(piece.taken.astype(int) for piece in pieces).tolist() == [1] * 2**17
    assert max(piece.taken.sum() for piece in pieces) * 2**17 < 2**32


@pytest.mark.parametrize("rate", ["1/10", "1/2", "9/10", "golden"])
def test_plans_for_large_codes_keep_chunks_short_and_small(rate):
    plans = [Job.for_method("exact", Code(rate, n)).algorithm() for n in (36, 40, 42)]
    plans += [plan_active(Code(rate, 48)), Job.for_method("histogram", Code(rate, 28)).algorithm()]
    for plan in plans:
        assert plan.memory < 2**30
        assert plan.seconds / plan.chunks < 3 * LONGEST_CHUNK


@pytest.mark.parametrize(("method", "n"), [("exact", 65), ("histogram", 42), ("cosets", 63)])
def test_what_would_overflow_is_refused(method, n):
    with pytest.raises(TooLargeError, match="out of reach"):
        Job.for_method(method, Code("1/4", n)).algorithm()


@pytest.mark.parametrize("size", [0, 1, 2, 30, 5000])
@pytest.mark.parametrize("bits", [1, 10, 62])
def test_argsort_is_numpys_stable_one(size, bits):
    random = np.random.default_rng(size)
    keys = (random.integers(0, 2**bits, size) >> random.integers(0, bits, size)) - 2**40
    assert argsort(keys).tolist() == np.argsort(keys, kind="stable").tolist()


@pytest.mark.parametrize(
    ("method", "name"),
    [("exact", "pairs"), ("soft", "active"), ("histogram", "shift_histogram"), ("cosets", "coset_sizes")],
)
def test_a_wrong_count_breaks_an_invariant(method, name):
    result = computed(method, "1/2", 12).copy(deep=True)
    result[name].values.flat[5] += 2
    assert Job.for_method(method, Code("1/2", 12)).faults(result)


@needs_reference
def test_the_reference_values():
    for line in reference_lines():
        rate, n = line["r"], line["n"]
        if "pairs" in line:
            assert computed("exact", rate, n).pairs.values.tolist() == line["pairs"]
        if "active" in line:
            tally = total(plan_active(Code(rate, n)))
            assert tally["active"].tolist() == line["active"]
        if "overlap" in line:
            assert (tally["overlap"] / 2**OVERLAP_BITS).tolist() == pytest.approx(line["overlap"], rel=1e-12)
        if "histogram" in line:
            found = computed("histogram", rate, n).shift_histogram
            padded = found.reindex(t=range(len(line["histogram"][0])), fill_value=0)
            assert padded.values.tolist() == line["histogram"]


@needs_reference
@pytest.mark.parametrize("n", [16, 20])
def test_the_authors_data_differs_only_by_ties(n):
    data, soft = loadmat(REFERENCE / "fang" / f"data_{n}_{n // 2}.mat"), computed("soft", "1/2", n)
    assert data["hds"].ravel()[:-1] == pytest.approx(soft.psi_soft.values[1:-1], rel=1e-9)
    assert data["hds"].ravel()[-1] == pytest.approx(computed("exact", "1/2", n).psi_exact.item(n), rel=1e-9)

    patterns = data["hdsapp"].ravel() * [2.0 ** (d + (d < n)) for d in range(1, n + 1)]
    excess = np.rint(patterns) - soft.active.values[1:]
    assert all(2 <= extra <= 10 if 7 <= d <= 13 else extra == 0 for d, extra in enumerate(excess, 1))

    # A tie may be one bin too far out, so no more than the ties at t can have moved past t.
    half = 2 ** (n // 2)
    exact = computed("histogram", "1/2", n).shift_histogram.reindex(t=range(-half, half + 1), fill_value=0)
    ties = whole_shifts(n)
    for d in range(1, n + 1):
        theirs = np.rint(np.ravel(data["pmf"].squeeze()[d - 1]) * math.comb(n, d) * 2**d / half)
        moved = (theirs - exact.values[d])[::-1].cumsum()[::-1][half + 1 :]
        assert np.all((moved >= 0) & (moved <= ties[d, :half]))


def whole_shifts(n):
    """[d, t]: the patterns with tau = t >= 0 at r = 1/2. These have tau = (sqrt 2 - 1) (t + t sqrt 2)."""
    ways = np.zeros((2 ** (n // 2 + 1), n // 2 + 1), dtype=np.int64)  # to write t with so many digits +-2^i
    ways[0, 0] = 1
    for i in range(n // 2):
        ways = ways + np.roll(ways, (2**i, 1), (0, 1)) + np.roll(ways, (-(2**i), 1), (0, 1))
    return np.array([np.convolve(row, row) for row in ways]).T


@needs_reference
def test_the_authors_sample_is_near_the_exact_spectrum():
    sample = np.loadtxt(REFERENCE / "fang" / "hds20.txt").ravel()
    exact = computed("exact", "1/2", 20).psi_exact.values[1:]
    assert sample[:17] == pytest.approx(exact[:17], rel=0.01)
    assert sample[17:] == pytest.approx(exact[17:], rel=0.03)
