"""Risks for evidence of every size, and for noise that is not what was named."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from oacdist import Code, Codec, OacdistWarning

SHORT = [
    Code("1/2", 10),
    Code("2/3", 12, tail=4),
    Code("2/3", 12, profile="2@1/4, *, 2@1"),
    Code("3/4", 12, register=8),
    Code.from_weights([1, 3, 5, 11, 13, 21, 22, 30, 37, 41]),
    Code("1/2", 10, bias=0.2),
    Code("1/2", 5, alphabet=4),
]
LONG = [
    Code("1/2", 64, tail=8),
    Code("5/8", 64, register=16),
    Code("1/2", 64, bias=0.2),
    Code("1/2", 32, alphabet=4),
]
SIZES = [0, 1e-12, 1e-3, 1, 30, 500, 800, 1e4, 1e9, 1e17, 1e300, np.inf]


def label(code):
    return code.label


def log_posterior(code, word, table):
    """Exactly, but for a constant. None if the word is impossible."""
    terms = [table[place, letter] for place, letter in enumerate(word)]
    prior = Fraction(math.log(code.bias / (1 - code.bias))) * int(sum(word))
    return None if -np.inf in terms else sum(map(Fraction, terms)) + prior


def mixed_evidence(code, word, random):
    """Log-likelihoods of three sizes in one word, of which some may speak against it."""
    sizes = random.choice(random.choice(SIZES, 3), (code.n, code.alphabet))
    if random.random() < 0.5:
        sizes *= random.uniform(0.5, 1, sizes.shape)
    is_misled = random.random(code.n) < random.choice([0, 0.1, 0.5])
    sizes[np.arange(code.n), np.where(is_misled, (word + 1) % code.alphabet, word)] = 0
    return -sizes


@pytest.mark.parametrize("code", SHORT, ids=label)
def test_words_and_risks_equal_a_brute_force_for_evidence_of_every_size(code):
    random, cosets = np.random.default_rng(1), {}
    for word in itertools.product(range(code.alphabet), repeat=code.n):
        cosets.setdefault(code.coset(word), []).append(word)
    sent = random.integers(code.alphabet, size=(150, code.n))
    tables = np.array([mixed_evidence(code, word, random) for word in sent])
    codec = Codec(code, paths=4096)
    found = codec.search(codec.encode(sent), log_likelihoods=tables)
    assert (codec.decode(codec.encode(sent), log_likelihoods=tables) == found.words).all()
    for word, table, decoded, risk in zip(sent, tables, *found, strict=True):
        coset = cosets[code.coset(word.tolist())]
        worths = [worth for one in coset if (worth := log_posterior(code, one, table)) is not None]
        assert tuple(decoded) in coset
        if not worths:
            assert risk == 1
            continue
        assert float(max(worths) - log_posterior(code, decoded, table)) < 0.01
        total = sum(math.exp(worth - max(worths)) for worth in worths if worth > max(worths) - 100)
        assert risk == pytest.approx(1 - 1 / total, abs=2e-4)


@pytest.mark.parametrize("code", [Code("3/4", 12, register=8), Code("1/2", 48, register=12)], ids=label)
def test_huge_ratios_among_erasures_give_what_infinite_ones_do(code):
    random, codec = np.random.default_rng(2), Codec(code)
    sent = random.integers(2, size=(200, code.n))
    signs = np.where(random.random(sent.shape) < 0.4, 0, 1 - 2 * sent)
    huge, known = (
        codec.search(codec.encode(sent), llr=np.where(signs, np.copysign(size, signs), 0))
        for size in (1e9, np.inf)
    )
    assert huge.risk == pytest.approx(known.risk, abs=1e-9) and huge.risk.max() > 0.4
    assert (huge.risk[(huge.words != sent).any(axis=1)] > 0.4).all()


@pytest.mark.parametrize("code", LONG, ids=label)
def test_a_word_that_the_channel_calls_impossible_has_the_risk_1(code):
    random, codec = np.random.default_rng(3), Codec(code)
    sent = random.integers(code.alphabet, size=(20, code.n)) * (random.random((20, code.n)) < 2 * code.bias)
    seen = sent.copy()
    seen[10:, [5, 14, 23]] ^= 1
    table = np.where(np.arange(code.alphabet) == seen[..., None], 0, -np.inf)
    found = codec.search(codec.encode(sent), log_likelihoods=table)
    is_possible = (found.words == seen).all(axis=1)
    assert is_possible[:10].all() and (found.risk[:10] < 1e-9).all()
    assert not is_possible.all() and (found.risk[~is_possible] == 1).all()


def test_a_long_word_that_overrules_one_of_several_huge_ratios_is_in_doubt():
    codec, sent = Codec(LONG[1]), np.random.default_rng(4).integers(2, size=64)
    llr = (1 - 2 * sent) * np.where(np.arange(64) == 20, -1e9, 1e4)
    found = codec.search(codec.encode(sent), llr=llr)
    assert (found.words == sent).all() and found.risk == 1  # any word that keeps symbol 20 is far likelier


def through(name, level, code, frames=200):
    random = np.random.default_rng(5)
    words = random.integers(code.alphabet, size=(frames, code.n))
    words *= random.random(words.shape) < 2 * code.bias
    if name == "crossover":
        return words, words ^ (random.random(words.shape) < level)
    if name == "sigma":
        return words, 1 - 2 * words + random.normal(0, level, words.shape)
    return words, np.rint(words + random.laplace(0, level, words.shape)).clip(0, code.alphabet - 1)


NOISES = [
    (Code("1/2", 128, register=24), "crossover", 0.07, 0.005),
    (Code("5/8", 64, register=16), "crossover", 0.003, 0.03),
    (Code("5/8", 64, register=16), "sigma", 0.6, 0.4),
    (Code("1/2", 64, tail=8), "crossover", 0.05, 0.005),
    (Code("1/2", 64, bias=0.2), "crossover", 0.05, 0.005),
    (Code("3/4", 16, alphabet=16), "laplace", 0.6, 0.2),
]


@pytest.mark.parametrize("method", ["search", "decode"])
@pytest.mark.parametrize(
    ("code", "name", "true", "named"), NOISES, ids=lambda one: getattr(one, "label", one)
)
def test_noise_that_is_far_from_what_was_named_draws_a_warning(code, name, true, named, method):
    codec, (words, side) = Codec(code, paths=1024), through(name, true, code)
    getattr(codec, method)(codec.encode(words), side, **{name: true})
    if method == "decode" and true < named:  # that only makes risks too high
        method = "search"
    with pytest.warns(OacdistWarning, match=f"{name} = {named}.* too {'low' if true > named else 'high'}"):
        getattr(codec, method)(codec.encode(words), side, **{name: named})


@pytest.mark.parametrize(("crossover", "paths"), [(0.05, 1), (0.2, 4), (0.2, 1024), (0.45, 64)])
@pytest.mark.parametrize("code", LONG[:3], ids=label)
def test_a_search_that_fails_is_not_taken_for_other_noise(code, crossover, paths, recwarn):
    codec, (words, side) = Codec(code, paths=paths), through("crossover", crossover, code)
    codec.decode(codec.encode(words), side, crossover=crossover)
    assert not recwarn.list
