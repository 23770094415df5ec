"""Right results agree, whichever processor and maths library rounded them."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from oacdist import sweep
from oacdist.store.results import disagreement
from tests.processors import older_processor

BOUNDS = {"r": "1/2", "n": 256, "methods": ["bounds"], "crossover": [0.0003442, 0.0004257, 0.0008303]}


@pytest.mark.slow
def test_bounds_from_a_processor_without_avx2_and_fma_merge(oacdist):
    sweep(r="1/2", n=256, methods=["transfer"], store="here")
    shutil.copytree("here", "there")
    sweep(**BOUNDS, store="here")
    program = f"import oacdist; oacdist.sweep(**{BOUNDS}, store='there')"
    subprocess.run([sys.executable, "-c", program], env=older_processor(), check=True)
    merged = oacdist("merge there here")
    assert merged.status == 0, merged.err


@pytest.mark.parametrize(
    ("values", "errors", "differs"),
    [
        (1.470526653594144e-3, (1.3010426069826053e-18, 1.5178830414797062e-18), None),  # by release 1.1.0
        (1e-3, (0, 1e-13), None),
        (1e-3, (1e-11, 2e-11), "union_error"),
        ([1, 1e-20], ([0, 1e-22], [0, 2e-22]), "union_error"),
        (np.inf, (1, 2), "union_error"),
        (np.nan, (np.nan, np.nan), None),
    ],
)
def test_an_error_that_is_lost_in_the_rounding_of_its_value_is_no_difference(values, errors, differs):
    first, second = (
        xr.Dataset({"union": ("point", np.ravel(values)), "union_error": ("point", np.ravel(error) * 1.0)})
        for error in errors
    )
    assert disagreement(first, second) == disagreement(second, first) == differs
