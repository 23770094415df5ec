"""The least distance: exact where it says so, and else a lower limit."""

import math

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.counting.least_distance import Deepening
from oacdist.quantities.job import Job
from tests import oracle
from tests.counting.support import code_of, total, trellis_psi
from tests.register_oracle import listed_pairs

TAILED = ("1",) * 6 + ("1/2",) * 6


def first(counts):
    return next((d for d in range(1, len(counts)) if counts[d]), math.inf)


def values(code, algorithm=None):
    """The distance, whether it is exact, and whether the search reached it."""
    job = Job.for_method("least_distance", code)
    result = job.result(total(algorithm or job.algorithm()))
    assert not job.faults(result)
    return tuple(variable.item() for variable in result.values())


@pytest.mark.parametrize("rate", ["1/2", "1", TAILED, ("1",) * 3 + ("9/10",) * 5 + ("2/3",) * 4])
def test_a_short_code_has_its_exact_distance_and_a_search_gives_a_lower_limit(rate):
    code, least = code_of(rate, 12), first(oracle.pairs(rate, 12))
    assert values(code) == (least, 1, 1)
    limit = first(oracle.active_and_overlap(rate, 12)[0])
    assert values(code, Deepening(code)) == (limit, limit == math.inf, 1)
    assert limit <= least


def test_a_search_is_exact_with_a_register():
    short, long = Code("1", 14, register=13), Code("3/4", 128, register=14)
    assert values(short, Deepening(short)) == (first(listed_pairs(short)), 1, 1)
    assert values(long, Deepening(long)) == (first(trellis_psi(long)), 1, 1)


def test_a_search_that_stops_short_says_so():
    code = Code("17/32", 256, register=32)
    least, *marks = values(code, Deepening(code, most_seconds=0.04))
    assert marks == [0, 0] and 1 < least < values(code)[0]


def test_it_is_swept_and_stored_as_one_number(folder):
    found = oacdist.sweep(r="17/32", n=256, tail=[0, 16], methods="least_distance", store=folder, quiet=True)
    assert np.ravel(found.least_distance).tolist() == [1, 6]
    assert not found.least_distance_exact.any()
    assert not oacdist.Store(folder).verify().problems
    assert oacdist.hds("1", 200, "least_distance").least_distance.item() == math.inf
