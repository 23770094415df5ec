"""The transfer method, against brute force, exact counts, reference values and two identities."""

import math
from dataclasses import replace

import numpy as np
import pytest

import oacdist
from oacdist import Code, TooLargeError
from oacdist.counting.transfer.ladder import plan_ladder
from oacdist.counting.transfer.levels import Level
from oacdist.counting.transfer.states import plan_float_walk
from oacdist.counting.walk import plan_walk
from oacdist.quantities.job import Job
from oacdist.quantities.transfer import soft_spectrum
from tests.counting.ladders import beside
from tests.counting.support import computed, needs_reference, reference_lines, total
from tests.theory.half_rate import F_HALF, INTEGRAL

SHAPES = [
    Code("1/2", 14),
    Code("1/10", 12),
    Code("9/10", 16),
    Code("x^4-x-1", 14),  # it has a zero polynomial
    Code("5/8", 16, tail=4),
    Code("1/2", 16, profile="3@1/8, *, 4@3/4, 2@1"),
]


def soft(code, max_d=None):
    return Job.for_method("soft", code, max_d=max_d).compute().psi_soft.values


def coarse(code):
    """A ladder with a hundredth of the atoms, whose errors are large enough to judge its estimate by."""
    ladder = plan_ladder(code)
    levels = tuple(Level(level.cells // 8, level.nodes // 100, level.nudge) for level in ladder.levels)
    return soft_spectrum(code, total(replace(ladder, levels=levels, walk=plan_walk(code, 1))))


@pytest.fixture(scope="module")
def long_code():
    return computed("transfer", "1/2", 256)


@pytest.mark.parametrize("code", SHAPES, ids=lambda code: code.label)
def test_atoms_alone_give_the_exact_count(code):
    alpha = np.append(np.ones(code.n), 2)
    np.testing.assert_allclose(Level(8, 10**9, 0).count(code) * alpha, soft(code), rtol=1e-6)


@pytest.mark.parametrize("code", SHAPES, ids=lambda code: code.label)
def test_the_density_alone_comes_close(code):
    np.testing.assert_allclose(Level(400, 0, 0).count(code)[:-1], soft(code)[:-1], rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize(
    "code",
    [
        Code("1/4", 30),
        Code("1/2", 44),
        Code("3/4", 44),
        Code("0.406", 34),
        Code("x^4-x-1", 36),
        Code("3/5", 36, tail=8),
    ],
    ids=lambda code: code.label,
)
def test_the_estimate_covers_the_true_error(code):
    found, exact = coarse(code), soft(code)
    error = abs(found.psi - exact)
    assert (error <= found.error + 1e-11 * exact).all()
    assert error.max() > 0 and np.median(found.error[2:] / exact[2:].clip(1e-9)) < 0.05


@pytest.mark.slow
def test_the_estimate_covers_a_tail_at_which_the_levels_agree_by_chance():
    found = oacdist.hds("29/64", 128, "transfer", tail=8).sel(d=10)
    exact = 1244.3114923455837  # from the walk, with max_d = 10
    assert 0 < abs(found.psi_transfer - exact) <= found.psi_transfer_error < exact / 100


@pytest.mark.slow
def test_the_estimate_covers_a_lattice_that_no_level_resolves():
    _, true, estimate = beside("plastic", 20, 89)
    assert true.max() > 0.1 and (true <= estimate).all()


@pytest.mark.parametrize("rate", ["golden", "plastic"])
def test_a_pisot_rate_is_exact_and_says_so(rate):
    code = Code(rate, 120)
    assert Job.for_method("transfer", code).algorithm() == plan_float_walk(code)
    found = computed("transfer", rate, 120)
    np.testing.assert_allclose(found.psi_transfer, soft(code), rtol=1e-11)
    assert not found.psi_transfer_error.any()


def test_a_short_code_is_counted_exactly():
    found = oacdist.hds("1/2", 20, "transfer,soft")
    assert found.psi_transfer.values.tolist() == found.psi_soft.values.tolist()
    assert not found.psi_transfer_error.any()


@pytest.mark.slow
def test_a_long_code_meets_the_walk_and_both_identities(long_code):
    psi, error = long_code.psi_transfer.values, long_code.psi_transfer_error.values
    exact = soft(Code("1/2", 256), 12)
    assert (abs(psi[:13] - exact) <= error[:13] + 1e-11 * exact).all()
    assert round(psi[9]) == 1156 and not error[9] and error[13:].all()
    assert math.fsum(psi) / 2**128 == pytest.approx(INTEGRAL, rel=1e-6)
    assert psi[-1] * 2**128 == pytest.approx(F_HALF, rel=1e-5)
    assert long_code.transfer_converged.all()


@pytest.mark.slow
def test_recommended_and_the_marks_at_a_practical_length(long_code):
    for name in ("recommended", "binomial", "fast"):
        job = Job.for_method(name, Code("1/2", 256))
        found = job.served(job.compute())
        ratio = (found[f"psi_{name}"] / long_code.psi_transfer)[found[f"{name}_in_range"] == 1]
        assert len(ratio) > (256 if name == "recommended" else 128)
        assert 0.5 < ratio.min() < ratio.max() < 2


@pytest.mark.slow
def test_true_zeros_have_no_error_and_a_rough_value_is_marked():
    found = oacdist.hds("9/16", 256, "transfer", tail=32, budget=1)
    assert not found.psi_transfer[1:10].any() and not found.psi_transfer_error[:10].any()
    assert found.psi_transfer[10] == pytest.approx(0.0206794, rel=0.03)
    rough = (found.psi_transfer_error > found.psi_transfer / 100).values
    assert rough.any() and (found.transfer_converged.values == ~rough).all()


@pytest.mark.parametrize("method", ["exact", "soft", "hard"])
def test_a_refusal_names_the_way_out(method):
    with pytest.raises(TooLargeError, match="transfer"):
        oacdist.hds("1/2", 256, method)


def test_a_damaged_result_has_faults(long_code):
    job = Job.for_method("transfer", Code("1/2", 256))
    for name, value in [
        ("psi_transfer", -1),
        ("psi_transfer", 1e70),
        ("psi_transfer_error", np.nan),
        ("transfer_converged", 0),
    ]:
        assert job.faults(long_code.assign({name: long_code[name].where(long_code.d != 20, value)}))


@needs_reference
def test_the_reference_values(long_code):
    line = next(reference_lines("long"))
    assert (line["r"], line["n"]) == ("1/2", 256)
    gap = abs(long_code.psi_transfer.values - line["psi_soft"]) / line["psi_soft"]
    assert (gap <= np.maximum(line["change"], 1e-4)).all()
