import math
from collections import Counter

import pytest

import oacdist
from oacdist import Code, InputError, TooLargeError
from tests import oracle

RATES = ["1", "1/2", "1/3", "0.6942", "golden", "plastic", "2x-3", "0.5000000000000000000000000000000000001"]


def test_the_papers_example():
    code = Code("1/2", 4)
    assert [" ".join(code.members(m)) for m in range(code.cosets)] == [
        "0000",
        "0001 0010 0011 0100",
        "0101 0110 0111 1000 1001 1010 1100",
        "1011 1101 1110 1111",
    ]
    assert {word: code.spectrum(word)[1:] for word in code.members(1)} == {
        "0001": [1, 2, 0, 0],
        "0010": [1, 2, 0, 0],
        "0011": [2, 0, 1, 0],
        "0100": [0, 2, 1, 0],
    }
    spectra = [code.spectrum(f"{word:04b}") for word in range(16)]
    psi = [1, 5 / 4, 7 / 4, 3 / 4, 3 / 8]
    assert [sum(column) / 16 for column in zip(*spectra, strict=True)] == psi
    assert oacdist.hds("1/2", 4).psi_exact.values.tolist() == psi


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("n", [1, 4, 7])
def test_every_word_against_brute_force(rate, n):
    code, cosets = Code(rate, n), oracle.cosets(rate, n)
    assert code.cosets == len(cosets)
    for m, members in enumerate(cosets):
        assert code.members(m) == [f"{word:0{n}b}" for word in members]
        for word in members:
            distances = Counter((word ^ other).bit_count() for other in members)
            assert code.coset(f"{word:0{n}b}") == m
            assert code.spectrum(f"{word:0{n}b}") == [distances[d] for d in range(n + 1)]


@pytest.mark.parametrize("rate", RATES)
def test_projections_follow_the_papers_recursion(rate):
    word, code = [1, 0, 1, 1, 0, 0, 1, 0, 1], Code(rate, 9)
    x = code.rate.x
    expected = [code.coset(word) / x**9]
    for symbol in word:
        expected.append(x * (expected[-1] - symbol * (1 - 1 / x)))
    assert code.projections(word) == pytest.approx(expected, abs=1e-12)


def test_a_long_word_is_encoded_exactly():
    assert Code("1/2", 1000).coset("1" * 1000) == 2**500 - 1
    assert Code("1/2", 1001).coset("1" * 1001) == math.isqrt(2**1001)
    assert Code("1", 1024).projections("1" * 1024) == pytest.approx(
        [1 - 2.0**-i for i in range(1024, -1, -1)]
    )


@pytest.mark.parametrize("word", ["011", "01102", "0 11", "+011", [0, 1, 2, 0], [0, 1, 0.5, 0], 7, None])
def test_a_bad_word_is_refused(word):
    with pytest.raises(InputError, match="4 symbols, each 0 or 1"):
        Code("1/2", 4).coset(word)


@pytest.mark.parametrize(
    "n", [0, -1, 8193, 2.5, "four", True, None, 10**5000], ids=lambda n: type(n).__name__
)
def test_a_bad_length_is_refused(n):
    with pytest.raises(InputError, match="whole number from 1 to 8192"):
        Code("1/2", n)


def test_a_coset_too_large_to_list_is_refused():
    with pytest.raises(TooLargeError, match="2\\^50 words"):
        Code("1/2", 100).members(1)
