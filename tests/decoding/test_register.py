"""The codec of codes with a register, against the code's definition and brute force."""

import json
import os
import subprocess
import sys
from itertools import compress
from pathlib import Path

import numpy as np
import pytest

from oacdist.api.codec import Codec
from oacdist.codes.code import Code
from oacdist.decoding import register
from oacdist.decoding.two_way import frames, workspace
from oacdist.errors import InputError, TooLargeError
from tests.decoding.support import all_words, extreme_words, noisy_frames, numbers
from tests.register_oracle import defined_weights
from tests.release.decisions import searched

SHORT = [Code("3/4", 16, register=8), Code("0.7", 15, register=9), Code(1, 9, register=8)]
LONG = [
    Code("17/32", 256, register=32),
    Code("17/32", 250, register=33),
    Code("golden", 123, register=8),
    Code("1/5", 301, register=20),
    Code(1, 64, register=31),
    Code("65/128", 1024, register=48),
]
HEADLINE = LONG[0]


@pytest.mark.parametrize("code", [*SHORT, *LONG, Code("1/2", 8192, register=48)], ids=repr)
def test_the_index_is_the_sum_of_the_weights(code):
    words = np.concatenate([extreme_words(code.n), noisy_frames(Codec(code), 0, 4)[0]])
    weights = defined_weights(code.bits, code.n, code.register)
    sums = [sum(compress(weights, word)) for word in words.tolist()]
    assert numbers(Codec(code).encode(words)) == sums == [code.coset(word) for word in words.tolist()]


@pytest.mark.parametrize("code", SHORT + LONG, ids=repr)
def test_extreme_words_decode(code):
    codec, words = Codec(code), extreme_words(code.n)
    bits = codec.encode(words)
    for crossover in (0, 0.01):
        assert (codec.decode(bits, words, crossover=crossover) == words).all()
    for place in (0, code.n // 2, code.n - 1):
        side = words ^ (np.arange(code.n) == place)
        found = codec.decode(bits, side, crossover=0.01)
        assert (codec.encode(found) == bits).all()
        assert (found != side).sum(axis=1).max() <= 1


@pytest.mark.parametrize("scale", [1e-9, 1, 100, 1e9])
@pytest.mark.parametrize("code", SHORT, ids=repr)
def test_with_room_for_every_word_the_word_and_its_risk_are_exact(code, scale):
    codec, words, random = Codec(code), all_words(code.n), np.random.default_rng(1)
    cosets, sent = words @ code.family.integer_weights, random.integers(len(words), size=40)
    llr = scale * random.normal(size=(len(sent), code.n))
    costs = np.where(cosets[sent, None] == cosets, llr @ words.T, np.inf)
    found = codec.search(codec.encode(words[sent]), llr=llr)
    assert numbers(found.words) == costs.argmin(axis=1).tolist()
    posterior = 1 / np.exp(costs.min(axis=1, keepdims=True) - costs).sum(axis=1)
    assert found.risk == pytest.approx(1 - posterior, abs=1e-3)


def least_flips(code, index, side):
    """By a trellis over the rest of the index, in Python's integers."""
    least, to_come = {index: 0}, sum(code.family.integer_weights)
    for weight, seen in zip(code.family.integer_weights, side.tolist(), strict=True):
        to_come, previous, least = to_come - weight, least, {}
        for rest, flips in previous.items():
            for symbol in (0, 1):
                if 0 <= (child := rest - symbol * weight) <= to_come:
                    least[child] = min(least.get(child, code.n), flips + (symbol != seen))
    return least[0]


@pytest.mark.parametrize("max_risk", [0, 1e-9])
@pytest.mark.parametrize(
    "code",
    [Code("1/2", 37, register=8), Code("2/3", 45, register=9), Code("0.55", 26, register=12)],
    ids=repr,
)
def test_the_two_searches_meet_in_a_nearest_word(code, max_risk):
    """Neither list has room for all the paths that its direction allows."""
    codec = Codec(code, paths=4096, max_risk=max_risk)
    _, bits, side = noisy_frames(codec, 0.15, 25)
    found = codec.decode(bits, side, crossover=0.15)
    assert (codec.encode(found) == bits).all()
    nearest = [least_flips(code, index, seen) for index, seen in zip(numbers(bits), side, strict=True)]
    assert (found != side).sum(axis=1).tolist() == nearest


@pytest.mark.parametrize("code", LONG, ids=repr)
def test_any_side_information_gives_a_word_of_the_coset_or_a_risk_of_one(code):
    random = np.random.default_rng(2)
    llr = random.choice([-np.inf, -1e300, -3, -1e-300, 0, 0.5, 40, np.inf], (6, code.n))
    llr[0], llr[1], llr[2] = 0, np.inf, random.normal(size=code.n)
    for paths, max_risk in [(1, 0), (1, 0.02), (17, 0), (300, 0.02), (300, 1e-30)]:
        codec = Codec(code, paths=paths, max_risk=max_risk)
        bits = noisy_frames(codec, 0, 6)[1]
        found = codec.search(bits, llr=llr)
        assert ((found.risk >= 0) & (found.risk <= 1)).all()
        assert (found.risk[(codec.encode(found.words) != bits).any(axis=1)] == 1).all()


def test_erasures_are_filled_in():
    codec, random = Codec(HEADLINE), np.random.default_rng(3)
    words = random.integers(0, 2, (50, 256))
    llr = np.where(random.random(words.shape) < 0.35, 0, np.where(words, -np.inf, np.inf))
    found = codec.search(codec.encode(words), llr=llr)
    assert (found.words == words).all()
    assert found.risk.max() < 0.02


@pytest.mark.parametrize("code", [HEADLINE, Code("17/32", 256, register=40)], ids=repr)
def test_few_frames_fail_where_a_tail_fails_one_in_a_hundred(code):
    words, bits, side = noisy_frames(Codec(code), 0.06, 3000)
    assert (Codec(code).decode(bits, side, crossover=0.06) != words).any(axis=1).sum() <= 4


def test_a_long_frame_gets_through_several_bursts():
    codec = Codec(Code("1/2", 8192, register=32))
    words, bits, side = noisy_frames(codec, 0.02, 3)
    for first in (1000, 3000, 5000, 7000):
        side[:, first : first + 14 : 2] = words[:, first : first + 14 : 2] ^ 1
    assert (Codec(codec.code, paths=32).search(bits, side, crossover=0.02).risk == 1).all()
    assert (codec.decode(bits, side, crossover=0.02) == words).all()


def test_the_kernel_comes_back_between_the_searches_of_one_frame(monkeypatch):
    codec = Codec(HEADLINE, paths=2048)
    _, bits, side = noisy_frames(codec, 0.1, 8)
    at_once, calls, decode = codec.search(bits, side, crossover=0.1), [], frames.decode
    monkeypatch.setattr(register, "EFFORT", 1)
    monkeypatch.setattr(frames, "decode", lambda *arguments: calls.append(decode(*arguments)))
    in_pieces = codec.search(bits, side, crossover=0.1)
    assert len(calls) > 3 * len(bits)
    assert all(map(np.array_equal, at_once, in_pieces))


def test_saved_lists_stay_in_their_room(monkeypatch):
    monkeypatch.setattr(workspace, "_MOST_SAVED", 20_000)
    codec = Codec(HEADLINE)
    words, bits, side = noisy_frames(codec, 0.09, 200)
    found = codec.search(bits, side, crossover=0.09)
    sure = found.risk < 0.01
    assert 100 < sure.sum() < 195
    assert (found.words[sure] == words[sure]).all()


def test_memory_is_stated_and_limited():
    for code, paths in [(HEADLINE, 65536), (Code("1/2", 8192, register=48), 2**20)]:
        held = sum(part.nbytes for part in workspace.workspace_of(code.family, paths, 0.02)[4:])
        assert 0.85 * Codec(code, paths=paths).memory < held <= Codec(code, paths=paths).memory <= 900 * 2**20
    with pytest.raises(TooLargeError, match="limit is 900 MiB; try paths=32768"):
        Codec(Code("1/2", 8192, register=32), max_risk=0)


def test_an_index_past_the_last_is_refused():
    with pytest.raises(InputError, match="no word has the index"):
        Codec(HEADLINE).decode(np.ones(136), np.zeros(256), crossover=0.05)


@pytest.mark.slow
def test_a_processor_without_vector_extensions_gives_the_words_and_risks_of_the_release():
    """Its words must be those that release 1.2.0 decided, and its risks those of this processor."""
    pins = json.loads((Path(__file__).parents[1] / "release/decoders/1.2.0.json").read_text())["codecs"]
    cases = [case for case in pins if json.loads(case)[0].get("register") == 28]
    assert cases
    program = (
        "import json, sys; from tests.release.decisions import searched; "
        "print(json.dumps([searched(json.loads(case)) for case in sys.argv[1:]]))"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    theirs = subprocess.check_output([sys.executable, "-c", program, *cases], env=os.environ | generic)
    for case, found in zip(cases, json.loads(theirs), strict=True):
        assert found | {"risk": None} == pins[case] | {"risk": None}
        assert found["risk"] == searched(json.loads(case))["risk"]
