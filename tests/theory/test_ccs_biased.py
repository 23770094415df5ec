import itertools

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.errors import InputError
from tests import biased_oracle as oracle


@pytest.mark.parametrize(("r", "n", "bias", "tail"), [("1/3", 8, "0.1", 0), ("1/2", 9, "0.7", 3)])
def test_it_spreads_each_words_chance_over_its_interval(r, n, bias, tail):
    f = oacdist.ccs(r, n, bias=bias, tail=tail, resolution=2**16)
    expected = np.zeros(f.size)
    for word in itertools.product((0, 1), repeat=n):
        start, width = map(float, oracle.intervals(word, r, n, bias, tail)[-1])
        expected += (
            float(oracle.chance(word, bias)) / width * ((start <= f.u.values) & (f.u.values < start + width))
        )
    assert abs(f - expected).mean() < f.error < 0.01
    assert f.converged


def test_it_is_the_density_of_the_points_of_a_long_code():
    code = Code("1/3", 100, bias="0.1", tail=16)
    words = (np.random.default_rng(0).random((1500, 100)) < 0.1).astype(int)
    points = np.sort([code.projections(word) for word in words], axis=0)
    for level in (0, 80, 84):
        f = oacdist.ccs(code, level=level, resolution=4096)
        below = np.interp(points[:, level], f.u, f.cumulative_integrate("u"))
        assert abs(below - np.arange(1500) / 1500).max() < 0.05  # Kolmogorov's test, at about 0.1%
        assert (abs(f - 1).max() < 1e-9) == (level == 84)


def test_a_rate_near_the_entropy_is_marked_and_a_limit_is_refused():
    assert oacdist.ccs("0.2", 200, bias="0.1", resolution=2**16).converged
    assert not oacdist.ccs("0.468", 200, bias="0.1", resolution=2**16).converged
    with pytest.raises(InputError, match="needs a length"):
        oacdist.ccs("1/3", bias="0.1")
