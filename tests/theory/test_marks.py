"""No value that is off by more than a factor of 2 goes unmarked, and good values mostly do."""

import numpy as np
import pytest

import oacdist
from oacdist import Code
from tests.theory import surveyed_codes
from tests.theory.verdicts import JUDGED, verdicts

HARD_CASES = [
    Code("3/10", 24),  # opposite words straddle the edge of a coset
    Code("37/40", 8),
    Code("0.9061", 10),  # a few patterns, each with a small overlap
    Code("x^4-x^3-x^2-x-1", 22),  # weights that are nearly whole
    Code("golden", 25),
    Code("1/20", 20),  # two cosets
    Code("17/20", 10, tail=1),
    Code("25/42", 12, profile="*, 6@1/3"),
    Code(1, 12),
]


@pytest.mark.parametrize("code", HARD_CASES, ids=lambda code: code.label)
def test_cases_that_are_far_off_are_marked(code):
    found = list(verdicts(code))
    assert any(not good.all() for _, good, _ in found)
    assert [name for name, good, marked in found if not (good | marked).all()] == []


def test_random_codes_have_no_unmarked_bad_value():
    for code in [*surveyed_codes.drawn(7, 12, 14)[::2], *surveyed_codes.shaped(7, 30, 14)]:
        assert all((good | marked).all() for _, good, marked in verdicts(code)), code


def test_the_papers_own_case_is_marked_only_at_low_d():
    cell = oacdist.hds("1/2", 20, JUDGED)
    marked = {name: np.flatnonzero(cell[f"{name}_in_range"] == 0).tolist() for name in JUDGED}
    assert marked["soft"] == marked["hard"] == marked["recommended"] == []
    assert marked["binomial"] == list(range(7))
    assert set(range(8)) <= set(marked["fast"]) <= set(range(10))


def test_a_partial_spectrum_has_the_marks_of_the_whole():
    whole, partial = (oacdist.hds("37/40", 10, "soft,hard", max_d) for max_d in (None, 6))
    for flag in ("soft_in_range", "hard_in_range"):
        assert partial[flag].equals(whole[flag][:7]) and set(partial[flag].values) == {0, 1}


@pytest.mark.parametrize("r", ["1e-30", "1/4", "1/2", "golden", "37/40", "1"])
def test_the_shortest_codes_have_only_their_bad_values_marked(r):
    for name, good, marked in verdicts(Code(r, 8)):
        assert name not in ("soft", "hard") or (good != marked).all()
