"""Each figure holds the curves that the paper describes."""

import numpy as np
import pytest

from oacdist import InputError, Rate, plots
from tests.plots.support import curves


def panels(name):
    figure = plots.paper(name)
    assert all(axes.get_xlabel() for axes in figure.axes)
    assert all(axes.get_ylabel() for axes in figure.axes if len(axes.get_yticks()))
    return [curves(axes) for axes in figure.axes]


def test_mirror_intervals_are_symmetric_within_the_unit_interval():
    positive, negative = (
        [x for x, _ in panel.values() if len(x) == 2] for panel in panels("coexisting-intervals")
    )
    np.testing.assert_allclose(positive, [[0, 2 / 3], [1 / 3, 1]])
    np.testing.assert_allclose(negative, positive[::-1])


def test_the_bounds_jump_where_the_paper_says_and_psi_2_falls_below_psi_1():
    bounds, limits = panels("closed-forms")
    r, j_22 = bounds["$J_{2,2}$"]
    for value, jump in ((1, 0.8114), (2, 0.6942)):
        assert r[j_22 == value].min() == pytest.approx(jump, abs=0.002)
    assert r[bounds["$J_{2,1}$"][1] == 0].min() == 0.5
    (_, psi_1), (_, psi_2) = limits.values()
    assert (np.diff([psi_1, psi_2]) < 0).all()
    assert (psi_2 < psi_1)[(r > 0.8114) & (r < 1)].all()


def test_divergent_rates_solve_the_equation_and_psi_3_follows_its_lines():
    rates, growth = panels("divergence")
    for j in range(1, 6):
        i, r = rates[f"j = {j}"]
        np.testing.assert_allclose(2 ** (i * r) * (2 ** (j * r) - 1), 1)
    assert rates["j = 1"][1, 3] == rates["j = 2"][1, 0] == Rate("plastic").r
    np.testing.assert_allclose(growth["golden, theory"], [[5, 24], [1, 23 / 4]])
    n, exact = growth["golden, exact"][:, 1:]
    np.testing.assert_allclose(exact, (n - 1) / 4 + 1 / 8)
    n, exact = growth["plastic, exact"][:, 10:]
    np.testing.assert_allclose(exact, np.interp(n, *growth["plastic, theory"]), rtol=0.01)


def test_shift_densities_approach_the_theory():
    def gaps(panel):
        theory = panel.pop("theory")
        return [abs(f - np.interp(w, *theory)).mean() for w, f in panel.values()]

    a, b, c, by_k, by_d, by_n = map(gaps, panels("shift-densities"))
    assert max(a + b + c) < 0.005
    assert by_k[0] > by_k[1] > max(by_k[2:])
    assert by_d == sorted(by_d)
    assert by_n[0] > by_n[1] and by_n[2] > by_n[3]


def test_the_five_spectra_compare_as_the_paper_says():
    whole, zoom = panels("spectra")
    d, exact = whole.pop("exact")
    binomial, soft, hard, fast = (psi / exact for _, psi in whole.values())
    assert (binomial[d < 10] < 1).all() and (binomial[(d > 10) & (d < 20)] > 1).all()
    assert abs(soft[d < 18] - 1).max() < 0.01 and abs(soft - 1).max() < 0.04
    assert hard[0] > 1.2 and abs(hard[d > 6] - 1).max() < 0.04
    assert fast[0] < 0.02 and abs(fast[-2:] - 1).max() < 0.04
    assert [curve[0].tolist() for curve in zoom.values()] == [[16, 17, 18, 19, 20]] * 5


def test_the_coset_sizes_lie_on_the_ccs():
    ((u, sizes), f) = panels("ccs")[0].values()
    np.testing.assert_allclose(sizes, np.interp(u, *f), atol=0.01)


def test_a_misspelt_figure_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'spectra'"):
        plots.paper("spectrum")
