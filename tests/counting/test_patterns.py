"""The list of zero patterns, against brute force and the counts."""

import numpy as np
import pytest

from oacdist import Code
from oacdist.counting.register.patterns import listable_distance, zero_patterns
from tests.weights_oracle import KINDS, patterns_of, random_weights

LISTS = [[1], [5, 5], [1] * 7, *(random_weights(kind, seed, 10) for kind in KINDS for seed in range(2))]


@pytest.mark.parametrize("weights", LISTS)
@pytest.mark.parametrize("last_d", [0, 3, 10])
def test_it_lists_each_pattern_once(weights, last_d):
    expected = sorted(one for one in patterns_of(weights) if np.count_nonzero(one) <= last_d)
    listed = zero_patterns(Code.from_weights(weights), last_d)
    assert sorted(map(tuple, listed.tolist())) == expected
    assert (np.diff(np.count_nonzero(listed, axis=1)) >= 0).all()


def test_it_stops_at_a_count():
    code = Code("1/2", 64, register=12)
    whole = zero_patterns(code, 8)
    assert len(whole) > 100
    assert (zero_patterns(code, 8, most=37) == whole[:37]).all()


def test_the_patterns_of_a_long_code():
    code = Code("17/32", 256, register=32)
    patterns = zero_patterns(code, 13)
    assert np.bincount(np.count_nonzero(patterns, axis=1))[10:].tolist() == [0, 4, 6, 54]
    assert len(np.unique(patterns, axis=0)) == 64
    assert not (patterns.astype(object) @ np.array(code.weights[::-1], object)).any()


def test_more_time_reaches_further():
    code = Code("1/2", 64, register=16)
    assert listable_distance(code, 0) == 0 < listable_distance(code, 0.03) < listable_distance(code, 0.3)
