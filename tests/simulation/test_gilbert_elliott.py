"""Gilbert and Elliott's channel, a user's own with memory, and the keys `fold` and `told`."""

import itertools
from dataclasses import astuple, dataclass, replace
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.text import Text

import oacdist
from oacdist import Code, Codec, GilbertElliott, InputError, OacdistWarning, plots
from oacdist.quantities.job import Job
from oacdist.simulation.failures import FRAME, SEARCH_ERROR, failed_frames
from oacdist.simulation.frames import draw_frames
from tests.simulation.support import experiment
from tests.theory.chains import CHAINS, chances, draw_noise

BURSTS = GilbertElliott(good=0.01, bad=0.4, to_bad=0.02, to_good=0.1)
CODE = Code("5/8", 64, register=16)


@dataclass(frozen=True)
class Fades(oacdist.Channel):
    """The same noise as BURSTS, by a plain loop, and seen as +1 and -1."""

    depth: float

    name = "fades"
    draws = 2

    def transmit(self, words, uniform):
        side, chance_of_bad = 1 - 2.0 * words, 1 / 6
        for place in range(words.shape[1]):
            is_bad = uniform[:, place, 0] < chance_of_bad
            side[uniform[:, place, 1] < np.where(is_bad, self.depth, 0.01), place] *= -1
            chance_of_bad = np.where(is_bad, 0.9, 0.02)
        return side

    def llr(self, side):
        return 2.5 * side

    def chain(self):
        return 0.01, self.depth, 0.02, 0.1


def wrong_frames(channel, frames=1500, code=CODE, **options):
    return failed_frames(experiment(code, channel=channel, **{"paths": 256} | options), range(frames))


@pytest.mark.parametrize("chain", CHAINS)
def test_the_noise_has_the_law_of_the_chain(chain):
    frames, n = 200_000, 5
    uniform = np.random.default_rng(0).random((frames, n, 2))
    noise = GilbertElliott(*astuple(chain)).transmit(np.ones((frames, n), np.uint8), uniform) ^ 1
    counts = np.bincount(noise @ (1 << np.arange(n)[::-1]), minlength=2**n)
    expected = frames * chances(chain, np.array(list(itertools.product((0, 1), repeat=n))))
    assert ((counts - expected) ** 2 / expected).sum() < 70  # chi-square with 31 degrees of freedom


def test_its_parameters_are_exact_however_they_are_written():
    assert GilbertElliott(0.03, "1/3", 1 / 72, Fraction(1, 8)) == GilbertElliott("0.03", 1 / 3, "1/72", 0.125)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ((-0.1, 0.3, 0.1, 0.1), "good is one chance"),
        ((0.1, "much", 0.1, 0.1), "bad is one chance"),
        ((0.1, 0.3, [0.1, 0.2], 0.1), "list of channels"),
        ((0.1, 0.3, 0.1, float("nan")), "to_good is one chance"),
        ((0.1, 0.3, 0, 0), "no steady law"),
        ((0.4, 0.9, 0.1, 0.1), "over half"),
    ],
)
def test_a_chain_that_cannot_be_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        GilbertElliott(*parameters)


def test_fit_gives_a_channel_and_says_when_there_is_no_memory():
    fitted = GilbertElliott.fit(draw_noise(CHAINS[1], 400, 500))
    assert fitted.chain() == pytest.approx(BURSTS.chain(), rel=0.15)
    with pytest.warns(OacdistWarning, match="no memory"):
        fitted = GilbertElliott.fit(np.random.default_rng(0).random(20_000) < 0.05)
    assert fitted.good == fitted.bad == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize(
    ("code", "options", "expected"),
    [
        (CODE, {"channel": BURSTS}, {"fold": 8, "told": "chain"}),
        (CODE, {"channel": Fades(0.4)}, {"fold": 8, "told": "chain"}),
        (CODE, {"channel": Fades(0.4), "fold": 1, "told": "mean"}, {"fold": 1, "told": "mean"}),
        (Code("1/2", 64, tail=8), {"channel": BURSTS}, {"fold": 8, "told": "mean"}),
        (Code("1/2", 64, profile="*, 8@1"), {"channel": BURSTS}, {"fold": 8, "told": "mean"}),
        (CODE, {"channel": BURSTS, "scheme": "polar", "fold": 4}, {"told": "chain"}),
        (CODE, {"crossover": Fraction(1, 20), "fold": 4, "told": "mean"}, {}),
    ],
)
def test_a_point_says_how_it_was_folded_and_what_it_was_told(code, options, expected):
    job = Job.for_method("fer", code, **options)
    assert {name: one for name, one in job.settings.items() if name in ("fold", "told")} == expected
    stored = Job.from_definition(job.definition)  # which has no user's class at hand
    assert (stored.key, stored.settings) == (job.key, job.settings)


def test_a_tail_cannot_be_told_the_chain():
    with pytest.raises(InputError, match="only the mean; try told = mean"):
        Job.for_method("fer", Code("1/2", 64, tail=8), channel=BURSTS, told="chain")


@pytest.mark.parametrize(("told", "fold"), [("chain", 8), ("chain", 1), ("mean", 3)])
def test_a_simulation_decides_as_the_codec_does_and_judges_its_search_by_the_chain(told, fold):
    words, sides = draw_frames(experiment(CODE, channel=BURSTS), range(600))
    codec = Codec(CODE, paths=64, fold=fold)
    known = {"channel": BURSTS} if told == "chain" else {"crossover": BURSTS.mean_crossover}
    found = codec.decode(bits := codec.encode(words), sides, **known)
    failures = wrong_frames(BURSTS, 600, paths=64, fold=fold, told=told)
    assert failures[:, FRAME].tolist() == np.flatnonzero((found != words).any(axis=1)).tolist()
    missed = chances(CHAINS[1], words ^ sides) > chances(CHAINS[1], found ^ sides) * (1 + 1e-8)
    missed |= (codec.encode(found) != bits).any(axis=1)
    assert (failures[:, SEARCH_ERROR] == missed[failures[:, FRAME]]).all()
    assert 0 < missed.sum() < len(failures)


@pytest.mark.parametrize("scheme", ["overlapped", "polar", "ldpc"])
def test_each_decoder_gains_by_the_chain(scheme):
    pytest.importorskip("ldpc")
    chain, mean = (len(wrong_frames(BURSTS, 600, scheme=scheme, told=told)) for told in ("chain", "mean"))
    assert 0 < 1.3 * chain < mean


def test_a_users_channel_with_a_chain_does_as_well():
    ours, theirs = len(wrong_frames(BURSTS, 3000)), len(wrong_frames(Fades(0.4), 3000))
    assert abs(ours - theirs) < 3 * (ours + theirs) ** 0.5 < ours
    words, sides = draw_frames(experiment(CODE, channel=Fades(0.4)), range(50))
    codec = Codec(CODE, fold=8, paths=256)
    found = codec.search(codec.encode(words), sides, channel=Fades(0.4))
    assert (found.risk == codec.search(codec.encode(words), sides < 0, channel=BURSTS).risk).all()


def test_with_equal_states_the_error_rate_is_that_over_a_crossover():
    equal = len(wrong_frames(GilbertElliott(0.1, 0.1, 0.02, 0.1), 3000))
    plain = len(failed_frames(experiment(CODE, Fraction(1, 10), 256), range(3000)))
    assert abs(equal - plain) < 3 * (equal + plain) ** 0.5 < plain


@pytest.mark.parametrize(
    ("name", "values"),
    [("good", [0.01, 0.1]), ("bad", [0.1, 0.5]), ("to_bad", [0.005, 0.1]), ("to_good", [0.02, 0.6])],
)
def test_each_parameter_can_be_swept_and_plotted(name, values):
    channels = [replace(BURSTS, **{name: value}) for value in values]
    rates = oacdist.error_rates(Code("1/2", 32, tail=4), channel=channels, paths=16, max_frames=300)
    assert rates.fer.dims == (name,)
    assert rates[name].values.tolist() == values
    assert np.less(*rates.fer.values.ravel()) == (name != "to_good")
    figure = plots.fer(rates)
    assert name in figure.axes[0].get_xlabel()
    assert any("mean" in text.get_text() for text in figure.findobj(Text))
