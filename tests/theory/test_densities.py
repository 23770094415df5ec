from collections import Counter
from itertools import product

import numpy as np
import pytest

import oacdist
from oacdist import InputError, Rate
from tests.theory.half_rate import ROOT, trapezium


def ramps(t, low, high, slope, top):
    return np.minimum(np.minimum(t - low, high - t) * slope, top).clip(0)


# The paper's explicit forms at r = 1/2: the ends of the support, the slope of each ramp, and the top.
PAPER = {
    ("V", None): (0, 1, 1 / (3 * ROOT - 4), 1 / (2 - ROOT)),
    ("W", None): (-1, 1, 1 / (12 * ROOT - 16), 1 / (4 - 2 * ROOT)),
    ("V", 1): (0, 1 / ROOT, 2 / (3 * ROOT - 4), ROOT / (2 - ROOT)),
    ("W", 1): (-1 / ROOT, 1 / ROOT, 1 / ROOT / (6 - 4 * ROOT), 1 / (2 * ROOT - 2)),
    ("V", 2): (0, (3 - ROOT) / 2, 2 / (3 * ROOT - 4), 1 / (2 - ROOT)),
    ("W", 2): (-(3 - ROOT) / 2, (3 - ROOT) / 2, 1 / (6 * ROOT - 8), 1 / (4 - 2 * ROOT)),
}


@pytest.mark.parametrize(("of", "k"), PAPER)
def test_the_papers_explicit_forms(of, k):
    density = oacdist.shift_density("1/2", k=k, of=of)
    gap = abs(density - ramps(density[of.lower()], *PAPER[of, k]))
    assert gap.max() <= min(2e-5, density.error)
    assert gap.quantile(0.999) < 1e-12  # only the corners are rounded


@pytest.mark.parametrize(("r", "k"), [("1/3", 3), ("0.45", 5), ("0.01", 4)])
def test_f_v_is_the_theorems_sum_and_averages_to_f(r, k):
    f, f_v, x = oacdist.ccs(r), oacdist.shift_density(r, k=k, of="V"), Rate(r).x
    v = f_v.v.values
    starts = np.array(list(product((0, 1), repeat=k - 1))) @ ((x - 1) * x ** -np.arange(1.0, k))
    copies = [np.interp((v - start) * x**k, v, f, 0, 0) for start in starts]
    np.testing.assert_allclose(f_v, x**k * np.mean(copies, axis=0), atol=f_v.error)
    np.testing.assert_allclose((f_v + np.interp(v - (x - 1) / x**k, v, f_v, 0, 0)) / 2, f, atol=1e-4)


@pytest.mark.parametrize("k", [24, 1024])
def test_f_w_tends_to_half_of_f_as_k_grows(k):
    f_w = oacdist.shift_density("1/2", k=k)
    np.testing.assert_allclose(f_w, trapezium((1 - f_w.w) / 2) / 2, atol=2e-4)


def test_the_counted_density_is_the_normalised_histogram():
    rate, n, positions = Rate("0.45"), 9, [2, 3, 7, 9]
    weights = (rate.x - 1) * rate.x ** (np.array(positions) - 1)
    taus = np.array(list(product((-1, 1), repeat=4))) @ weights
    counts = Counter((np.sign(taus) * np.ceil(abs(taus))).tolist())
    density = oacdist.shift_density(rate, n, positions=positions)
    np.testing.assert_allclose(density.w, density.t / rate.x**n)
    np.testing.assert_allclose(density, [counts[t] / 16 * rate.x**n for t in density.t.values])


def test_counts_at_n_20_follow_the_theory():
    by_d = oacdist.shift_density("1/2", 20)
    assert by_d.dims == ("d", "w")
    np.testing.assert_allclose(by_d.sum("w") / 2**10, 1)
    assert (by_d.sel(w=0, d=slice(1, None)) == 0).all()  # the zero that the paper's figure shows
    cases = {None: by_d.sel(d=20)} | {k: oacdist.shift_density("1/2", 20, k=k) for k in (1, 2, 4)}
    for k, counted in cases.items():
        theory = oacdist.shift_density("1/2", k=k)
        assert abs(counted - np.interp(counted.w, theory.w, theory)).mean() < 0.005


@pytest.mark.parametrize(
    "arguments",
    [{"of": "U"}, {"of": 1}, {"n": 8, "of": "V"}, {"positions": [1]}, {"n": 8, "k": 9}, {"k": 0}],
)
def test_bad_input_suggests_what_works(arguments):
    with pytest.raises(InputError, match="try"):
        oacdist.shift_density("1/2", **arguments)
