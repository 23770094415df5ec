"""The two-way decoder that knows a chain, against brute force and against counted errors."""

import hashlib
from dataclasses import astuple
from fractions import Fraction

import numpy as np
import pytest

from oacdist import Code, Codec, GilbertElliott, InputError, OacdistWarning
from oacdist.decoding.beliefs import codec as beliefs_codec
from oacdist.decoding.beliefs import frames, workspace
from oacdist.decoding.beliefs.codec import BeliefsCodec
from oacdist.decoding.family_codec import Found, Indices
from oacdist.decoding.two_way.workspace import BLOCK
from oacdist.theory.chain import Chain
from tests.decoding.support import all_words, bursty_frames
from tests.theory.chains import BURSTS, CHAINS, chances, draw_noise

LONG_BURSTS = Chain(0.03, 1 / 3, 1 / 288, 1 / 32)
MIDDLING = Code("9/16", 128, register=20)


def channel_of(chain):
    return GilbertElliott(*astuple(chain))


def index_by_definition(code, words, fold):
    stretches = np.array_split(np.arange(code.n), fold)
    order = [stretch[turn] for turn in range(code.n) for stretch in stretches if turn < len(stretch)]
    return words[:, order] @ np.array(code.weights[::-1])


def coset_chances(code, fold, chain, words, sides):
    """For each frame, the chance of the noise that each word of its coset would mean."""
    everything = all_words(code.n)
    indices = index_by_definition(code, everything, fold)
    for index, side in zip(index_by_definition(code, words, fold), sides, strict=True):
        yield chances(chain, everything[indices == index] ^ side)


@pytest.mark.parametrize("fold", [1, 2, 3, 8, 13, 40])
def test_a_folded_word_has_the_index_of_its_symbols_taken_in_turn(fold):
    code = Code("3/4", 29, register=12)
    words = np.random.default_rng(0).integers(0, 2, (50, code.n))
    numbers = Codec(code, fold=fold).encode(words) @ (1 << np.arange(code.bits)[::-1])
    assert (numbers == index_by_definition(code, words, fold)).all()


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize(
    ("code", "fold", "settings"),
    [
        (Code("5/8", 16, register=8), 8, {}),
        (Code("5/8", 16, register=8), 1, {}),
        (Code("3/5", 15, register=8), 11, {}),
        # These lists have no room for every word, and so must join.
        (Code("5/9", 18, register=8), 3, {"paths": 2**14, "max_risk": 0}),
        (Code("5/9", 18, register=9), 8, {"paths": 2**14, "max_risk": 0}),
        (Code.from_weights([3, 4, 6, 7, 12, 16, 16, 20, 40, 48, 64, 64, 128, 192]), 4, {}),
        (Code.from_weights([1, 2, 3, 3, 5]), 8, {}),
    ],
)
def test_it_finds_a_likeliest_word_and_its_risk(code, fold, settings, chain):
    codec = Codec(code, fold=fold, **settings)
    # Much noise, so that the likeliest word is often not the true one, nor the nearest.
    words, bits, sides = bursty_frames(codec, Chain(0.1, 0.5, 0.2, 0.2), 20)
    found = codec.search(bits, sides, channel=channel_of(chain))
    assert (codec.encode(found.words) == bits).all()
    cosets = list(coset_chances(code, fold, chain, words, sides))
    assert chances(chain, found.words ^ sides) == pytest.approx(
        [one.max() for one in cosets], rel=1e-7, abs=0
    )
    assert found.risk == pytest.approx([1 - one.max() / one.sum() for one in cosets], abs=0.08)


def test_short_lists_from_both_ends_mostly_agree_with_brute_force():
    code = Code("5/9", 18, register=10)
    codec = Codec(code, fold=2, paths=64)
    words, bits, sides = bursty_frames(codec, CHAINS[1], 150)
    found = codec.decode(bits, sides, channel=channel_of(CHAINS[1]))
    best = [one.max() for one in coset_chances(code, 2, CHAINS[1], words, sides)]
    assert np.isclose(chances(CHAINS[1], found ^ sides), best, rtol=1e-7, atol=0).sum() >= 147


@pytest.mark.parametrize("chain", [*CHAINS, Chain(0.03, 0.1, 0.001, 0.002)])
def test_sixteen_levels_lose_little_of_the_exact_filter(chain):
    n, noise = 512, draw_noise(chain, 400, 512)
    _, beliefs = workspace.workspaces_of(Code("1/2", n, register=16).family, 32, 0.02, chain, 1)
    levels, cost = np.zeros(len(noise), int), 0
    for moves, flips in zip(beliefs.moves, noise.T, strict=True):
        levels, cost = moves[flips, levels] % 16, cost + (moves[flips, levels] >> BLOCK) / 2**beliefs.fine
    assert -0.1 < (cost + np.log2(chances(chain, noise))).mean() < 0.002 * n


@pytest.mark.parametrize(
    ("chain", "fold", "paths"),
    [(BURSTS, 8, 1024), (LONG_BURSTS, 8, 1024), (CHAINS[1], 1, 1024), (CHAINS[1], 20, 128)],
)
def test_the_risks_add_up_to_the_wrong_frames(chain, fold, paths):
    codec = Codec(MIDDLING, fold=fold, paths=paths)
    words, bits, sides = bursty_frames(codec, chain, 4000)
    found = codec.search(bits, sides, channel=channel_of(chain))
    wrong = (found.words != words).any(axis=1)
    assert wrong.sum() > 80
    assert 1 / 1.2 < found.risk.sum() / wrong.sum() < 1.2
    assert wrong[found.risk < 0.01].mean() < 0.004


def test_the_chain_and_the_fold_each_save_errors():
    def errors(fold, **told):
        codec = Codec(Code("17/32", 256, register=24), fold=fold, paths=512)
        words, bits, sides = bursty_frames(codec, BURSTS, 1000)
        return (codec.decode(bits, sides, **told) != words).any(axis=1).sum()

    bursts = channel_of(BURSTS)
    both = errors(8, channel=bursts)
    assert 1.5 * both < min(errors(1, channel=bursts), errors(8, crossover=bursts.mean_crossover))


def test_beliefs_without_memory_decide_as_the_plain_search_does():
    codec, independent = Codec(MIDDLING, paths=2048), Chain(0.08, 0.08, 0.1, 0.3)
    words, bits, sides = bursty_frames(codec, independent, 1500)
    plain = codec.search(bits, sides, crossover=0.08)
    ours = BeliefsCodec(MIDDLING, 2048, Fraction(1, 50), 8, independent).search(Indices(bits), 0.5 - sides)
    assert (plain.words != words).any(axis=1).sum() > 30
    assert ((plain.words != sides).sum(axis=1) != (ours.words != sides).sum(axis=1)).sum() <= 8
    assert ours.risk.sum() == pytest.approx(plain.risk.sum(), rel=0.1)


@pytest.mark.parametrize(
    "chain", [BURSTS, Chain(0.5, 0.5, 0.1, 0.1), Chain(0, 1, 1, 1), Chain(0, 0.5, 1e-300, 1)]
)
@pytest.mark.parametrize(("paths", "max_risk"), [(1, 0.02), (5, 0.0), (47, 0.02), (3000, 0.0)])
def test_no_list_passes_its_paths_and_a_guess_has_the_risk_1(chain, paths, max_risk):
    code = Code("1/2", 75, register=20)
    _, bits, sides = bursty_frames(Codec(code), Chain(0.2, 0.2, 0.5, 0.5), 6)
    work, beliefs = workspace.workspaces_of(code.family, paths, max_risk, chain, 9)
    found = Found(np.full_like(sides, 9), np.full(len(sides), 9.0))
    while work.frame["number"][0] < len(sides):
        frames.decode(work, beliefs, bits, sides, 1, found)
        assert work.saved["count"].max() <= paths
    assert found.words.max() <= 1
    assert ((found.risk >= 0) & (found.risk <= 1)).all()
    assert (found.risk[(Codec(code).encode(found.words) != bits).any(axis=1)] == 1).all()


def test_a_register_so_short_that_countless_words_join():
    codec = Codec(Code("1/2", 96, register=8), fold=8, paths=1024, max_risk=0)
    words, bits, sides = bursty_frames(codec, CHAINS[1], 10)
    found = codec.decode(bits, sides, channel=channel_of(CHAINS[1]))
    assert (codec.encode(found) == bits).all()
    assert (chances(CHAINS[1], found ^ sides) >= chances(CHAINS[1], words ^ sides) * (1 - 1e-7)).sum() >= 9


def test_the_longest_word_is_decoded_and_is_known_to_be_right():
    codec = Codec(Code("1/2", 8192, register=30), fold=8, paths=4096)
    words, bits, sides = bursty_frames(codec, Chain(0.01, 0.3, 0.005, 0.1), 5)
    found = codec.search(bits, sides, channel=GilbertElliott(0.01, 0.3, 0.005, 0.1))
    assert (found.words == words).all()
    assert found.risk.max() < 0.03


def test_a_frame_depends_neither_on_the_others_nor_on_pauses(monkeypatch):
    codec = Codec(MIDDLING, fold=8, paths=512)
    _, bits, sides = bursty_frames(codec, CHAINS[1], 100)
    usual = codec.search(bits, sides, channel=channel_of(CHAINS[1]))
    monkeypatch.setattr(beliefs_codec, "EFFORT", 1)
    paused = codec.search(bits[::-1], sides[::-1], channel=channel_of(CHAINS[1]))
    assert (usual.words == paused.words[::-1]).all()
    assert (usual.risk == paused.risk[::-1]).all()


def test_a_tail_is_told_only_the_mean_and_warns_of_its_risks():
    codec, bursts = Codec(Code("1/2", 64, tail=8), fold=4, paths=64), channel_of(BURSTS)
    words, bits, sides = bursty_frames(codec, BURSTS, 50)
    with pytest.warns(OacdistWarning, match="told only the mean"):
        found = codec.search(bits, sides, channel=bursts)
    assert (found.words == codec.decode(bits, sides, crossover=bursts.mean_crossover)).all()
    assert (found.words == words).all(axis=1).sum() >= 30


@pytest.mark.parametrize(
    ("side", "told", "message"),
    [
        (np.zeros(128), {"channel": "gilbert-elliott"}, "must be one oacdist.Channel"),
        (np.zeros(128), {"channel": channel_of(BURSTS), "crossover": 0.1}, "two channels"),
        (None, {"channel": channel_of(BURSTS), "llr": np.ones(128)}, "give side"),
        (np.full(128, -1), {"channel": channel_of(BURSTS)}, "only 0 and 1"),
    ],
)
def test_side_information_that_does_not_fit_is_refused(side, told, message):
    with pytest.raises(InputError, match=message):
        Codec(MIDDLING).decode(np.zeros(MIDDLING.bits), side, **told)


@pytest.mark.parametrize("fold", [0, 257, 2.5, None, True])
def test_a_fold_is_a_small_whole_number(fold):
    with pytest.raises(InputError, match="fold"):
        Codec(MIDDLING, fold=fold)


def test_every_machine_gives_these_words_and_risks():
    """The frames come from whole numbers alone, and are hard enough to need long lists."""
    codec, stream = Codec(Code("9/16", 100, register=24), fold=11, paths=4096), hashlib.shake_128(b"")
    draws = np.frombuffer(stream.digest(2 * 60 * 100), np.uint8).reshape(2, 60, 100)
    words, noise = draws[0] & 1, draws[1] < np.where(np.arange(100) // 20 == 2, 90, 12)
    found = codec.search(codec.encode(words), words ^ noise, channel=channel_of(BURSTS))
    assert 30 < (found.words == words).all(axis=1).sum() < 60
    assert hashlib.sha256(found.words.tobytes() + found.risk.tobytes()).hexdigest()[:16] == "5426233e46bfc411"


@pytest.mark.slow
def test_states_of_over_32_bits():
    # The large weights are odd, and the small ones can make up their differences.
    code = Code.from_weights(
        [1, 2, 3, 5, 6, 7, 9, 12, 13, 2**40 + 1, 2**40 + 3, 2**40 + 9, 2**41 + 5, 2**41 + 7]
    )
    codec = Codec(code, fold=3, paths=2**12, max_risk=0)
    words, bits, sides = bursty_frames(codec, Chain(0.1, 0.5, 0.2, 0.2), 40)
    found = codec.decode(bits, sides, channel=channel_of(BURSTS))
    best = [one.max() for one in coset_chances(code, 3, BURSTS, words, sides)]
    assert chances(BURSTS, found ^ sides) == pytest.approx(best, rel=1e-7, abs=0)
    codec = Codec(Code("5/8", 256, register=40), fold=8, paths=4096)
    words, bits, sides = bursty_frames(codec, BURSTS, 300)
    assert (codec.decode(bits, sides, channel=channel_of(BURSTS)) != words).any(axis=1).sum() <= 3
