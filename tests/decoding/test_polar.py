"""Polar codes against matrices, long division, brute force and a plain list decoder."""

import hashlib
import math
from functools import reduce

import numpy as np
import pytest
from flint import nmod_poly

from oacdist.decoding.polar.code import POLYNOMIALS, PolarCode
from oacdist.decoding.polar.design import BINARY_SYMMETRIC, GAUSSIAN, design, design_for_sample
from oacdist.decoding.polar.reliability import error_chances
from tests.decoding.support import all_words


def generator(n):
    return reduce(np.kron, [[[1, 0], [1, 1]]] * (n.bit_length() - 1), np.ones((1, 1), int))


def polynomial(degree):
    return nmod_poly([POLYNOMIALS[degree] >> k & 1 for k in range(degree + 1)], 2)


def noisy_frames(n, frames, sigma, seed=0):
    random = np.random.default_rng(seed)
    words = random.integers(0, 2, (frames, n), np.uint8)
    return words, 2 / sigma**2 * (1 - 2.0 * words + sigma * random.standard_normal(words.shape))


@pytest.mark.parametrize(("n", "bits"), [(1, 1), (8, 3), (64, 20), (256, 136), (512, 500)])
def test_it_sends_frozen_bits_and_the_remainder_of_the_rest(n, bits):
    code, (words, _) = design(n, bits, BINARY_SYMMETRIC), noisy_frames(n, 5, 1)
    for sent, transformed in zip(code.encode(words), words @ generator(n) % 2, strict=True):
        remainder = nmod_poly(np.delete(transformed, code.frozen)[::-1].tolist(), 2) % polynomial(
            code.crc_bits
        )
        crc = [int(remainder[k]) for k in reversed(range(code.crc_bits))]
        assert sent.tolist() == [*transformed[list(code.frozen)], *crc] and len(sent) == bits


@pytest.mark.parametrize("degree", range(2, len(POLYNOMIALS)))
def test_each_polynomial_is_primitive(degree):
    powers = {str(pow(nmod_poly([0, 1], 2), k, polynomial(degree))) for k in range(2**degree)}
    assert len(powers) == 2**degree - 1


@pytest.mark.parametrize("n", [1, 2, 4, 8, 16])
def test_a_full_list_finds_the_likeliest_word(n):
    candidates, (words, llr) = all_words(n), noisy_frames(n, 30, 1.2)
    costs = llr @ candidates.T
    for bits in range(1, n + 1, 1 + n // 8):
        code = design(n, bits, GAUSSIAN)
        sent, powers = code.encode(words), 1 << np.arange(bits)
        in_coset = (sent @ powers)[:, None] == code.encode(candidates) @ powers
        likeliest = candidates[np.where(in_coset, costs, np.inf).argmin(axis=1)]
        np.testing.assert_array_equal(code.decode(sent, llr, 2**20), likeliest)


def test_a_full_list_finds_the_likeliest_word_of_a_longer_code():
    """Its bits span several machine words. The words that send zeros come from the frozen set alone."""
    code = PolarCode(128, design(128, 121, GAUSSIAN).frozen, 2)
    spanned = (all_words(128 - len(code.frozen)) @ np.delete(generator(128), code.frozen, 0) % 2).astype(
        np.uint8
    )
    shifts = spanned[~code.encode(spanned).any(axis=1)]
    words, llr = noisy_frames(128, 200, 4)
    cosets = words[:, None] ^ shifts
    likeliest = cosets[np.arange(200), (cosets * llr[:, None]).sum(axis=2).argmin(axis=1)]
    assert (likeliest != words).any(axis=1).sum() > 10
    np.testing.assert_array_equal(code.decode(code.encode(words), llr, len(shifts)), likeliest)


def plain_list_decoder(llr, frozen, paths):
    """Recursive and exact, for frozen bits of 0 and no CRC."""

    def node(ratios, costs, is_frozen):
        if (half := len(is_frozen) // 2) == 0:
            costs = (costs + np.logaddexp(0, [-ratios[:, 0], ratios[:, 0]]))[: 2 - is_frozen[0]].ravel()
            kept = np.argsort(costs)[:paths]
            return kept[:, None] // len(ratios), costs[kept], kept % len(ratios)
        a, b = ratios[:, :half], ratios[:, half:]
        sums, costs, first = node(np.logaddexp(0, a + b) - np.logaddexp(a, b), costs, is_frozen[:half])
        rest, costs, second = node(b[first] + (1 - 2 * sums) * a[first], costs, is_frozen[half:])
        return np.hstack([sums[second] ^ rest, rest]), costs, first[second]

    words, costs, _ = node(llr[None], np.zeros(1), np.isin(range(len(llr)), frozen).astype(int))
    return words[costs.argmin()]


@pytest.mark.parametrize("paths", [1, 3, 8])
def test_a_short_list_decides_as_an_exact_decoder_does_but_for_close_calls(paths):
    code = PolarCode(128, design(128, 70, GAUSSIAN).frozen, 0)
    words, llr = noisy_frames(128, 100, 1.05)
    llr *= 1 - 2.0 * words  # as if each word were 0
    expected = np.array([plain_list_decoder(row, code.frozen, paths) for row in llr])
    found = code.decode(np.zeros((100, len(code.frozen)), np.uint8), llr, paths)
    assert expected.any(axis=1).sum() > 20
    assert (found != expected).any(axis=1).sum() <= 7


@pytest.mark.parametrize("size", [0, 1e-300, 1e300, math.inf])
def test_any_ratios_give_a_word_that_sends_the_same_bits(size):
    code, (words, llr) = design(1024, 500, GAUSSIAN), noisy_frames(1024, 3, 2)
    sent = code.encode(words)
    np.testing.assert_array_equal(code.encode(code.decode(sent, np.sign(llr) * size, 5)), sent)


def test_density_evolution_matches_a_sum_over_all_outputs():
    e, inputs = 0.08, all_words(8)
    flips = ((inputs @ generator(8) % 2)[:, None] != inputs).sum(axis=2)
    joint = (e**flips * (1 - e) ** (8 - flips) / 256)[np.lexsort(inputs.T[::-1])]
    expected = [joint.reshape(2**i, 2, -1, 256).sum(axis=2).min(axis=1).sum() for i in range(8)]
    np.testing.assert_allclose(error_chances(np.array([[1 - e], [e]]), 8), expected, rtol=1e-12)


def test_density_evolution_matches_the_erasure_channel_and_the_gaussian_repetition_code():
    erased = np.array([0.5])
    for _ in range(6):
        erased = np.column_stack([2 * erased - erased**2, erased**2]).ravel()
    np.testing.assert_allclose(error_chances(np.array([[0.25, 0.5], [0.25, 0]]), 64), erased / 2, rtol=1e-10)
    assert error_chances(GAUSSIAN.mixture(2.0), 16)[-1] == pytest.approx(math.erfc(2 / 2**0.5) / 2, rel=0.05)


def test_the_codes_never_change():
    """Stored points name a code by n and its bits alone."""
    codes = [
        design(n, bits, kind)
        for n, bits in [(64, 20), (256, 136), (1024, 520)]
        for kind in (BINARY_SYMMETRIC, GAUSSIAN)
    ]
    assert hashlib.sha256(repr(codes).encode()).hexdigest()[:16] == "d6e4ef4bab3a94ed"


def differing_places(code, other):
    return len(set(code.frozen) - set(other.frozen))


@pytest.mark.parametrize("level", [0, 1, 2])
def test_a_sample_at_any_level_gives_nearly_the_code_of_its_kind(level):
    crossover, sigma, erased = [(0.001, 0.5, 0.05), (0.08, 0.9, 0.45), (0.4, 1.5, 0.9)][level]
    random, n, bits = np.random.default_rng(level), 1024, 520
    flips = np.where(random.random(2**16) < crossover, -1, 1) * math.log(1 / crossover - 1)
    assert differing_places(design_for_sample(n, bits, flips), design(n, bits, BINARY_SYMMETRIC)) <= 1
    noisy = 2 / sigma**2 * (1 + sigma * random.standard_normal(2**16))
    assert differing_places(design_for_sample(n, bits, noisy), design(n, bits, GAUSSIAN)) <= 2

    code = design_for_sample(n, bits, np.where(random.random(2**16) < erased, 0, math.inf))
    lost = np.array([0.408])  # where the bits are 6.5 deviations above the mean number of erasures
    for _ in range(10):
        lost = np.column_stack([2 * lost - lost**2, lost**2]).ravel()
    assert len(set(code.frozen) - set(np.argsort(-lost)[: len(code.frozen)])) <= 1


@pytest.mark.parametrize("llr", [[0.0], [math.inf], [-math.inf, 1e-300, 1e300], [3]])
@pytest.mark.parametrize(("n", "bits"), [(1, 1), (64, 1), (64, 30), (64, 64)])
def test_any_sample_gives_a_code(llr, n, bits):
    code = design_for_sample(n, bits, np.array(llr))
    assert len(code.frozen) + code.crc_bits == bits and code.frozen[0] == 0
