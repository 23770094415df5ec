"""Simulated frames: what fixes them, and the rates that they give."""

import hashlib
from fractions import Fraction

import numpy as np
import pytest

from oacdist.api.codec import Codec
from oacdist.codes.code import Code
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.frames import draw_frames
from oacdist.theory.intervals import clopper_pearson
from tests.simulation.support import experiment

CODE, CROSSOVER = Code("17/32", 256, tail=16), Fraction(7, 100)


def philox(key, counter):
    """Philox 4x64-10, from Salmon, Moraes, Dror and Shaw, "Parallel random numbers" (2011)."""
    a, b, c, d = (counter >> 64 * i & 2**64 - 1 for i in range(4))
    for i in range(10):
        first, second = key + i * 0x9E3779B97F4A7C15, (key >> 64) + i * 0xBB67AE8584CAA73B
        left, right = 0xD2E7470EE14C6C93 * a, 0xCA5A826395121157 * c
        a, b, c, d = (x % 2**64 for x in (right >> 64 ^ b ^ first, right, left >> 64 ^ d ^ second, left))
    return [a, b, c, d]


def test_frames_follow_their_specification():
    digest = hashlib.sha256(b'[{"n":10,"rate":"1/2"},"3/10",5]').digest()
    frame = 10**15
    draws = [x for i in (1, 2, 3) for x in philox(int.from_bytes(digest[:16], "little"), 3 * frame + i)][:10]
    words, side = draw_frames(
        experiment(Code("1/2", 10), Fraction(3, 10), seed=5), range(frame - 2, frame + 1)
    )
    assert words[2].tolist() == [x & 1 for x in draws]
    assert (words ^ side)[2].tolist() == [x >> 1 < 0.3 * 2**63 for x in draws]


def test_failures_do_not_depend_on_how_the_frames_are_cut():
    whole = failed_frames(experiment(CODE, CROSSOVER, 8, seed=3), range(700))
    pieces = [
        failed_frames(experiment(CODE, CROSSOVER, 8, seed=3), range(*ends))
        for ends in [(0, 1), (1, 1), (1, 333), (333, 700)]
    ]
    assert (whole.dtype, pieces[1].dtype, pieces[1].shape) == (np.int64, np.int64, (0, 3))
    assert len(whole) > 50
    assert whole.tolist() == np.concatenate(pieces).tolist()
    assert whole.tolist() != failed_frames(experiment(CODE, CROSSOVER, 8, seed=4), range(700)).tolist()


def test_failures_are_those_of_the_public_codec():
    codec = Codec(CODE, paths=64)
    words, side = draw_frames(experiment(CODE, CROSSOVER, seed=1), range(100, 700))
    found = codec.decode(codec.encode(words), side, crossover=0.07)
    expected = [
        [frame, sum(word != guess), sum(guess != seen) > sum(word != seen)]
        for frame, word, seen, guess in zip(range(100, 700), words, side, found, strict=True)
        if any(word != guess)
    ]
    assert failed_frames(experiment(CODE, CROSSOVER, 64, seed=1), range(100, 700)).tolist() == expected
    assert {row[2] for row in expected} == {0, 1}


def test_stored_counts_stay_valid():
    """Stores compare counts exactly. A change that fails this test needs a new version of the quantity."""
    assert failed_frames(experiment(CODE, CROSSOVER, 100), range(1000)).sum(axis=0).tolist() == [
        23973,
        1391,
        26,
    ]


@pytest.mark.parametrize(
    ("code", "exact"), [(Code("1/2", 12), 0.159440), (Code("2/3", 12, tail=4), 0.029244)], ids=repr
)
def test_short_codes_fail_as_often_as_nearest_word_decoding(code, exact):
    frames = 100_000
    failures = failed_frames(experiment(code, Fraction(1, 20), 1024), range(frames))
    assert abs(len(failures) / frames - exact) < 3 * (exact / frames) ** 0.5
    assert not failures[:, 2].any()


def test_a_published_rate_is_beaten():
    """Y. Fang's decoder gives 0.0894 here with 1,024 paths."""
    _, high = clopper_pearson(len(failed_frames(experiment(CODE, Fraction(8, 100), 1024), range(2000))), 2000)
    assert high < 0.0894


def test_a_noiseless_channel_never_fails():
    assert not len(failed_frames(experiment(Code("1/100", 100), Fraction(0), 1), range(100)))
