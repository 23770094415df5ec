from fractions import Fraction

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.counting.letters import pairs, soft
from oacdist.counting.letters.halves import possible_splits
from oacdist.counting.letters.sizes import SizeSplit
from oacdist.counting.letters.soft import Walk, psi_soft
from oacdist.errors import InputError, TooLargeError
from oacdist.quantities.job import Job
from tests.counting.support import needs_reference, reference_lines, total
from tests.letters import oracle
from tests.letters.support import computed

NEAR_A_TIE = Code(Fraction(1, 2) + Fraction(1, 10**40), 4, alphabet=4)


@pytest.mark.parametrize("code", [*oracle.short_codes(30, seed=0), NEAR_A_TIE], ids=lambda code: code.label)
def test_every_split_counts_as_the_brute_force_does(code):
    expected, sizes = oracle.pairs(code), np.bincount(oracle.listed(code)[2]).tolist()
    for light in possible_splits(code.family):
        assert total(pairs.PairSplit(code.family, light))["pairs"].tolist() == expected
        assert total(SizeSplit(code.family, light))["sizes"].tolist() == sizes
    assert computed("exact", code).pairs.values.tolist() == expected
    assert computed("cosets", code).coset_sizes.values.tolist() == sizes
    assert computed("soft", code).psi_soft.values == pytest.approx(oracle.soft(code), rel=1e-9, abs=0)


def test_long_tasks_are_cut_into_pieces_that_add_up(monkeypatch):
    monkeypatch.setattr(pairs, "_SECONDS_PER_HEAVY_PAIR", 0.5)
    monkeypatch.setattr(pairs, "_SECONDS_PER_LIGHT_PAIR", 0.5)
    code = Code("3/7", 4, alphabet=4)
    split = pairs.PairSplit(code.family, 2)
    assert min(split._pieces) > 1 and split.chunks > 1
    assert total(split)["pairs"].tolist() == oracle.pairs(code)


@needs_reference
def test_the_reference_counts():
    lines = [line for line in reference_lines("families") if "alphabet" in line]
    assert len(lines) == 3
    for line in lines:
        code = Code(line["r"], line["n"], alphabet=line["alphabet"], tail=line.get("tail"))
        assert computed("exact", code).pairs.values.tolist() == line["pairs"]


def test_the_walk_in_chunks_equals_the_lattice_on_a_code_of_many_bits():
    code = Code("17/32", 48, alphabet=256, tail=3)  # x is 16, then 256
    walk = Walk(code.family, 50, seconds=3.0)
    expected = computed("soft", code, max_d=50).psi_soft.values
    assert walk.chunks > 1 and np.count_nonzero(expected) > 5
    assert psi_soft(total(walk)) == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_wrong_count_is_a_fault():
    job = Job.for_method("exact", Code("1/2", 4, alphabet=4))
    result = job.compute()
    assert result.d.long_name == "Manhattan distance"
    result["pairs"].values[-1] += 2 * 4**4
    assert any("all the pairs" in fault for fault in job.faults(result))


def test_soft_is_marked_where_it_is_far_from_the_spectrum():
    marked = trusted = 0
    for code in oracle.short_codes(40, seed=2, most_bits=14):
        exact, soft = computed("exact", code).psi_exact.values, computed("soft", code)
        is_close = (soft.psi_soft.values <= 2 * exact) & (exact <= 2 * soft.psi_soft.values)
        assert is_close[soft.soft_in_range.values == 1].all(), code
        marked, trusted = marked + (~is_close).sum(), trusted + (soft.soft_in_range.values * exact > 0).sum()
    assert trusted > 5 * marked > 0


@pytest.mark.parametrize("method", ["hard", "binomial", "fast", "recommended", "histogram"])
def test_a_method_for_binary_codes_is_refused(method):
    with pytest.raises(InputError, match="does not apply to codes with a larger alphabet"):
        Job.for_method(method, oracle.AUTHORS)


@pytest.mark.parametrize("method", ["exact", "cosets", "soft"])
def test_what_is_out_of_reach_is_refused(method):
    with pytest.raises(TooLargeError, match="out of reach"):
        Job.for_method(method, oracle.AUTHORS).algorithm()


@pytest.mark.parametrize("method", ["soft", "transfer", "sampled"])
def test_a_spectrum_past_the_largest_float_is_refused(method):
    with pytest.raises(TooLargeError, match=r"largest float.*try max_d"):
        Job.for_method(method, Code("1/2", 1024, alphabet=256)).algorithm()


def test_a_refusal_and_its_remedies_take_little_work(monkeypatch):
    advance, cells = soft.advance, []
    monkeypatch.setattr(
        soft, "advance", lambda table, *a, **k: cells.append(table.size) or advance(table, *a, **k)
    )
    with pytest.raises(oacdist.TooLargeError, match="soft with max_d up to 129"):
        oacdist.sweep(r="0.51", n=1024, alphabet=256, methods="soft")
    assert max(cells) < 100_000 and sum(cells) < 20_000_000
