import math
import random
from decimal import localcontext

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.errors import InputError, TooLargeError
from tests.counting.support import REFERENCE, needs_reference
from tests.letters import oracle


@pytest.mark.parametrize("code", oracle.short_codes(16, seed=1, most_bits=8), ids=lambda code: code.label)
def test_cosets_and_members_follow_the_definition(code):
    words, sums, cosets = oracle.listed(code)
    assert [code.coset(word) for word in words] == cosets.tolist()
    assert code.cosets == cosets.max() + 1 and code.bits == (code.cosets - 1).bit_length()
    for m in random.Random(0).choices(range(code.cosets), k=8):
        assert code.members(m) == words[cosets == m].tolist()
    assert float(sum(code.weights) * (code.alphabet - 1)) == pytest.approx(sums.max())
    word, same = words[len(words) // 3], cosets == cosets[len(words) // 3]
    by_distance = np.bincount(abs(words[same] - word).sum(axis=1), minlength=code.largest_distance + 1)
    assert code.spectrum(word) == by_distance.tolist()


def test_a_long_word_has_its_exact_coset_and_projections():
    word = np.random.default_rng(0).integers(256, size=75).tolist()
    m = oracle.coset_of(oracle.AUTHORS, word)
    assert oracle.AUTHORS.coset(word) == m and oracle.AUTHORS.bits == 314
    with localcontext(prec=oracle.DIGITS):
        widths = oracle.shares(oracle.AUTHORS)[1]
        expected = [float((m - oracle.sum_of(oracle.AUTHORS, word[:i])) / widths[i]) for i in range(76)]
    assert oracle.AUTHORS.projections(word) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Code("1/2", 4, alphabet=6), InputError, "power of 2"),
        (lambda: Code("golden", 4, alphabet=4), InputError, "rational rate"),
        (lambda: Code("1/2", 2, alphabet=4).coset([0, 4]), InputError, "a letter from 0 to 3"),
        (lambda: Code("1/2", 2, alphabet=4).members(4), InputError, "coset index"),
        (lambda: oracle.AUTHORS.members(1), TooLargeError, r"2\^286 words"),
    ],
)
def test_bad_input_is_explained(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("level", [0, 1])
def test_the_ccs_is_the_law_of_a_words_point(level):
    code = Code("3/5", 3, alphabet=8, profile="1@2/5, *")
    lighter = code if level == 0 else Code("7/10", 2, alphabet=8)
    sums, width = oracle.listed(lighter)[1], 8 ** (lighter.n * lighter.rate.r)
    f = oacdist.ccs(code, level=level, resolution=2**14)
    below = np.cumsum(f.values)[:-1] / 2**14
    expected = (f.u.values[:-1:64, None] * width - sums).clip(0, 1).mean(axis=1)
    assert below[::64] == pytest.approx(expected, abs=3e-4)


@needs_reference
def test_the_ccs_agrees_with_the_authors_sample():
    sampled = np.loadtxt(REFERENCE / "fang" / "qary_ccs.csv", delimiter=",", skiprows=1)[:, 1]
    f = oacdist.ccs(oracle.AUTHORS, resolution=4096)
    bins = ((f.values[1:] + f.values[:-1]) / 2).reshape(64, -1).mean(axis=1)
    chi_squared = ((sampled - bins) ** 2 / bins).sum() * 2**20 / 64
    assert f.converged and chi_squared < 63 + 3 * math.sqrt(2 * 63)
