from fractions import Fraction

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.counting.biased.lottery import chance_ratio, tickets
from oacdist.quantities.job import Job


def computed(method, code, **options):
    job = Job.for_method(method, code, **options)
    return job.served(job.compute())


@pytest.mark.slow
def test_it_agrees_with_exact_spectra_within_its_errors():
    scores = []
    for r, n, bias, tail in [
        ("1/3", 20, "0.1", 0),
        ("1/2", 18, "0.3", 3),
        ("2/5", 20, "3/4", 0),
        ("1/3", 20, "0.2", 6),
        ("1/3", 16, "0.48", 0),
    ]:
        code = Code(r, n, bias=bias, tail=tail)
        exact, sampled = computed("exact", code).psi_exact, computed("sampled", code, words=3000)
        assert not sampled.psi_sampled.values[exact == 0].any()
        score = abs(sampled.psi_sampled - exact) / sampled.psi_sampled_error
        scores += score.values[1:][sampled.sampled_converged[1:] == 1].tolist()
    assert len(scores) > 45
    assert np.mean(np.array(scores) < 2) >= 0.9
    assert 1 < max(scores) < 4


def test_a_longer_code_agrees_with_listed_cosets():
    code, draw = Code("2/5", 48, bias="0.1", tail=4), np.random.default_rng(0)
    listed = np.array([code.spectrum(word) for word in (draw.random((400, 48)) < 0.1).astype(int)])
    sampled = computed("sampled", code, words=2000, max_d=10).isel(d=[4, 6, 8, 10])
    mean, error = listed.mean(axis=0)[sampled.d], listed.std(axis=0)[sampled.d] / 20
    assert (error < 0.3 * mean).all()
    assert (abs(sampled.psi_sampled - mean) < 3.5 * np.hypot(error, sampled.psi_sampled_error)).all()


def test_values_depend_on_neither_max_d_nor_the_chunks():
    code = Code("1/3", 96, bias="0.1", tail=12)
    whole = oacdist.hds(code, methods="sampled", words=200, seed=3)
    part = computed("sampled", code, words=200, seed=3, max_d=10)
    assert part.psi_sampled[10] > 0
    assert part.psi_sampled.values.tolist() == whole.psi_sampled.values[:11].tolist()


@pytest.mark.parametrize(("r", "n", "bias", "tail"), [("1/3", 30, "0.1", 5), ("1/100", 1024, "0.99", 0)])
def test_the_lottery_has_every_word_and_its_ratios_undo_it(r, n, bias, tail):
    code = Code(r, n, bias=bias, tail=tail).family
    table, mean_ones = tickets(code), 0.0
    assert table.min() > 0
    for (a, b), count in np.ndenumerate(table):
        share = Fraction(int(count), int(table.sum()))
        mean_ones += np.ldexp(*chance_ratio(code, a, b, share)) * share * (a + b)
    assert mean_ones == pytest.approx(n * float(code.bias), rel=1e-12)
