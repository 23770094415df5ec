"""The risk against exact posteriors and counted errors, and what `max_risk` changes."""

import numpy as np
import pytest

from oacdist.api.codec import Codec
from oacdist.codes.code import Code
from oacdist.decoding import decoder
from oacdist.errors import TooLargeError
from tests.decoding.support import SHORT, all_words, noisy_frames, numbers

TAILED = Code("17/32", 256, tail=16)


@pytest.mark.parametrize("code", SHORT, ids=repr)
def test_the_risk_of_an_exhaustive_search_is_exact(code):
    codec, words, random = Codec(code, paths=2**code.n), all_words(code.n), np.random.default_rng(0)
    cosets, sent = np.array(numbers(codec.encode(words))), random.integers(len(words), size=50)
    llr = 2 * random.normal(size=(50, code.n)) + 2 - 4.0 * words[sent]
    costs = np.where(cosets[sent, None] == cosets, llr @ words.T, np.inf)
    posterior = 1 / np.exp(costs.min(axis=1, keepdims=True) - costs).sum(axis=1)
    assert codec.search(codec.encode(words[sent]), llr=llr).risk == pytest.approx(1 - posterior, abs=1e-5)


@pytest.mark.parametrize(
    ("codec", "crossover"),
    [
        (Codec(TAILED, paths=16), 0.06),
        (Codec(Code("1/2", 64, tail=8), paths=2), 0.04),
        (Codec(Code("1/2", 128, profile="4@1/8, *, 12@1"), max_risk=0.02), 0.07),
        (Codec(Code("17/32", 256, register=32), paths=128), 0.08),
        (Codec(Code("1/2", 128, register=16)), 0.07),
        (Codec(Code("1/2", 128, register=20), paths=24, max_risk=0), 0.06),
    ],
    ids=repr,
)
def test_risks_add_up_to_the_frames_that_are_wrong(codec, crossover):
    words, bits, side = noisy_frames(codec, crossover, 3000)
    found = codec.search(bits, side, crossover=crossover)
    wrong = (found.words != words).any(axis=1)
    assert wrong.sum() > 100
    assert found.risk.sum() == pytest.approx(wrong.sum(), rel=0.15)
    assert (found.risk < 0.01).mean() > 0.3
    assert wrong[found.risk < 0.01].mean() < 0.01


def test_without_max_risk_search_gives_the_words_of_decode():
    for codec in (Codec(TAILED, paths=5), Codec(Code("1/20", 40), paths=1)):
        _, bits, side = noisy_frames(codec, 0.07, 200)
        found = codec.search(bits, side, crossover=0.07)
        assert (found.words == codec.decode(bits, side, crossover=0.07)).all()


def test_max_risk_widens_only_the_frames_that_need_it(monkeypatch):
    words, bits, side = noisy_frames(Codec(TAILED), 0.06, 600)
    searched, decode = {}, decoder.decode_with_risk

    def counting(code, indices, llr, paths):
        searched[paths] = searched.get(paths, 0) + len(llr)
        return decode(code, indices, llr, paths)

    monkeypatch.setattr(decoder, "decode_with_risk", counting)
    found = Codec(TAILED, paths=1000, max_risk=0.02).decode(bits, side, crossover=0.06)
    assert list(searched) == [16, 64, 256, 1000]
    assert searched[16] == 600 > 4 * searched[64] > 10 * searched[1000]
    at_once = Codec(TAILED, paths=1000).decode(bits, side, crossover=0.06)
    assert (found != words).any(axis=1).sum() <= (at_once != words).any(axis=1).sum() + 2


def test_the_longest_code_decodes_within_the_limit_on_memory():
    code = Code("0.55", 8192, tail=24)
    words, bits, side = noisy_frames(Codec(code), 0.02, 3)
    found = Codec(code, paths=2**18, max_risk=0.02).search(bits, side, crossover=0.02)
    assert (found.words == words).all()
    assert found.risk.max() < 0.02
    with pytest.raises(TooLargeError, match="limit is 900 MiB; try paths=262144"):
        Codec(code, paths=2**19)
