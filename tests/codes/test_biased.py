import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from oacdist import Code
from oacdist.errors import InputError, TooLargeError
from tests import biased_oracle as oracle

SHORT = [
    ("1/3", 9, "0.1", 0),
    ("1/2", 8, "1/4", 0),  # -log2 W is whole where a word has two ones
    ("1/2", 8, "3/4", 4),
    ("4/9", 9, "1/3", 3),  # and here for any tail, since (1 - p) / p is 2
    ("golden", 7, "0.4", 2),
    ("1/2", 8, "0.500000000000000000000000000001", 0),  # ties of the uniform code are missed by 1e-30
    ("1e-6", 6, "1e-7", 1),
]


@pytest.mark.parametrize(("r", "n", "bias", "tail"), SHORT)
def test_cosets_are_those_of_the_definition(r, n, bias, tail):
    code, cosets = Code(r, n, bias=bias, tail=tail), oracle.cosets(r, n, bias, tail)
    lengths = code.family.lengths()
    for coset, words in cosets.items():
        assert {code.coset(word) for word in words} == {coset}
        assert code.members(coset) == ["".join(map(str, word)) for word in words]
        assert {lengths[sum(word[: n - tail]), sum(word[n - tail :])] for word in words} == {coset[0]}
    assert code.bits == max(m for m, _ in cosets)
    mean = sum(m * oracle.chance(word, bias) for (m, _), words in cosets.items() for word in words)
    assert code.mean_bits == pytest.approx(float(mean), rel=1e-13)


def test_long_words_have_exact_cosets_and_projections():
    definition = ("1/3", 120, "0.1", 20)
    code = Code("1/3", 120, bias="0.1", tail=20)
    for share in (0, 0.1, 0.5, 1):
        word = (np.random.default_rng(1).random(120) < share).astype(int).tolist()
        m, index = oracle.coset(word, *definition)
        assert code.coset(word) == (m, index)
        point = Fraction(index, 2**m)
        expected = [(point - Fraction(l)) / Fraction(w) for l, w in oracle.intervals(word, *definition)]
        assert code.projections(word) == pytest.approx(list(map(float, expected)), abs=1e-14)
    assert code.members(code.coset([1] * 120)) == ["1" * 120]
    with pytest.raises(TooLargeError, match="words"):
        Code("1/3", 256, bias="0.1").spectrum([0] * 230 + [1] * 26)


def test_fitting_is_decided_beyond_floats():
    below = Decimal("0.811278124459132863909695792039")  # h(1/4), cut after 30 places
    assert Code(str(below), 8, bias="1/4", tail=7).tail == 7
    with pytest.raises(InputError, match="above the entropy"):
        Code(str(Fraction(below) + Fraction(1, 10**30)), 8, bias="1/4")
    with pytest.raises(InputError, match="cannot be decided"):
        Code("27x^4-256", 8, bias="1/4")  # r is h(1/4) itself


def test_what_the_errors_advise_does_fit():
    with pytest.raises(InputError, match=r"0\.468996 bits.*at most 0\.468, or a bias from 0\.12 to 0\.88"):
        Code("1/2", 64, bias="0.1")
    assert Code("0.468", 64, bias="0.1").bits > Code("1/2", 64, bias="0.12").bits
    with pytest.raises(InputError, match="a tail of 300 does not fit") as error:
        Code("1/3", 256, bias="0.1", tail=300)
    longest = int(re.search(r"at most (\d+)", str(error.value))[1])
    assert Code("1/3", 256, bias="0.1", tail=longest).tail == 181
    with pytest.raises(InputError, match="at most 181"):
        Code("1/3", 256, bias="0.1", tail=longest + 1)
    for bias in (0, 1, "1.5", "-0.1", "often", float("nan")):
        with pytest.raises(InputError, match="above 0 and below 1"):
            Code("1/3", 16, bias=bias)


def test_a_coset_that_no_word_has_is_refused():
    code, cosets = Code("1/3", 9, bias="0.1"), oracle.cosets("1/3", 9, "0.1", 0)
    unused = next(index for index in range(256) if (8, index) not in cosets)
    for coset, message in [
        (3, "is the pair"),
        ((5, 1), "nearest lengths that occur are 4 and 6"),
        ((99, 1), "from 1 to 22 bits"),
        ((4, 16), "an index of 4 bits"),
        ((8, unused), "not every index is used"),
    ]:
        with pytest.raises(InputError, match=message):
            code.members(coset)
