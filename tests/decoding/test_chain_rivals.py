"""The polar and LDPC decoders that know a chain, against brute force and plain decoders."""

import hashlib
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from flint import nmod_mat
from scipy.sparse import csr_matrix

from oacdist.decoding.ldpc.chain_code import OrderedStatistics, decode_under_chain, spread_parity_checks
from oacdist.decoding.ldpc.code import syndromes
from oacdist.decoding.polar.chain_design import design_for_chain, doubts
from oacdist.decoding.polar.code import ChainPolarCode, PolarCode, bit_reversal, transform
from oacdist.decoding.polar.design import BINARY_SYMMETRIC, design
from oacdist.theory.chain import Chain
from tests.decoding.support import all_words
from tests.processors import older_processor
from tests.theory.chains import BURSTS, CHAINS, chances, draw_noise

EXTREMES = [Chain(0, 0, 0.1, 0.1), Chain(0, 1, 1, 1), Chain(0, 1, 1e-300, 0.5), Chain(0.5, 0, 0, 1)]


def frames_of(chain, frames, n):
    words = np.random.default_rng(1).integers(0, 2, (frames, n), np.uint8)
    return words, words ^ draw_noise(chain, frames, n)


def best_chances(chain, encode, words, side):
    """For each frame, the chance of the noise of the likeliest word with the same bits."""
    candidates = all_words(words.shape[1])
    sent = encode(candidates)
    return [
        chances(chain, candidates[(sent == own).all(axis=1)] ^ seen).max()
        for own, seen in zip(encode(words), side, strict=True)
    ]


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize(("n", "bits"), [(1, 1), (2, 1), (4, 4), (8, 3), (16, 6), (16, 11)])
def test_a_full_polar_list_finds_a_likeliest_word(chain, n, bits):
    code, (words, side) = design_for_chain(n, bits, chain), frames_of(chain, 20, n)
    found = code.decode(code.encode(words), side, 2**20)
    np.testing.assert_array_equal(code.encode(found), code.encode(words))
    np.testing.assert_allclose(
        chances(chain, found ^ side), best_chances(chain, code.encode, words, side), rtol=1e-7
    )


def test_a_full_polar_list_finds_a_likeliest_word_of_a_longer_code():
    """Its bits span several machine words."""
    chain, frozen = Chain(0.35, 0.6, 0.1, 0.1), design(128, 127, BINARY_SYMMETRIC).frozen[:121]
    code, (words, side) = ChainPolarCode(PolarCode(128, frozen, 2), chain), frames_of(chain, 100, 128)
    free = np.zeros((128, 128), np.uint8)
    free[:, np.delete(np.arange(128), frozen)] = all_words(7)
    spanned = transform(free)[:, bit_reversal(128)]
    cosets = words[:, None] ^ spanned[~code.encode(spanned).any(axis=1)]
    found = code.decode(code.encode(words), side, 32)
    assert (found != words).any(axis=1).sum() > 10
    np.testing.assert_allclose(
        chances(chain, found ^ side), chances(chain, cosets ^ side[:, None]).max(axis=1), rtol=1e-7
    )


@pytest.mark.parametrize("chain", CHAINS[:4])
@pytest.mark.parametrize("paths", [1, 3])
def test_a_short_polar_list_keeps_the_prefixes_that_a_sum_over_all_words_does(chain, paths):
    """Costs are rounded, so a close call may go the other way."""
    chain = replace(chain, good=chain.good + 0.05, to_bad=max(chain.to_bad, 0.1))
    frozen = (0, 1, 2, 3, 4, 8)
    code, noise = ChainPolarCode(PolarCode(16, frozen, 0), chain), draw_noise(chain, 60, 16)
    words, places = transform(all_words(16))[:, bit_reversal(16)], 1 << np.arange(16)[::-1]
    table, numbers, expected = chances(chain, all_words(16)), words @ places, []
    for seen in noise @ places:
        kept, each = np.zeros(1, int), table[numbers ^ seen]
        for i in range(16):
            kept = 2 * kept if i in frozen else np.append(2 * kept, 2 * kept + 1)
            kept = kept[np.argsort(-each.reshape(2 << i, -1)[kept].sum(axis=1))[:paths]]
        expected.append(each[kept[0]])
    found = code.decode(np.zeros((60, len(frozen)), np.uint8), noise, paths)
    assert found.any(axis=1).sum() > 10
    assert (~np.isclose(chances(chain, found ^ noise), expected, rtol=0.1, atol=0)).sum() <= 3


@pytest.mark.parametrize("chain", CHAINS[:4])
def test_simulated_reliabilities_match_a_sum_over_all_noise(chain):
    joint = chances(chain, transform(all_words(8))[:, bit_reversal(8)])
    expected = [2 * np.sqrt(joint.reshape(2**i, 2, -1).sum(axis=2).prod(axis=1)).sum() for i in range(8)]
    np.testing.assert_allclose(doubts(chain, 8), expected, atol=0.008)


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize(("n", "bits"), [(7, 5), (14, 13)])
def test_ordered_statistics_that_can_try_every_word_find_a_likeliest(chain, n, bits):
    matrix, (words, side) = spread_parity_checks(n, bits), frames_of(chain, 20, n)
    assert n - nmod_mat(matrix.toarray().tolist(), 2).rank() <= 2
    decoder, hints = OrderedStatistics(matrix, chain), np.random.default_rng(0).random(words.shape)
    noise = np.array(list(map(decoder.noise, syndromes(matrix, words ^ side), hints)))
    np.testing.assert_array_equal(syndromes(matrix, side ^ noise), syndromes(matrix, words))
    best = best_chances(chain, lambda rows: syndromes(matrix, rows), words, side)
    np.testing.assert_allclose(chances(chain, noise), best, rtol=1e-7)


@pytest.mark.parametrize("chain", [CHAINS[0], CHAINS[1], CHAINS[3]])
def test_messages_settle_on_the_true_chances_where_there_is_no_cycle(chain, monkeypatch):
    """Two checks each fix one symbol, and a third contradicts one of them, so that passing never stops."""
    seen = []
    monkeypatch.setattr(OrderedStatistics, "noise", lambda _, syndrome, flips: seen.append(flips.copy()) or 0)
    matrix = csr_matrix(np.eye(10, dtype=np.uint8)[[2, 7, 5, 5]])
    decode_under_chain(matrix, np.array([[1, 0, 1, 0]], np.uint8), np.zeros((1, 10), np.uint8), chain)
    patterns = all_words(10)
    weights = chances(chain, patterns) * patterns[:, 2] * (1 - patterns[:, 7])
    np.testing.assert_allclose(seen[0], weights @ patterns / weights.sum(), atol=0.006)


@pytest.mark.parametrize("chain", EXTREMES)
def test_any_chain_and_any_side_information_give_a_word_that_sends_the_same_bits(chain):
    (words, side), matrix = frames_of(Chain(0.4, 0.5, 0.1, 0.1), 4, 128), spread_parity_checks(128, 64)
    side[:2] = words[:2] ^ draw_noise(chain, 2, 128)
    code = design_for_chain(128, 64, chain)
    np.testing.assert_array_equal(code.encode(code.decode(code.encode(words), side, 5)), code.encode(words))
    found = decode_under_chain(matrix, syndromes(matrix, words), side, chain)
    np.testing.assert_array_equal(syndromes(matrix, found), syndromes(matrix, words))


def failures(chain, frames, n=256, bits=136):
    """The frames that the polar code gets wrong, and those that the LDPC code does."""
    (words, side), matrix = frames_of(chain, frames, n), spread_parity_checks(n, bits)
    code = design_for_chain(n, bits, chain)
    found = (
        code.decode(code.encode(words), side, 32),
        decode_under_chain(matrix, syndromes(matrix, words), side, chain),
    )
    return [np.flatnonzero((own != words).any(axis=1)).tolist() for own in found]


def test_both_are_as_strong_as_a_separate_polar_decoder():
    """With a list of 32, that failed in 4.2% of the frames."""
    for failed in failures(BURSTS, 3000):
        assert 0.02 < len(failed) / 3000 < 0.042


def digest():
    found = [(design_for_chain(128, 64, chain).code, failures(chain, 300, 128, 64)) for chain in CHAINS]
    return hashlib.sha256(repr(found).encode()).hexdigest()[:16]


def test_the_codes_and_their_decisions_never_change():
    assert digest() == "f09c4f092aa9a6ea"


@pytest.mark.slow
def test_they_are_the_same_on_another_processor():
    program = f"from {__name__} import digest; print(digest())"
    assert (
        subprocess.check_output([sys.executable, "-c", program], env=older_processor(), text=True).strip()
        == digest()
    )
