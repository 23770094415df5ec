"""The method `limits`, as users reach it."""

import numpy as np
import pytest
from scipy import stats

import oacdist
from oacdist import Code, InputError


def test_codes_with_the_same_bits_have_the_same_limits():
    """The figures are from a separate program."""
    for code in (Code("17/32", 256), Code("0.53", 256, tail=16), Code("17/32", 256, register=32)):
        found = oacdist.error_limits(code, crossover=[0.06, 0.07])[["converse", "binning", "normal"]]
        expected = [[3.1604e-05, 5.3672e-04], [5.4388e-05, 8.0131e-04], [9.7988e-05, 1.1802e-03]]
        np.testing.assert_allclose(found.to_array(), expected, rtol=5e-5)


def test_the_longest_code_has_limits_from_no_noise_to_pure_noise():
    found = oacdist.error_limits("1/2", 8192, crossover=[0, 0.05, 0.11, 0.5])
    assert found.converse.values.tolist() == [
        0,
        pytest.approx(0, abs=1e-90),
        pytest.approx(0.45, abs=0.05),
        1,
    ]
    assert 0 < found.converse[1] < found.binning[1] < 2 * found.converse[1]


def test_the_gaussian_channel_has_the_normal_limit_alone_and_says_why():
    """At sigma = 0.9787 the capacity is 1/2, so only the term log2(n) / 2 is to spare."""
    found = oacdist.error_limits("1/2", 256, sigma=0.9787)
    assert found.normal.item() == pytest.approx(stats.norm.sf(4 / (256 * 0.6597) ** 0.5), rel=1e-3)
    assert "converse" not in found and "binary symmetric channel" in found.normal.comment


def test_a_code_of_variable_length_is_refused():
    with pytest.raises(InputError, match="limits"):
        oacdist.error_limits(Code("1/3", 256, bias="0.1", tail=40), crossover=0.1)
