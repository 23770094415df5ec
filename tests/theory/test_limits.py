"""The finite-length limits against brute force, reference values and ball arithmetic."""

import csv
import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import arb, ctx, fmpq

from oacdist.theory.limits import binning, converse, normal

REFERENCE = Path(__file__).parents[3] / "shared/reference/limits.csv"


def information(e):
    return -e * math.log2(e) - (1 - e) * math.log2(1 - e), e * (1 - e) * math.log2((1 - e) / e) ** 2


def error_rate_of_every_code(n, bits, e):
    """For each way to give the 2^n words their indices, when the decoder chooses the likeliest word."""
    words = np.arange(2**n)
    flips = np.bitwise_count(words[:, None] ^ words).astype(int)
    joint = e**flips * (1 - e) ** (n - flips) / 2**n
    indices = np.array(list(itertools.product(range(2**bits), repeat=2**n)))
    return 1 - sum(
        ((indices == index)[:, :, None] * joint).max(axis=1).sum(axis=1) for index in range(2**bits)
    )


@pytest.mark.parametrize(("n", "bits"), [(1, 1), (2, 1), (2, 2), (2, 3), (3, 1), (3, 2)])
@pytest.mark.parametrize("e", [Fraction(0), Fraction(1, 10), Fraction(1, 2)])
def test_binning_is_the_mean_of_all_codes_and_the_converse_is_the_best(n, bits, e):
    rates = error_rate_of_every_code(n, bits, float(e))
    assert binning(n, bits, e) == pytest.approx(rates.mean(), abs=1e-14)
    assert converse(n, bits, e) == pytest.approx(rates.min(), abs=1e-14)


def test_the_golay_code_meets_the_converse():
    e = Fraction(1, 20)
    expected = 1 - sum(math.comb(23, k) * e**k * (1 - e) ** (23 - k) for k in range(4))
    assert converse(23, 11, e) == float(expected)


@pytest.mark.skipif(not REFERENCE.exists(), reason="needs the reference values")
def test_they_equal_a_separate_program():
    for row in csv.DictReader(REFERENCE.read_text().splitlines()):
        n, bits, e = int(row["n"]), int(row["bits"]), Fraction(row["crossover"])
        found = converse(n, bits, e), binning(n, bits, e), normal(n, bits, *information(float(e)))
        assert [f"{value:.5g}" for value in found] == [
            row[name] for name in ("converse", "binning", "normal")
        ]


@pytest.mark.parametrize(
    ("n", "bits", "e"),
    [
        (8192, 4096, Fraction(1, 10)),
        (8192, 4096, Fraction(2, 100)),
        (8192, 4096, Fraction(12, 100)),
        (2048, 2047, Fraction(45, 100)),
        (8192, 20, Fraction(1, 10**30)),
        (8192, 900, Fraction(1, 10**60)),
        (200, 67, Fraction(1, 10**40)),
        (200, 133, Fraction(1, 1000)),
    ],
)
def test_long_codes_keep_all_their_digits(n, bits, e):
    """The definitions as they stand, one minus the chance of success, with bits enough for that."""
    with ctx.workprec(bits + 1500):
        p, shared = arb(fmpq(e.numerator, e.denominator)), arb(2) ** -bits
        log_other, nearer, corrected, found, none_nearer = (1 - shared).log(), 0, 0, 0, arb(1)
        for flips in range(n + 1):
            if nearer >> bits > 1000:
                break
            patterns, chance = math.comb(n, flips), p**flips * (1 - p) ** (n - flips)
            corrected += chance * min(max(2**bits - nearer, 0), patterns)
            nearer += patterns
            none_as_near = (nearer * log_other).exp()
            found += chance * (none_nearer - none_as_near) / shared
            none_nearer = none_as_near
        expected = float(1 - corrected), float(1 - found)
    assert (converse(n, bits, e), binning(n, bits, e)) == pytest.approx(expected, rel=1e-14, abs=1e-320)


def test_the_normal_tail_is_right_down_to_the_least_float():
    with ctx.workprec(200):
        for deviations in np.arange(-10, 37.5, 1 / 64):
            expected = float((arb(deviations) / arb(2).sqrt()).erfc() / 2)
            assert normal(1, deviations, 0, 1) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_channel_whose_information_never_varies_gives_a_step():
    assert [normal(16, bits, 1, 0) for bits in (13, 14, 15)] == [1, 0.5, 0]
