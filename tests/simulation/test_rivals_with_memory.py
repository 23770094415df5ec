"""The rivals and the limits on a user's channel that gives a chain."""

from dataclasses import dataclass

import numpy as np
import pytest

import oacdist
from oacdist import Code
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from oacdist.simulation.checked_calls import PartError
from oacdist.simulation.failures import failed_frames, failures_among
from oacdist.simulation.frames import draw_frames
from tests.simulation.support import experiment

CODE = Code("17/32", 256)


@dataclass(frozen=True)
class Unexplained(oacdist.Channel):
    """Its side information is -3 or 3, so a decoder must go by `llr`."""

    calm: float = 0.01
    storm: float = 0.4
    name = "unexplained storms"
    draws = 2

    def transmit(self, words, uniform):
        stormy = uniform[:, 0, 0] < 1 / 6
        for i in range(words.shape[1]):
            words[:, i] ^= uniform[:, i, 1] < np.where(stormy, self.storm, self.calm)
            stormy ^= uniform[:, (i + 1) % words.shape[1], 0] < np.where(stormy, 0.1, 0.02)
        return 6.0 * words - 3

    def llr(self, side):
        return -np.sign(side) * np.log(6 / (5 * self.calm + self.storm) - 1)


@dataclass(frozen=True)
class Storms(Unexplained):
    name = "storms"

    def chain(self):
        return self.calm, self.storm, 0.02, 0.1


@pytest.mark.parametrize("scheme", ["polar", "ldpc"])
def test_knowing_the_chain_saves_many_errors(scheme):
    if scheme == "ldpc":
        pytest.importorskip("ldpc")
    knowing, unknowing = (experiment(CODE, channel=kind(), scheme=scheme) for kind in (Storms, Unexplained))
    frames = draw_frames(knowing, range(250))
    assert 0 < len(failures_among(knowing, frames)) < 0.7 * len(failures_among(unknowing, frames))


def test_with_equal_states_the_polar_code_decides_as_over_crossover():
    plain = experiment(CODE, "0.09", scheme="polar")
    frames = draw_frames(plain, range(300))
    expected = failures_among(plain, frames)
    found = failures_among(
        experiment(CODE, channel=Storms(0.09, 0.09), scheme="polar"),
        frames._replace(side=6.0 * frames.side - 3),
    )
    assert len(expected) > 10 and found[:, :2].tolist() == expected[:, :2].tolist()


def stored_limits(channel):
    job = Job.for_method("limits", CODE, channel=channel)
    result = job.kind.result(job.request, Tally())
    assert job.kind.faults(job.request, result) == []
    return {name: value.item() for name, value in result.data_vars.items()}


def test_limits_come_with_their_errors():
    bursty, plain = stored_limits(Storms()), stored_limits(Storms(0.07, 0.07))
    assert bursty["binning"] == pytest.approx(0.021, abs=0.001)  # from a separate program
    for name, expected in oacdist.error_limits(CODE, crossover=0.07).data_vars.items():
        assert 0 < bursty[f"{name}_error"] < 0.02 * bursty[name] and plain[f"{name}_error"] == 0
        assert plain[name] == pytest.approx(expected.item(), rel=1e-9)


@pytest.mark.parametrize("returned", [(0.1, 0.2), (0.1, 2, 0.1, 0.1), (0.1, 0.2, 0, 0), 0.3, "good"])
def test_a_malformed_chain_gets_a_clear_message(returned, monkeypatch):
    monkeypatch.setattr(Storms, "chain", lambda _: returned)
    with pytest.raises(PartError, match=r"Storms.chain returned .*try the four chances"):
        failed_frames(experiment(CODE, channel=Storms(0.02), scheme="polar"), range(1))


def test_limits_are_swept_and_stored_with_their_errors(folder):
    channels = [oacdist.GilbertElliott(0.03, bad, "1/72", "1/8") for bad in (0.03, 0.3)]
    found = oacdist.error_limits("1/2", 32, channel=channels, store=folder)
    plain = oacdist.error_limits("1/2", 32, crossover=0.03)
    assert found.converse.sel(bad=0.03).item() == pytest.approx(plain.converse.item(), rel=1e-9)
    assert sorted(oacdist.Store(folder).table().binning_error) == [0, found.binning_error.sel(bad=0.3).item()]
