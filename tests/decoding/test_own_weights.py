"""The codec of weights of one's own, against brute force and against a register."""

import numpy as np
import pytest

from oacdist import Code, Codec
from tests.decoding.support import all_words, noisy_frames, numbers
from tests.weights_oracle import KINDS, cosets_of, random_weights, sums_of

EDGES = [
    [1],
    [6],
    [1, 1 << 200],
    [2**48 - 1],
    [1, 2**32 - 2],  # the end of its states does not fit 32 bits
    [2**31 + 1, 2**30, 3 << 32, 5 << 32],
    [2**46, 2**45 + 1, 2**45 - 1, 7],
]
LISTS = [*EDGES, *(random_weights(kind, seed) for kind in KINDS for seed in range(6))]


@pytest.mark.parametrize("weights", LISTS)
def test_it_sends_the_sum_and_finds_a_likeliest_word(weights):
    code, n, random = Code.from_weights(weights), len(weights), np.random.default_rng(0)
    words, sums, cosets = all_words(n), sums_of(weights), cosets_of(weights)
    bits = Codec(code).encode(words)
    assert numbers(bits) == sums
    assert bits.shape[1] == sum(weights).bit_length()

    sent = random.integers(len(words), size=30)
    llr = (1 - 2.0 * words[sent]) + random.normal(size=(30, n))
    found = Codec(code, paths=2**n).search(bits[sent], llr=llr)
    for word, ratios, result, risk in zip(sent, llr, numbers(found.words), found.risk, strict=True):
        chances = {member: np.exp(-(words[member] @ ratios)) for member in cosets[sums[word]]}
        assert chances[result] == pytest.approx(max(chances.values()), rel=1e-3)
        assert risk == pytest.approx(1 - chances[result] / sum(chances.values()), abs=1e-3)


def test_an_index_with_a_bit_that_no_word_has_is_not_trusted():
    codec = Codec(Code.from_weights([2, 4, 1024]))
    bits = np.array([list(f"{index:011b}") for index in (6, 7, 70)], np.uint8)
    assert codec.search(bits, np.zeros((3, 3)), crossover=0.1).risk.tolist() == [0, 1, 1]


def geometric(n, rate, step):
    """Weights that grow by 2^rate, with about 20 bits each, and a unit that rises `step` bits at a time."""
    random, weights = np.random.default_rng(1), []
    for i in range(n):
        unit = int(rate * i) // step * step
        weights.append((int(2 ** (20 + rate * i - unit) * random.uniform(0.9, 1.1)) | 1) << unit)
    return weights


@pytest.mark.parametrize(
    "weights",
    [
        geometric(128, 0.4, 3),
        geometric(128, 0.4, 9),
        geometric(128, 0.4, 20),
        geometric(64, 0.35, 100),
        [12 * weight for weight in geometric(128, 0.4, 1)],
    ],
    ids=["3 bits", "9 bits", "20 bits", "one unit", "multiples of 12"],
)
def test_short_lists_find_long_words_and_know_their_risk(weights):
    codec = Codec(Code.from_weights(weights), paths=64)
    words, bits, side = noisy_frames(codec, 0.07, 3000)
    found = codec.search(bits, side, crossover=0.07)
    is_wrong = (found.words != words).any(axis=1)
    assert 20 < is_wrong.sum() < 600
    assert found.risk.sum() == pytest.approx(is_wrong.sum(), rel=0.3)
    assert is_wrong[found.risk < 0.01].mean() < 0.005


def test_a_registers_weights_decode_as_the_register_does():
    register = Code("17/32", 256, register=32)
    words, bits, side = noisy_frames(Codec(register), 0.07, 1500)
    wrong = []
    for code in (register, Code.from_weights(register.weights)):
        codec = Codec(code, paths=256)
        assert (codec.encode(words) == bits).all()
        wrong.append((codec.decode(bits, side, crossover=0.07) != words).any(axis=1))
    assert wrong[0].sum() > 40
    assert (wrong[0] != wrong[1]).sum() < wrong[0].sum() / 4


def test_states_of_32_bits_keep_the_narrow_lanes_that_are_quicker():
    register = Code("17/32", 256, register=32)
    for code in (register, Code.from_weights(register.weights)):
        assert Codec(code).memory < 0.8 * Codec(Code("17/32", 256, register=33)).memory
