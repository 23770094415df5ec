"""The decoders' own powers and logarithms against NumPy's."""

import numpy as np
import pytest

from oacdist.decoding.logarithms import NOTHING, exp2, log2, log_add

VALUES = np.concatenate([np.linspace(-1000, 1000, 1237), np.linspace(-25, 25, 1601)])


def test_powers_and_logarithms_have_nine_digits():
    assert [exp2(x) for x in VALUES] == pytest.approx(np.exp2(VALUES), rel=1e-9, abs=0)
    assert [log2(x) for x in np.exp2(VALUES)] == pytest.approx(VALUES, rel=0, abs=1e-9)
    assert [exp2(float(whole)) for whole in (-900, 0, 13)] == [2.0**-900, 1, 2**13]


def test_sums_of_powers():
    assert [log_add(x, 0.3) for x in VALUES] == pytest.approx(np.logaddexp2(VALUES, 0.3), rel=0, abs=1e-4)


def test_nothing_is_the_logarithm_of_zero():
    assert (log2(0.0), exp2(NOTHING), log_add(NOTHING, -5.0)) == (NOTHING, 0, -5)
