import json
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from oacdist import Code
from oacdist.counting.register.trellis import FloatTrellis
from oacdist.counting.transfer.tallies import levels_of
from oacdist.counting.walk.graph import settled
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job

REFERENCE = Path(__file__).parents[3] / "shared" / "reference"
needs_reference = pytest.mark.skipif(not REFERENCE.exists(), reason="no reference values beside the checkout")


def reference_lines(name="exact"):
    return map(json.loads, (REFERENCE / f"{name}.jsonl").read_text().splitlines())


@cache
def computed(method, rate, n):
    job = Job.for_method(method, Code(rate, n))
    result = job.compute()
    assert not job.faults(result)
    return result


def code_of(rate, n):
    """The code that the oracle means by a rate, or by a rate for each symbol."""
    if not isinstance(rate, tuple):
        return Code(rate, n)
    return Code(sum(map(Fraction, rate)) / n, n, profile=",".join(f"1@{r}" for r in reversed(rate)))


def total(algorithm):
    return settled(sum(map(algorithm.count, range(algorithm.chunks)), Tally()))


def trellis_psi(code):
    return levels_of(total(FloatTrellis(code)))[0]
