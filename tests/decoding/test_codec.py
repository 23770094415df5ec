"""The public codec against exact models and brute force."""

import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from oacdist.api.codec import Codec
from oacdist.codes.code import Code
from oacdist.errors import InputError
from tests.decoding.support import LONG, SHORT, all_words, extreme_words, model_indices, numbers


def some_words(code, count=6):
    random = np.random.default_rng(code.n)
    return np.concatenate([extreme_words(code.n), random.integers(0, 2, (count, code.n), dtype=np.uint8)])


@pytest.mark.parametrize("code", SHORT + LONG, ids=repr)
def test_the_encoder_agrees_with_a_model_in_big_integers(code):
    words = some_words(code)
    assert numbers(Codec(code).encode(words)) == model_indices(code, words)


@pytest.mark.parametrize("code", SHORT, ids=repr)
def test_short_words_get_their_ideal_cosets(code):
    words = all_words(code.n)
    sample = np.concatenate([words[:100], words[100::17], words[-100:]])  # l is often whole at the ends
    assert numbers(Codec(code).encode(sample)) == [code.coset(word) for word in sample.tolist()]


@pytest.mark.parametrize("code", SHORT + LONG, ids=repr)
def test_a_word_that_is_its_own_side_information_decodes(code):
    words = some_words(code)
    for paths, crossover in [(1, 0.5), (1, 0.3), (8, 0), (1024, 0.07)]:
        codec = Codec(code, paths=paths)
        assert (codec.decode(codec.encode(words), words, crossover=crossover) == words).all()


@pytest.mark.parametrize("code", SHORT + LONG, ids=repr)
def test_any_side_information_gives_a_word_of_the_coset(code):
    words = some_words(code, 3)
    random = np.random.default_rng(1)
    llr = random.choice([-np.inf, -1e300, -3, -1e-300, 0, 0.5, 40, np.inf], words.shape)
    for paths in (1, 3, 50):
        codec = Codec(code, paths=paths)
        bits = codec.encode(words)
        assert (codec.encode(codec.decode(bits, llr=llr)) == bits).all()
        assert (codec.encode(codec.decode(bits, 1 - words, crossover=0.5)) == bits).all()


@pytest.mark.parametrize("code", [code for code in LONG if code.rate.r >= 0.5], ids=repr)
def test_extreme_words_are_found_after_a_flip(code):
    """Their paths run along the edge of the interval, where the coset spectrum is 0."""
    words, codec = extreme_words(code.n), Codec(code, paths=64)
    side = words.copy()
    side[:, code.n // 2] ^= 1
    found = codec.decode(codec.encode(words), side, crossover=0.05)
    assert (found != side).sum(axis=1).max() <= 1


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1e-3, 1, 100, 1e9, 1e300])
@pytest.mark.parametrize("code", SHORT, ids=repr)
def test_enough_paths_find_the_likeliest_word(code, scale):
    codec, words, random = Codec(code, paths=2**code.n), all_words(code.n), np.random.default_rng(2)
    cosets = np.array(numbers(codec.encode(words)))
    sent = random.integers(len(words), size=100)
    llr = scale * random.normal(size=(100, code.n))
    costs = np.where(cosets[sent, None] == cosets, llr @ words.T, np.inf)
    assert numbers(codec.decode(codec.encode(words[sent]), llr=llr)) == costs.argmin(axis=1).tolist()


@pytest.mark.parametrize("scale", [1e-9, 1, 300, 1e30])
@pytest.mark.parametrize("code", SHORT, ids=repr)
def test_enough_paths_never_flip_a_known_symbol(code, scale):
    codec, words, random = Codec(code, paths=2**code.n), all_words(code.n), np.random.default_rng(7)
    cosets = np.array(numbers(codec.encode(words)))
    sent = random.integers(len(words), size=100)
    llr, known = scale * random.normal(size=(100, code.n)), random.random((100, code.n)) < 0.2
    allowed = (cosets[sent, None] == cosets) & ~((words != words[sent, None]) & known[:, None]).any(axis=2)
    costs = np.where(allowed, (llr * ~known) @ words.T, np.inf)
    llr[known] = np.where(words[sent], -np.inf, np.inf)[known]
    assert numbers(codec.decode(codec.encode(words[sent]), llr=llr)) == costs.argmin(axis=1).tolist()


@pytest.mark.parametrize("code", SHORT, ids=repr)
def test_enough_paths_find_a_nearest_word(code):
    codec, words, random = Codec(code, paths=2**code.n), all_words(code.n), np.random.default_rng(3)
    cosets = np.array(numbers(codec.encode(words)))
    sent, side = random.integers(len(words), size=(2, 300))
    distances = np.where(
        cosets[sent, None] == cosets, np.bitwise_count(side[:, None] ^ np.arange(len(words))), 99
    )
    for crossover in (0, 0.05, 0.5):
        found = numbers(codec.decode(codec.encode(words[sent]), words[side], crossover=crossover))
        assert (distances[np.arange(300), found] == distances.min(axis=1)).all()


def test_the_exact_error_rate_is_that_of_nearest_word_decoding():
    """Every index with every side information. The figure is from a separate brute force."""
    codec, side, right = Codec(Code("1/2", 12)), all_words(12), 0
    for index in all_words(6):
        flips = (codec.decode(np.tile(index, (2**12, 1)), side, crossover=0.05) != side).sum(axis=1)
        right += (0.05**flips * 0.95 ** (12 - flips)).sum() / 2**12
    assert 1 - right == pytest.approx(0.159440, abs=5e-7)


def test_erasures_are_filled_in():
    codec, random = Codec(Code("17/32", 256, tail=16)), np.random.default_rng(4)
    words = random.integers(0, 2, (20, 256))
    llr = np.where(random.random(words.shape) < 0.25, 0, np.where(words, -np.inf, np.inf))
    assert (codec.decode(codec.encode(words), llr=llr) == words).all()


def test_any_leading_shape_and_type_of_number():
    codec = Codec(Code("3/4", 20, tail=6))
    words = np.random.default_rng(5).integers(0, 2, (2, 3, 20))
    side = words ^ (np.arange(20) == 4)
    bits = codec.encode(words)
    assert (bits.shape, bits.dtype) == ((2, 3, 15), np.uint8)
    for convert in (np.asfortranarray, np.ndarray.tolist, np.bool_, np.float32):
        assert (codec.encode(convert(words)) == bits).all()
        assert (codec.decode(convert(bits), convert(side), crossover=np.float32(0.05)) == words).all()
    assert codec.decode(bits[1, 2], side[1, 2], crossover=Fraction(1, 20)).tolist() == words[1, 2].tolist()
    assert codec.decode(bits[:0], llr=side[:0]).shape == (0, 3, 20)


def test_a_pickled_codec_is_shared_by_threads():
    codec, random = Codec(Code("17/32", 256, tail=16), paths=32), np.random.default_rng(6)
    copy = pickle.loads(pickle.dumps(codec))
    assert copy == codec != Codec(codec.code)
    bits, llr = codec.encode(random.integers(0, 2, (8, 40, 256))), random.normal(size=(8, 40, 256))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda index, ratios: copy.decode(index, llr=ratios), bits, llr))
    assert (found == codec.decode(bits, llr=llr)).all()


def test_memory_is_as_stated():
    codec = Codec(Code("1/2", 512), paths=2**16)
    bits, llr = codec.encode(np.arange(512) % 2), np.ones(512)
    codec.decode(bits, llr=llr)
    tracemalloc.start()
    codec.decode(bits, llr=llr)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert codec.memory / 3 < peak <= codec.memory
    assert math.ceil(Codec(Code("1/2", 1024), paths=2**20).memory / 2**20) <= 420


CODEC = Codec(Code("1/2", 5))  # its indices are 0..5, in 3 bits
WORD, INDEX = [0, 1, 0, 0, 1], [0, 1, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Codec("1/2"), "needs a Code"),
        (lambda: Codec(CODEC.code, paths=0), "paths must be a whole number from 1 to 1048576"),
        (lambda: Codec(CODEC.code, paths=2**20 + 1), "paths must be"),
        (lambda: Codec(CODEC.code, paths=True), "paths must be"),
        (lambda: CODEC.encode([0, 1]), r"length 5 .* shape is \(2,\)"),
        (lambda: CODEC.encode(1), r"shape is \(\)"),
        (lambda: CODEC.encode("01001"), "array of real numbers"),
        (lambda: CODEC.encode([WORD, [0]]), "array of real numbers"),
        (lambda: CODEC.encode(np.ma.masked_equal(WORD, 1)), "array of real numbers"),
        (lambda: CODEC.encode([WORD, [0, 0, 256, 0, 0]]), r"words\[1, 2\] is 256"),
        (lambda: CODEC.encode([0, 0, 0, 0, np.nan]), r"words\[4\] is nan"),
        (lambda: CODEC.decode(INDEX), "side and crossover, or llr alone"),
        (lambda: CODEC.decode(INDEX, WORD), "side and crossover, or llr alone"),
        (lambda: CODEC.decode(INDEX, WORD, llr=WORD), "side and crossover, or llr alone"),
        (lambda: CODEC.decode(INDEX, llr=WORD, crossover=0.1), "side and crossover, or llr alone"),
        (lambda: CODEC.decode(INDEX, [0, 0.5, 0, 0, 0], crossover=0.1), r"side\[1\] is 0.5; try llr="),
        (lambda: CODEC.decode([0, -1, 0], llr=WORD), r"bits\[1\] is -1"),
        (lambda: CODEC.decode([0, 1], llr=WORD), "bits must have length 3"),
        (lambda: CODEC.decode([INDEX] * 2, llr=[WORD] * 3), r"in the shape \(2, 5\)"),
        (lambda: CODEC.decode(INDEX, llr=[0, 0, np.nan, 0, 0]), r"llr\[2\] is NaN"),
        (lambda: CODEC.decode(INDEX, llr=np.ones(5, dtype=bool)), "true and false"),
        (lambda: CODEC.decode(INDEX, llr=np.ones(5, dtype=complex)), "real numbers"),
        (lambda: CODEC.decode([1, 1, 0], llr=WORD), "no word has the index in bits: .* end at '101'"),
        (lambda: CODEC.decode([[1, 0, 1], [1, 1, 1]], llr=[WORD] * 2), r"index in bits\[1\]"),
        *(
            (lambda crossover=crossover: CODEC.decode(INDEX, WORD, crossover=crossover), "from 0 to 1/2")
            for crossover in (-0.1, 0.6, np.nan, "0.1", [0.1], False, 1j)
        ),
    ],
)
def test_bad_input_is_refused_with_advice(call, message):
    with pytest.raises(InputError, match=message) as caught:
        call()
    assert "; try " in str(caught.value)
