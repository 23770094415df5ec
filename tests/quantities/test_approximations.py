import math
from fractions import Fraction

import numpy as np
import pytest

import oacdist
from oacdist import Code, TooLargeError
from oacdist.export.notes import caveats
from oacdist.quantities.job import Job
from oacdist.store.choice import read_table
from oacdist.store.job_store import JobStore
from oacdist.sweeps.grids import read_selection
from oacdist.theory.blend import last_soft_d
from tests.theory.half_rate import F_HALF, INTEGRAL

METHODS = ["binomial", "fast", "recommended"]


def computed(method, r, n, max_d=None):
    job = Job.for_method(method, Code(r, n), max_d=max_d)
    result = job.compute()
    assert job.faults(result) == []
    return job.served(result)


@pytest.mark.parametrize("n", [1, 20, 21, 1024])
def test_the_formulas_at_one_half(n):
    random_code = np.array([math.comb(n, d) / 2 ** (n / 2) for d in range(n + 1)])
    alpha = np.arange(n + 1) == n
    np.testing.assert_allclose(
        computed("binomial", "1/2", n).psi_binomial, random_code * INTEGRAL, rtol=1e-12
    )
    np.testing.assert_allclose(
        computed("fast", "1/2", n).psi_fast, random_code * 2.0**alpha * F_HALF / 2, rtol=1e-12
    )


def test_the_formulas_hold_down_to_the_smallest_floats():
    psi = computed("binomial", 1, 1024).psi_binomial.values
    assert psi.tolist() == [float(Fraction(math.comb(1024, d), 2**1024)) for d in range(1025)]


def test_a_value_past_the_largest_float_is_refused():
    assert computed("binomial", "0.001", 1024).psi_binomial.max() > 1e307
    with pytest.raises(TooLargeError, match=r"largest float.*try"):
        computed("binomial", "1e-6", 1024)


@pytest.mark.parametrize(
    ("r", "n"), [("1/2", 2), ("1/2", 20), ("0.45", 27), ("golden", 16), ("plastic", 100)]
)
def test_each_value_of_the_blend_is_the_formula_that_it_names(r, n):
    blend = computed("recommended", r, n)
    sources = {
        1: computed("binomial", r, n).psi_binomial,
        2: computed("soft", r, n, max(1, last_soft_d(Code(r, n)))).psi_soft,
        4: computed("fast", r, n).psi_fast,
    }
    formulas = blend.recommended_formula.values.tolist()
    assert formulas == sorted(formulas, key=[2, 1, 4].index)
    np.testing.assert_allclose(blend.psi_recommended, [sources[f][d] for d, f in enumerate(formulas)])


@pytest.mark.parametrize("r", ["1/3", "0.45", "1/2", "0.6"])
def test_the_blend_is_near_the_exact_spectrum_and_beats_either_formula(r):
    exact = computed("exact", r, 24).psi_exact
    worst = {name: abs(computed(name, r, 24)[f"psi_{name}"] / exact - 1)[:-1].max() for name in METHODS}
    assert worst["recommended"] < 0.25
    assert min(worst["binomial"], worst["fast"]) > 0.9


@pytest.mark.parametrize(("r", "n"), [("1/4", 30), ("1/2", 40), ("0.6", 34)])
def test_in_range_means_within_a_factor_of_two(r, n):
    blend, soft = computed("recommended", r, n), computed("soft", r, n).psi_soft
    assert abs(np.log2(blend.psi_recommended / soft))[blend.recommended_in_range == 1].max() < 1


def test_flags_reach_the_cube_and_what_is_printed(tmp_path):
    oacdist.sweep(r=["1/2", "golden"], n=[12, 21], methods=METHODS, store=tmp_path)
    store = oacdist.Store(tmp_path)
    cube = store.dataset()
    assert cube.fast_converged.sel(n=12, d=3).values.tolist() == [1, 0]
    golden = cube.isel(r=1).sel(n=12, d=slice(12))
    assert golden.recommended_converged.values.tolist() == (golden.recommended_formula == 2).values.tolist()

    def lines(by_d=True, **keys):
        return list(caveats(read_table(JobStore(tmp_path), read_selection(**keys)).joined(), by_d))

    doubts = "not converged at r = golden", "out of range at r = 1/2, golden"
    found = [line.split(" (")[0] for line in lines(by_d=False)]
    assert found == [f"{method}: {doubt}" for method in METHODS for doubt in doubts]
    assert "not converged at d = 5..12 (" in lines(r="golden", n=12, methods="recommended")[0]
    assert "out of range at d = 0..7, 21 (" in lines(r="1/2", n=21)[0]


@pytest.mark.parametrize("method", METHODS)
def test_a_damaged_result_has_faults(method):
    job, name = Job.for_method(method, Code("1/2", 12)), f"psi_{method}"
    result = job.compute()
    for value in (np.nan, -1, 1e6):
        assert job.faults(result.assign({name: result[name].where(result.d != 5, value)}))
    assert job.faults(result.isel(d=slice(5)))
    with pytest.raises(KeyError):  # which `verify` and the collector report as a fault
        job.faults(result.drop_vars(f"{method}_converged"))
