import itertools

import numpy as np
import pytest

import oacdist
from oacdist import Code, Codec
from oacdist.errors import InputError, TooLargeError
from tests import biased_oracle as oracle

SHORT = [
    ("1/3", 9, "0.1", 0),
    ("1/2", 8, "1/4", 0),
    ("1/2", 8, "3/4", 4),
    ("4/9", 9, "1/3", 3),
    ("1/6", 10, "0.45", 0),
]


def bits_of(coset):
    m, index = coset
    return [index >> place & 1 for place in reversed(range(m))]


def frames(code, count, crossover):
    draw = np.random.default_rng(code.n)
    words = (draw.random((count, code.n)) < float(code.bias)).astype(np.uint8)
    return words, words ^ (draw.random(words.shape) < crossover)


@pytest.mark.parametrize(("r", "n", "bias", "tail"), [*SHORT, ("1/3", 40, "0.1", 8), ("1e-6", 6, "1e-7", 1)])
def test_the_index_is_that_of_the_definition(r, n, bias, tail):
    code = Code(r, n, bias=bias, tail=tail)
    words = list(itertools.product((0, 1), repeat=n)) if n < 20 else frames(code, 100, 0)[0].tolist()
    for word, index in zip(words, Codec(code).encode(words), strict=True):
        expected = bits_of(oracle.coset(word, r, n, bias, tail))
        assert len(index) == len(expected)
        assert len(index) > 40 or index.tolist() == expected


@pytest.mark.parametrize(("r", "n", "bias", "tail"), SHORT)
@pytest.mark.parametrize("scale", [1, 1e6])
def test_a_full_search_gives_the_likeliest_word_and_its_true_risk(r, n, bias, tail, scale):
    cosets = oracle.cosets(r, n, bias, tail)
    llr = scale * np.random.default_rng(0).normal(0, 2, (len(cosets), n))
    found = Codec(Code(r, n, bias=bias, tail=tail)).search(list(map(bits_of, cosets)), llr=llr)
    for words, ratios, word, risk in zip(cosets.values(), llr, *found, strict=True):
        posterior = np.log([float(oracle.chance(one, bias)) for one in words]) - words @ ratios
        assert tuple(word) == words[posterior.argmax()]
        assert risk == pytest.approx(1 - 1 / np.exp(posterior - posterior.max()).sum(), abs=2e-3)


@pytest.mark.parametrize(
    "code",
    [
        Code("1/3", 256, bias="0.1", tail=40),
        Code("1/2", 64, bias="3/4"),
        Code("1/2", 300, bias="0.499", tail=100),
        Code("1e-8", 100, bias="1e-9", tail=3),
        Code("1/3", 8192, bias="0.1", tail=40),
    ],
    ids=lambda code: code.label,
)
def test_every_word_decodes_from_itself(code):
    shares = np.array([0, 0.01, 0.1, 0.5, 0.75, 0.99, 1])
    words = (np.random.default_rng(0).random((7, code.n)) < shares[:, None]).astype(np.uint8)
    codec = Codec(code, paths=1)
    indices = codec.encode(words)
    assert len(indices[0 if code.bias > 0.5 else -1]) == code.bits
    for crossover in (0, 0.01, 0.1) if code.bias > 0.01 else (0,):
        assert np.array_equal(codec.decode(indices, words, crossover=crossover), words)
    # With every fiftieth symbol erased, the search itself must find the word, or one that is as likely.
    llr = np.where(np.arange(code.n) % 50, np.where(words, -np.inf, np.inf), 0)
    found = Codec(code, paths=16).search(indices, llr=llr)
    assert ((found.words == words).all(axis=1) | np.isclose(found.risk, 0.5, atol=1e-3)).all()


@pytest.mark.parametrize(
    ("code", "crossover"),
    [(Code("1/3", 128, bias="0.1", tail=20), 0.1), (Code("1/2", 200, bias="0.7", tail=24), 0.08)],
    ids=["0.1", "0.7"],
)
def test_the_risks_add_up_to_the_wrong_frames(code, crossover):
    words, side = frames(code, 2000, crossover)
    indices, wrong = Codec(code).encode(words), {}
    for paths, max_risk in [(4, 0), (256, 0), (256, 0.02)]:
        found = Codec(code, paths=paths, max_risk=max_risk).search(indices, side, crossover=crossover)
        wrong[paths, max_risk] = count = (found.words != words).any(axis=1).sum()
        assert abs(found.risk.sum() - count) < 3 * count**0.5 + 0.1 * count
    assert wrong[256, 0.02] < 1.2 * wrong[256, 0] < 0.5 * wrong[4, 0]


def test_it_beats_the_published_error_rate():
    """Y. Fang's codec (github.com/fy79/nonuniform-OAC) has 0.035 here."""
    point = oacdist.error_rates(
        Code("1/3", 256, bias="0.1", tail=40), crossover=0.1, paths=256, max_errors=50
    )
    assert 0.005 < point.fer.item() < 0.025


def test_an_index_that_no_word_has_is_refused():
    codec, cosets = Codec(Code("1/3", 9, bias="0.1")), oracle.cosets("1/3", 9, "0.1", 0)
    unused = next(index for index in range(256) if (8, index) not in cosets)
    for index, message in [
        ([0] * 5, r"bits\[1\]: it has 5 bits.*nearest lengths that occur are 4 and 6"),
        ([], "from 1 to 22 bits"),
        ([1] * 23, "at most 22 bits"),
        (bits_of((8, unused)), "not every index is used"),
    ]:
        with pytest.raises(InputError, match=message):
            codec.decode([[0], index], np.zeros((2, 9), int), crossover=0.1)


def test_a_word_outside_the_coset_has_the_risk_1():
    code = Code("1/3", 128, bias="0.1", tail=20)
    codec, (words, side) = Codec(code, paths=2), frames(code, 200, 0.2)
    indices = codec.encode(words)
    found = codec.search(indices, side, crossover=0.2)
    outside = [not np.array_equal(*both) for both in zip(indices, codec.encode(found.words), strict=True)]
    assert any(outside)
    assert (found.risk[outside] == 1).all()


def test_what_the_codec_cannot_hold_is_refused():
    with pytest.raises(InputError, match="try one from 1e-09"):
        Codec(Code("1e-12", 16, bias="1e-12"))
    with pytest.raises(TooLargeError, match="try paths="):
        Codec(Code("1/3", 8192, bias="0.1"), paths=2**20)
