"""Checks of each count against brute force, at every split and in random chunks."""

import numpy as np
import pytest
from hypothesis import settings

from oacdist.counting.active import ActiveSplit
from oacdist.counting.ceilings import CeilingSplit
from oacdist.counting.pairs.split import PairSplit
from oacdist.kernels.algorithm import OVERLAP_BITS
from oacdist.quantities.job import Job
from tests import oracle
from tests.counting.support import code_of, total

seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def splits(random, n):
    """Every split point, each with a random choice of big tables and chunks."""
    return [(k, random.randint(0, k), random.randint(0, n - k), random.randint(1, 7)) for k in range(n + 1)]


def edges(random, last):
    return (0, *sorted(random.sample(range(1, last), min(last - 1, random.randint(0, 2)))), last)


def check_pairs(rate, n, random):
    code = code_of(rate, n)
    for k in range(n + 1):
        wholes, gaps = (
            edges(random, code.cosets + 2),
            edges(random, sum(oracle.weights(rate, n)[:k]) // oracle.ONE + 4),
        )
        levels = random.randint(0, k)
        strips = 2 ** random.randint(0, k - levels)
        split = PairSplit(code, k, levels, strips, wholes, gaps, random.randint(1, min(strips, 3)))
        assert total(split)["pairs"].tolist() == oracle.pairs(rate, n), split


def check_active(rate, n, random):
    active, overlap = oracle.active_and_overlap(rate, n)
    for arguments in splits(random, n):
        tally = total(split := ActiveSplit(code_of(rate, n), *arguments))
        assert tally["active"].tolist() == active, split
        assert (tally["overlap"] / 2**OVERLAP_BITS).tolist() == pytest.approx(overlap, rel=1e-12), split


def check_histogram(rate, n, random, positions=None):
    job = Job.for_method("histogram", code_of(rate, n), positions=positions)
    expected, planned = oracle.histogram(rate, n, positions), job.algorithm()
    for arguments in splits(random, len(planned.alphabet.symbols)):
        result = job.result(total(split := CeilingSplit(planned.alphabet, *arguments)))
        rows = np.atleast_2d(result.shift_histogram.values)
        first = len(positions or ())
        found = {(first + d, result.t.item(i)): count for (d, i), count in np.ndenumerate(rows) if count}
        assert found == expected, split
        assert not job.faults(result)


def check_cosets(rate, n, random):
    job = Job.for_method("cosets", code_of(rate, n))
    for arguments in splits(random, n):
        result = job.result(total(split := CeilingSplit(job.algorithm().alphabet, *arguments)))
        assert result.coset_sizes.values.tolist() == list(map(len, oracle.cosets(rate, n))), split


CHECKS = [check_pairs, check_active, check_histogram, check_cosets]
