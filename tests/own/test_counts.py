"""A user's channel and scheme give the counts that their frames imply, wherever they run."""

import math
from dataclasses import dataclass, field

import numpy as np
import pytest
from distributed import Client

import oacdist
from oacdist import Code, Codec, InputError, Store
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.frames import draw_frames
from oacdist.simulation.schemes.scheme import Received
from tests.own import example
from tests.simulation.support import experiment

CODE = Code("1/2", 64, register=16)


def peeled_by_hand(checks, word, side, rounds):
    """Whether the word comes back. Each round solves every check that has one unknown symbol."""
    unknown, members = set(np.flatnonzero(side == 2)), [set(np.flatnonzero(check)) for check in checks.T]
    for _ in range(rounds):
        unknown -= {symbol for check in members if len(check & unknown) == 1 for symbol in check}
    return not any(word[symbol] for symbol in unknown)


def test_the_example_has_the_counts_of_a_loop_over_its_frames_on_any_workers(folder):
    Erasures, Peeling = example.classes()
    keys = {"channel": [Erasures(0.3), Erasures(0.4)], "scheme": [Peeling(2), Peeling(20)], "max_errors": 30}
    stored = oacdist.error_rates(CODE, **keys, store=folder)
    with Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        alone = oacdist.error_rates(CODE, **keys, client=client)
    assert stored.fer.dims == ("scheme", "rounds", "erased") and stored.frames.equals(alone.frames)
    for erased in (0.3, 0.4):
        frames = oacdist.frames(CODE, range(int(stored.frames.max())), channel=Erasures(erased))
        for rounds in (2, 20):
            right = [
                peeled_by_hand(Peeling().checks(CODE), *one, rounds) for one in zip(*frames, strict=True)
            ]
            point = stored.sel(scheme="peeling", rounds=rounds, erased=erased)
            assert point.frames == np.flatnonzero(np.logical_not(right))[29] + 1
    assert Store(folder).verify().problems == []


@dataclass(frozen=True)
class OurDecoder(oacdist.Scheme):
    name = "our decoder"

    def decode(self, code, bits, received):
        return Codec(code).decode(bits, llr=received.llr)


@pytest.mark.parametrize("code", [CODE, Code("1/2", 24, tail=4)])
@pytest.mark.parametrize("level", [{"crossover": "0.08"}, {"sigma": "0.85"}])
def test_a_scheme_that_calls_our_decoder_fails_in_the_same_frames(code, level):
    ours, theirs = (
        failed_frames(experiment(code, scheme=scheme, **level), range(200)) for scheme in (None, OurDecoder())
    )
    assert ours.tolist() == theirs.tolist() and len(ours) > 10


@pytest.mark.parametrize("scheme", ["overlapped", "polar", "ldpc"])
def test_our_schemes_on_erasures_come_near_a_random_linear_code(scheme):
    """That fails when its checks on the erased symbols are dependent, which nothing beats by much."""
    Erasures, _ = example.classes()
    code = Code("1/2", 128, register=24)
    failures = failed_frames(experiment(code, channel=Erasures(0.42), scheme=scheme), range(300))
    chances = (math.comb(128, k) * 0.42**k * 0.58 ** (128 - k) for k in range(129))
    random_code = sum(chance * min(1, 2.0 ** (k - 65)) for k, chance in enumerate(chances))
    assert random_code / 3 < len(failures) / 300 < 4 * random_code


def test_a_channel_gets_independent_uniform_floats_and_cannot_change_the_words():
    @dataclass(frozen=True)
    class Raw(oacdist.Channel):
        name, draws = "raw", 3

        def transmit(self, words, uniform):
            words[:] = 0
            return uniform

    words, uniform = oacdist.frames(CODE, range(500), channel=Raw())
    assert uniform.shape == (500, 64, 3) and 0 <= uniform.min() < 1e-3 and 0.999 < uniform.max() < 1
    columns = np.column_stack([words.ravel(), uniform.reshape(-1, 3)])
    assert columns.mean(axis=0) == pytest.approx(0.5, abs=0.01)
    assert np.corrcoef(columns.T) == pytest.approx(np.eye(4), abs=0.02)


def test_a_decoder_is_never_handed_the_word():
    @dataclass(frozen=True)
    class Prying(oacdist.Scheme):
        name = "prying"

        def encode(self, code, words):
            return words[:, : code.bits]

        def decode(self, code, bits, received):
            assert bits.base is None and vars(received).keys() == {"side", "llr", "channel"}
            found = received.side.copy()
            received.side[:], received.llr[:] = 0, 0
            return found

    point = experiment(CODE, "0.01", scheme=Prying())
    words, side = draw_frames(point, range(50))
    flips = (words != side).sum(axis=1)
    assert failed_frames(point, range(50))[:, :2].tolist() == [[i, k] for i, k in enumerate(flips) if k]
    assert Received.__annotations__.keys() == {"side", "llr", "channel"}


def test_frames_are_the_same_in_any_order_and_name_one_point():
    whole = oacdist.frames(CODE, range(40), sigma=0.8, seed=3)
    some = oacdist.frames(CODE, np.array([31, 2, 31]), sigma=0.8, seed=3)
    assert (some.side == whole.side[[31, 2, 31]]).all() and (some.words == whole.words[[31, 2, 31]]).all()
    assert oacdist.frames(CODE, [], crossover=0.1).words.shape == (0, 64)
    for numbers, level, message in [
        (5, 0.1, r"try range\(100\)"),
        (range(-1, 3), 0.1, "from 0"),
        (range(10**12), 0.1, "at most"),
        ([1], [0.1, 0.2], "one point"),
    ]:
        with pytest.raises(InputError, match=message):
            oacdist.frames(CODE, numbers, crossover=level)


def test_frames_are_those_that_error_rates_decodes():
    code = Code("1/2", 24, tail=4)
    words, side = oacdist.frames(code, range(300), crossover=0.05, seed=7)
    wrong = Codec(code).decode(Codec(code).encode(words), side, crossover=0.05) != words
    point = oacdist.error_rates(code, crossover=0.05, seed=7, max_frames=300)
    assert (point.frame_errors.item(), point.bit_errors.item()) == (wrong.any(axis=1).sum(), wrong.sum())


def test_limits_need_the_information_of_a_channel():
    Erasures, _ = example.classes()
    with pytest.raises(InputError, match=r"try a method information\(self\) in Erasures"):
        oacdist.error_limits(CODE, channel=Erasures(0.4))

    class Known(Erasures):
        name = "known"

        def information(self):
            return self.erased, self.erased * (1 - self.erased)

    deviations = (32 - 64 * 0.4 + math.log2(64) / 2) / math.sqrt(64 * 0.24)
    normal = oacdist.error_limits(CODE, channel=Known(0.4)).normal.item()
    assert math.erfc(deviations / 2**0.5) / 2 <= normal * 1.001 and normal < 0.5


def test_hds_keeps_its_spectra_in_a_store(folder):
    code = Code("1/2", 12, tail=2)
    assert oacdist.hds(code, store=folder).identical(oacdist.hds(code))
    assert Store(folder).hds(code).pairs.values.tolist() == oacdist.hds(code).pairs.values.tolist()
    before = [one.time for one in Store(folder).status().jobs]
    assert oacdist.hds(code, "exact", max_d=3, store=folder).sizes == {"d": 4}
    assert [one.time for one in Store(folder).status().jobs] == before


def test_a_channel_may_hold_an_array():
    @dataclass(frozen=True)
    class Tabled(example.classes()[0]):
        table: np.ndarray = field(init=False, default_factory=lambda: np.array([np.inf, -np.inf, 0]))
        name = "tabled"

        def llr(self, side):
            return self.table[side]

    assert len(failed_frames(experiment(CODE, channel=Tabled(0.05), scheme="polar"), range(20))) == 0
