"""Near a rate with ties, all the active patterns of some d may overlap by next to nothing."""

import math
from fractions import Fraction

import pytest

from oacdist import Code, hds
from oacdist.counting.active import plan_active
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.transfer import soft_spectrum


def just_over_half(digits):
    """With n = 2 and a tail of 1, the body has the rate 10^-digits, and psi_soft(2) is 2 ln 2 times that."""
    return Fraction(10**digits + 1, 2 * 10**digits)


@pytest.mark.parametrize("digits", [8, 12, 20, 30])
def test_a_body_of_a_tiny_rate_keeps_its_digits(digits):
    found = hds(just_over_half(digits), 2, ["soft", "transfer"], tail=1).sel(d=2)
    value = 2 * math.log(2) / 10**digits
    assert [found.psi_soft, found.psi_transfer] == pytest.approx([value, value], rel=1e-6, abs=0)


def test_an_overlap_too_small_to_hold_has_an_error_that_covers_it():
    found = hds(just_over_half(60), 2, "transfer", tail=1).sel(d=2)
    assert abs(found.psi_transfer - 2 * math.log(2) / 10**60) <= found.psi_transfer_error < 1e-30
    assert not found.transfer_converged


def test_the_error_covers_what_the_floats_of_a_split_lose():
    code = Code(just_over_half(30), 2, tail=1)
    split = plan_active(code)
    psi, error = soft_spectrum(code, sum(map(split.count, range(split.chunks)), Tally()))
    assert abs(psi[2] - 2 * math.log(2) / 10**30) <= error[2]


def test_ordinary_values_keep_an_error_of_0():
    """Stored results have it, and would otherwise conflict with new ones."""
    for rate, tail in (("1/2", 0), ("0.98", 0), ("0.69424", 0), ("3/4", 8), (1 - Fraction(1, 10**30), 0)):
        assert not hds(rate, 16, "transfer", tail=tail).psi_transfer_error.any()


def test_a_soft_value_of_0_is_marked_where_patterns_are_active():
    found = hds(just_over_half(60), 2, "soft", tail=1).sel(d=2)
    assert (found.psi_soft, found.active, found.soft_in_range) == (0, 2, 0)
