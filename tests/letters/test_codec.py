import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import laplace

from oacdist import Code, Codec
from oacdist.errors import InputError, TooLargeError
from oacdist.simulation.channels import channel_for
from oacdist.simulation.frames import draw_frames
from tests.letters import oracle
from tests.letters.support import computed
from tests.simulation.support import experiment


def number(bits):
    return int("".join(map(str, bits)), 2)


@pytest.mark.parametrize("code", oracle.short_codes(30, seed=0), ids=lambda code: code.label)
def test_a_full_search_gives_the_likeliest_word_and_its_true_risk(code):
    words, _, cosets = oracle.listed(code)
    codec, rng = Codec(code), np.random.default_rng(0)
    bits = codec.encode(words)
    assert list(map(number, bits)) == cosets.tolist()
    sent, table = rng.integers(len(words), size=10), 3 * rng.normal(size=(10, code.n, code.alphabet))
    found = codec.search(bits[sent], log_likelihoods=table)
    for frame, m in enumerate(cosets[sent]):
        members = words[cosets == m]
        scores = table[frame, np.arange(code.n), members].sum(axis=1)
        assert found.words[frame].tolist() == members[scores.argmax()].tolist()
        assert found.risk[frame] == pytest.approx(1 - 1 / np.exp(scores - scores.max()).sum(), abs=1e-6)


def test_a_long_index_has_the_cosets_leading_bits():
    word = np.random.default_rng(0).integers(256, size=75).tolist()
    assert abs(number(Codec(oracle.AUTHORS).encode(word)) - oracle.coset_of(oracle.AUTHORS, word)) < 2 ** (
        314 - 50
    )


@pytest.mark.parametrize(
    "code",
    [
        oracle.AUTHORS,
        Code("1/50", 40, alphabet=256),
        Code("1", 30, alphabet=64),
        Code("0.9", 200, alphabet=4),
    ],
    ids=str,
)
def test_one_path_ends_in_the_coset_and_a_sure_channel_gives_the_word(code):
    rng, codec = np.random.default_rng(1), Codec(code, paths=1)
    words = rng.integers(code.alphabet, size=(12, code.n))
    words[:2] = [[0], [code.alphabet - 1]]
    bits = codec.encode(words)
    assert (codec.encode(codec.decode(bits, words[::-1], laplace=0)) == bits).all()
    found = codec.search(bits, words, laplace=0)
    assert (found.words == words).all() and found.risk.max() < 1e-9


def test_the_risk_is_calibrated_and_widening_lowers_it():
    words, side = draw_frames(experiment(oracle.AUTHORS, laplace=Fraction("2.561")), range(600))
    wrong = []
    for codec in (Codec(oracle.AUTHORS, paths=16), Codec(oracle.AUTHORS, paths=1024, max_risk=0.02)):
        found = codec.search(codec.encode(words), side, laplace=2.561)
        wrong.append((found.words != words).any(axis=1).sum())
        assert abs(wrong[-1] - found.risk.sum()) < 3.5 * math.sqrt(found.risk @ (1 - found.risk))
    assert wrong[1] < wrong[0] / 3


def test_the_authors_point():
    """Y. Fang's program had 57 errors at a rate of 0.107. Our count is the same on every machine."""
    point = computed(
        "fer", oracle.AUTHORS, laplace=Fraction("2.561"), paths=64, max_frames=800, max_errors=800
    )
    assert point.fer_low < 0.107 < point.fer_high
    assert round(point.fer.item() * 800) == 81


@pytest.mark.parametrize("scale", ["0.3", "2.5", "40"])
def test_the_channel_rounds_and_clips_laplacian_noise(scale):
    channel = channel_for(Code("1/2", 8, alphabet=8), {"laplace": Fraction(scale)}, "a test")
    edges = np.array([-np.inf, *np.arange(0.5, 7), np.inf])
    expected = np.diff(laplace.cdf(edges[:, None], np.arange(8), float(scale)), axis=0)  # [y, x]
    letters = np.arange(8, dtype=np.uint8)
    assert np.exp(channel.llr(letters[None])[0]) == pytest.approx(expected, rel=1e-5)
    draws = np.random.default_rng(0).bit_generator.random_raw((20_000, 8, 1))
    side = channel.transmit(np.tile(letters, (20_000, 1)), draws)
    assert (side[:, None] == letters[:, None]).mean(axis=0) == pytest.approx(expected, abs=0.012)
    entropy = -(expected * np.log2(expected / expected.sum(axis=1, keepdims=True))).sum() / 8
    assert channel.information().mean == pytest.approx(entropy)


def test_bad_input_is_explained():
    codec = Codec(Code("1/2", 2, alphabet=4))
    with pytest.raises(InputError, match="letters 0 to 3"):
        codec.encode([0, 4])
    with pytest.raises(InputError, match="channel for binary codes"):
        codec.decode([0, 1], [0, 1], crossover=0.1)
    with pytest.raises(InputError, match="laplace"):
        codec.decode([0, 1], [0, 1], laplace=-1)
    with pytest.raises(TooLargeError, match="try paths="):
        Codec(Code("1/2", 4096, alphabet=256), paths=2**20)
