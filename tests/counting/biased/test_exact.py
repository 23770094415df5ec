import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.counting.biased.plan import Length, plan_listing
from oacdist.errors import InputError, TooLargeError
from oacdist.quantities.job import Job
from oacdist.theory.entropy import binary_entropy
from tests import biased_oracle as oracle
from tests.counting.support import needs_reference, reference_lines, total


def random_codes(count):
    draw = random.Random(24)
    for _ in range(count):
        n, bias = draw.randint(1, 9), Fraction(draw.choice([*range(1, 12), *range(13, 24)]), 24)
        r = Fraction(draw.randint(1, int(100 * binary_entropy(bias))), 100)
        yield str(r), n, str(bias), draw.randint(0, int(n * r / binary_entropy(bias))) * draw.randint(0, 1)


HARD = [
    ("1/2", 8, "1/4", 0),  # -log2 W is whole where a word has two ones
    ("1/2", 8, "0.500000000000000000000000000001", 0),  # floors need more limbs
    ("1/100000", 9, "1/1000000", 1),  # indices have up to 100 bits
    ("1/6", 10, "0.45", 0),  # cosets are large
    ("golden", 7, "0.4", 2),
]


@pytest.mark.parametrize(("r", "n", "bias", "tail"), [*HARD, *random_codes(25)])
def test_counts_equal_a_brute_force(r, n, bias, tail):
    job = Job.for_method("exact", Code(r, n, bias=bias, tail=tail))
    result, expected = job.compute(), oracle.pairs_by_weight(r, n, bias, tail)
    assert result.pairs_by_weight.values.tolist() == expected.tolist()
    chances = [float(oracle.chance([1] * ones + [0] * (n - ones), bias)) for ones in range(n + 1)]
    assert result.psi_exact.values == pytest.approx(chances @ expected, rel=1e-13)
    assert not job.faults(result)


@pytest.mark.parametrize(("r", "n", "bias", "tail"), [*HARD[2:4], ("2/3", 10, "0.7", 7)])
@pytest.mark.parametrize("light", [1, 5])
def test_any_cut_of_the_work_gives_the_same_counts(r, n, bias, tail, light):
    plan = plan_listing(Code(r, n, bias=bias, tail=tail))
    lengths = tuple(Length(one.m, min(2**one.m, 4), 3, 2) for one in plan.lengths)
    counts = total(replace(plan, light=light, lengths=lengths))["pairs_by_weight"]
    assert counts.tolist() == oracle.pairs_by_weight(r, n, bias, tail).tolist()


@needs_reference
def test_the_reference_values():
    lines = [line for line in reference_lines("families") if "bias" in line]
    assert lines
    for line in lines:
        code = Code(line["r"], line["n"], bias=line["bias"], tail=line.get("tail"))
        psi = Job.for_method("exact", code).compute().psi_exact.values
        assert psi == pytest.approx(line["psi"], rel=1e-9)
        assert code.mean_bits == pytest.approx(line["mean_bits"], rel=1e-10)


def test_a_wrong_count_is_a_fault():
    job = Job.for_method("exact", Code("1/2", 8, bias="0.3"))
    for weight, d in [(2, 0), (3, 1), (4, 2)]:
        tally = total(job.algorithm())
        tally["pairs_by_weight"][weight, d] += 1 if d == 2 else 2
        assert job.faults(job.result(tally))


def test_counts_by_weight_are_stored(tmp_path):
    oacdist.sweep(r="1/2", n=8, bias=["1/4", "1/2"], methods="exact", store=tmp_path)
    store = oacdist.Store(tmp_path)
    psi = store.dataset(bias="all").psi_exact.squeeze()
    pairs = oracle.pairs_by_weight("1/2", 8, "1/4", 0)
    assert psi.sel(bias=0.25).values == pytest.approx(3.0 ** np.arange(8, -1, -1) / 4**8 @ pairs)
    assert psi.sel(bias=0.5).values.tolist() == oacdist.hds("1/2", 8, "exact").psi_exact.values.tolist()


def test_what_does_not_apply_is_refused():
    code = Code("1/3", 12, bias="0.1")
    for method in ("soft", "hard", "binomial", "fast", "transfer", "recommended"):
        with pytest.raises(InputError, match=r"does not apply to codes for a biased source.*exact"):
            oacdist.hds(code, methods=method)
    for function in (oacdist.coset_sizes, oacdist.shift_histogram):
        with pytest.raises(InputError, match="biased source"):
            function(code)
    with pytest.raises(TooLargeError, match=r"out of reach.*sampled"):
        oacdist.hds("1/3", 64, "exact", bias="0.1")
