import os
import subprocess
import sys

import pytest

from oacdist.kernels.numba_internals import processor_features
from tests.processors import PROCESSORS

PROGRAM = """
import numba, numpy as np
from oacdist.kernels.short_tables import pick
from oacdist.kernels.wide import load, store

@numba.njit
def picked(table, places):
    for first in range(0, len(places), 16):
        store(places, first, pick(load(table, 0), load(places, first)))
    return places

table, places = np.split(np.random.default_rng(0).integers(-2**31, 2**31, 1600, np.int32), [16])
assert (picked(table, places.copy()) == table[places % 16]).all()
"""


@pytest.mark.slow
@pytest.mark.parametrize("processor", PROCESSORS)
def test_each_kind_of_processor_picks_by_the_lowest_four_bits(processor):
    if processor == "AVX2" and "+avx2" not in processor_features():
        pytest.skip("this processor has no AVX2")
    subprocess.check_call([sys.executable, "-c", PROGRAM], env=os.environ | PROCESSORS[processor])
