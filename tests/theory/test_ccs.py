import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import xarray as xr

import oacdist
from oacdist import InputError, Rate
from oacdist.theory.ccs_constants import constants_by_recursion
from oacdist.theory.ccs_recursion import by_recursion
from oacdist.theory.ccs_series import by_series
from tests.theory.half_rate import F_HALF, INTEGRAL, trapezium


def test_the_closed_form_at_one_half_is_the_papers():
    f, found = oacdist.ccs("1/2"), oacdist.ccs_constants("1/2")
    assert f.dims == ("u",)
    np.testing.assert_allclose(f, trapezium(f.u), rtol=0, atol=1e-13)
    assert abs(found.f_half.value - F_HALF) <= found.f_half.error
    assert abs(found.integral_f2.value - INTEGRAL) <= found.integral_f2.error
    assert found.converged


def test_the_recursion_reaches_the_papers_values_within_a_millionth():
    found = constants_by_recursion(Rate("1/2"))
    for estimate, true in ((found.f_half, F_HALF), (found.integral_f2, INTEGRAL)):
        assert abs(estimate.value - true) <= min(1e-6, estimate.error)
    f = oacdist.ccs("1/2", method="recursion", resolution=2**24).thin(u=16)
    assert abs(f - trapezium(f.u)).max() <= min(1e-6, f.error)


@pytest.mark.parametrize("q", [1, 3, 4, 7, 16])
def test_the_recursion_reaches_each_closed_form(q):
    closed, numerical = (oacdist.ccs(Fraction(1, q), method=method) for method in ("closed", "recursion"))
    assert abs(closed - numerical).max() <= min(1e-6, numerical.error + closed.error + 1e-10)
    found = oacdist.ccs_constants(Fraction(1, q))
    assert found.integral_f2.value == pytest.approx((numerical**2).integrate("u").item(), abs=1e-6)


def test_the_series_equals_a_closed_form_and_the_recursion():
    np.testing.assert_allclose(by_series(Rate("1/12"), 64, 1), oacdist.ccs("1/12", resolution=64), atol=1e-12)
    for r in ("0.099", "1/17", "0.02"):
        series, numerical = oacdist.ccs(r), oacdist.ccs(r, method="recursion")
        assert series.method == "series"
        assert abs(series - numerical).max() <= min(2e-5, numerical.error)


@pytest.mark.parametrize("r", ["0.05", "0.3", "0.45", "3x-4"])
def test_f_solves_the_papers_equation(r):
    f, x = oacdist.ccs(r), Rate(r).x
    u = f.u.values
    right = x / 2 * (np.interp(u * x, u, f, 0, 0) + np.interp((u - 1 + 1 / x) * x, u, f, 0, 0))
    np.testing.assert_allclose(f, right, atol=2e-4)


@pytest.mark.parametrize(
    "r", ["1e-14", "1e-9", "1e-4", "0.01", "0.1001", "0.6942", "golden", "0.9", "0.9999", "1"]
)
def test_f_is_a_symmetric_density_with_the_right_variance(r):
    f, rate = oacdist.ccs(r), Rate(r)
    step = math.expm1(rate.r * math.log(2))
    assert f.min() >= 0
    np.testing.assert_allclose(f, f[::-1].values, atol=1e-9)
    assert f.integrate("u") == pytest.approx(1, abs=1e-9)
    assert (f * (f.u - 0.5) ** 2).integrate("u") == pytest.approx(step / (step + 2) / 4, rel=1e-5, abs=0)
    found = oacdist.ccs_constants(r)
    assert f.sel(u=0.5) == pytest.approx(found.f_half.value, rel=1e-9)
    assert (f**2).integrate("u") == pytest.approx(found.integral_f2.value, rel=1e-8)


@pytest.mark.parametrize("r", [1e-3, 1e-6, 1e-30])
def test_low_rates_tend_to_a_gaussian(r):
    found, deviation = oacdist.ccs_constants(r), math.sqrt(r * math.log(2) / 8)
    assert found.converged
    assert found.f_half.value * deviation * math.sqrt(2 * math.pi) == pytest.approx(1, abs=r + 1e-12)
    assert found.integral_f2.value * deviation * 2 * math.sqrt(math.pi) == pytest.approx(1, abs=r + 1e-12)


@pytest.mark.parametrize("r", ["0.2001", "0.37", "0.4057", "0.45", "0.501", "0.591"])
def test_the_error_estimate_covers_a_far_finer_grid(r):
    found, finer = oacdist.ccs_constants(r), by_recursion(Rate(r), 2**22)
    assert found.converged
    assert abs(finer[2**21] - found.f_half.value) <= found.f_half.error
    assert abs(np.trapezoid(finer**2) / 2**22 - found.integral_f2.value) <= found.integral_f2.error


@pytest.mark.parametrize("r", ["golden", "plastic", "x^3-x^2-1", "0.6942", "3/4", "0.9", "0.9999999"])
def test_pisot_and_high_rates_say_that_they_have_not_converged(r):
    found, f = oacdist.ccs_constants(r), oacdist.ccs(r)
    assert not (found.converged or found.f_half.converged or found.integral_f2.converged or f.converged)
    assert found.resolution == f.resolution == 2**18
    assert str(found).count("not converged") == 2
    assert "not converged" in str(f)
    assert "not converged" in str(oacdist.shift_density(r, k=1))


@pytest.mark.parametrize(("r", "n", "level"), [("1/2", 6, 6), ("1/2", 6, 5), ("0.3", 9, 4), ("golden", 6, 0)])
def test_a_level_is_a_sum_of_boxes(r, n, level):
    f, x, steps = oacdist.ccs(r, n, level=level), Rate(r).x, n - level
    u = np.random.default_rng(1).random(40)
    starts = np.array(list(product((0, 1), repeat=steps))) @ ((x - 1) * x ** -np.arange(1.0, steps + 1))
    boxes = (starts <= u[:, None]) & (u[:, None] < starts + x**-steps)
    np.testing.assert_allclose(np.interp(u, f.u, f), boxes.mean(axis=1) * x**steps, atol=1e-9)
    assert f.converged


@pytest.mark.parametrize("r", ["1e-6", "0.01", "0.45", "1"])
def test_the_longest_code_on_the_coarsest_grid_keeps_its_mass(r):
    assert oacdist.ccs(r, 1024, resolution=64).integrate("u") == pytest.approx(1)


def test_early_levels_tend_to_f():
    np.testing.assert_allclose(oacdist.ccs("1/3", 1000, level=3), oacdist.ccs("1/3"), atol=1e-6)
    assert not oacdist.ccs("plastic", 1000).converged


def test_the_empirical_ccs_is_the_coset_sizes():
    small = oacdist.ccs("1/2", 4, method="cosets")
    assert small.u.values.tolist() == [0, 0.25, 0.5, 0.75]
    assert small.values.tolist() == [1 / 4, 4 / 4, 7 / 4, 4 / 4]
    f = oacdist.ccs("1/2", 21, method="cosets")
    np.testing.assert_allclose(f, trapezium(f.u), atol=0.02)


def test_a_ccs_can_be_written_as_netcdf(tmp_path):
    f = oacdist.ccs("golden", resolution=64)
    f.to_netcdf(tmp_path / "f.nc", engine="h5netcdf")
    assert xr.load_dataarray(tmp_path / "f.nc", engine="h5netcdf").status == f.status


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"r": "0.45", "method": "closed"}, "does not apply"),
        ({"r": "0.001", "method": "recursion"}, "does not apply"),
        ({"r": "1/2", "level": 3}, "needs a length"),
        ({"r": "1/2", "method": "cosets"}, "needs a length"),
        ({"r": "1/2", "n": 8, "level": 9}, "from 0 to 8"),
        ({"r": "1/2", "n": 8, "level": 1, "method": "cosets"}, "at level 0"),
        ({"r": "1/2", "resolution": 101}, "even"),
        ({"r": "1/2", "resolution": 10**9}, "resolution"),
        ({"r": "1e-30"}, "narrower"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=f"{cause}.*try"):
        oacdist.ccs(**arguments)
