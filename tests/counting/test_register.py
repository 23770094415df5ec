"""The spectra of codes with a register, against brute force, reference values and one another."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.counting.active import plan_active
from oacdist.counting.register.estimate import plan_estimate
from oacdist.counting.register.search import Search, plan_search
from oacdist.counting.register.trellis import ModularTrellis
from oacdist.errors import InputError, TooLargeError
from oacdist.quantities.job import Job
from oacdist.theory.bounds import bounds
from tests.counting.support import needs_reference, reference_lines, total, trellis_psi
from tests.register_oracle import listed_pairs


def random_code(seed):
    draw = random.Random(seed)
    bits = draw.randint(8, n := draw.randint(8, 14))
    return Code(Fraction(bits, n), n, register=draw.randint(8, bits))


def result(method, code):
    job = Job.for_method(method, code)
    found = job.compute()
    assert not job.faults(found)
    return job.served(found)


@pytest.mark.parametrize("seed", range(12))
def test_every_algorithm_gives_the_pairs_of_a_brute_force(seed):
    code = random_code(seed)
    n, pairs = code.n, listed_pairs(code)
    searches = [Search(code, n, h, (0, seed % 7 + 1, n)) for h in (1, n // 2, n)]
    for algorithm in (ModularTrellis(code), plan_active(code), *searches):
        assert [int(count) << n - d for d, count in enumerate(total(algorithm)["active"])] == pairs
    assert result("exact", code).pairs.values.tolist() == pairs
    transfer = result("transfer", code)
    assert transfer.psi_transfer.values.tolist() == [count / 2**n for count in pairs]
    assert not transfer.psi_transfer_error.any() and transfer.transfer_in_range.all()
    assert result("least_distance", code).least_distance == next(d for d in range(1, n + 1) if pairs[d])


@needs_reference
def test_reference_values():
    lines = [line for line in reference_lines("families") if "register" in line]
    assert lines
    for line in lines:
        code = Code(line["r"], line["n"], register=line["register"])
        if "pairs" in line:
            assert result("exact", code).pairs.values.tolist() == line["pairs"]
        else:
            found = result("transfer", code).isel(d=slice(len(line["psi"])))
            np.testing.assert_allclose(found.psi_transfer, line["psi"], rtol=1e-9)
            assert not found.psi_transfer_error.any()


def test_counts_of_many_primes_agree_with_the_floats_and_the_search():
    code = Code("1/2", 90, register=10)
    found = result("exact", code)
    np.testing.assert_allclose(found.psi_exact, trellis_psi(code), rtol=1e-13)
    zeros = total(replace(plan_search(code, 9), edges=(0, 20, 21, 70, 90)))["active"]
    assert [count << 90 - d for d, count in enumerate(zeros)] == found.pairs.values[:10].tolist()


def test_the_split_agrees_with_the_trellis_in_many_chunks():
    code = Code("5/6", 24, register=14)
    assert (
        total(replace(plan_active(code), chunks=5))["active"] == total(ModularTrellis(code))["active"]
    ).all()


@pytest.mark.parametrize(
    ("rate", "n", "register", "unmarked"),
    [
        ("1/2", 62, 17, 40),
        ("1/2", 32, 16, 0),  # one unit throughout, so that no odd d has a pair
        ("3/4", 60, 16, 0),  # weights that repeat after two symbols
    ],
)
def test_the_error_of_an_estimate_covers_the_truth(rate, n, register, unmarked):
    code = Code(rate, n, register=register)
    job, exact = Job.for_method("transfer", code), trellis_psi(code)
    found = job.result(total(replace(plan_estimate(code, 0.02), cells=4096, most_states=2**14)))
    assert not job.faults(found)
    assert (abs(found.psi_transfer - exact) <= found.psi_transfer_error + 1e-12 * exact).all()
    assert ((found.psi_transfer_error > 0) & found.transfer_converged).sum() >= unmarked
    if n == 32:
        np.testing.assert_allclose(found.psi_transfer[12:20], exact[12:20], rtol=0.02, atol=1e-6)


def test_bounds_rest_on_the_spectrum_of_the_register(folder):
    code = Code("3/4", 12, register=8)
    found = oacdist.sweep(
        r="3/4",
        n=12,
        register=8,
        methods="bounds",
        crossover=0.05,
        spectrum="transfer",
        store=folder,
        quiet=True,
    )
    union, poltyrev = bounds(np.array(listed_pairs(code)) / 2**12, 0.05)
    assert [found.union.item(), found.poltyrev.item()] == pytest.approx([union, poltyrev])


def test_what_is_out_of_reach_or_does_not_apply_is_refused():
    code = Code("17/32", 256, register=32)
    with pytest.raises(TooLargeError, match=r"out of reach.*transfer"):
        oacdist.hds(code, methods="exact")
    for method in ("soft", "binomial", "sampled"):
        with pytest.raises(InputError, match="does not apply to codes with a register"):
            oacdist.hds(code, methods=method)


def test_a_long_register_at_full_rate_has_finite_values():
    code = Code(1, 64, register=48)
    job = Job.for_method("transfer", code)
    found = job.result(total(replace(plan_estimate(code, 0.02), cells=512, most_states=2**10)))
    assert not job.faults(found) and 0 < found.psi_transfer.sum() < math.inf
