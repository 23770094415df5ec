"""The polar and LDPC schemes, on the machinery that runs our own codes."""

import hashlib
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from flint import nmod_mat

import oacdist
from oacdist import Code, InputError, Store
from oacdist.decoding.ldpc import code as ldpc
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.frames import draw_frames
from oacdist.simulation.schemes.scheme import Received
from oacdist.theory.intervals import clopper_pearson
from tests.processors import older_processor
from tests.programs import go_without
from tests.simulation.support import experiment


@pytest.fixture
def with_ldpc():
    if not find_spec("ldpc"):
        go_without("needs the ldpc extra")


def rival(name, n, bits, **level):
    return experiment(Code(Fraction(bits, n), n), scheme=name, **level)


def digest():
    points = [
        rival(name, 128, 64, **level)
        for name in ("polar", "ldpc")
        for level in ({"crossover": "0.08"}, {"sigma": "0.9"})
    ]
    return [
        hashlib.sha256(str(failed_frames(point, range(300)).tolist()).encode()).hexdigest()[:8]
        for point in points
    ]


@pytest.mark.slow
def test_decisions_never_change_and_are_the_same_on_another_processor(with_ldpc):
    program = "from tests.simulation.test_rivals import digest; print(*digest())"
    there = subprocess.check_output([sys.executable, "-c", program], env=older_processor(), text=True)
    assert digest() == there.split() == ["5c80b658", "a3193cd3", "5f18a3bb", "50369ba1"]


def test_polar_is_as_strong_as_a_separate_program():
    """That decoder, with a CRC of 8 bits and a list of 32, failed in 4.2% of the frames."""
    failures = failed_frames(rival("polar", 256, 136, crossover="0.08"), range(4000))
    assert 0.02 < clopper_pearson(len(failures), 4000)[0] < 0.042


@pytest.mark.slow
def test_ldpc_is_stronger_than_the_wimax_code(with_ldpc):
    """AFF3CT's reference for that code has 0.0665."""
    assert 0 < len(failed_frames(rival("ldpc", 576, 288, crossover="0.07"), range(500))) < 0.0665 / 2 * 500


@pytest.mark.parametrize(("n", "bits"), [(128, 64), (300, 200), (600, 200)])
def test_an_ldpc_graph_has_even_checks_and_no_cycle_of_light_symbols(n, bits):
    matrix = ldpc.parity_checks(n, bits).toarray().astype(int)
    assert matrix.max() == 1 and matrix.sum(axis=0).tolist() == ldpc.degrees(n, bits).tolist()
    assert np.ptp(matrix.sum(axis=1)) <= 4
    light = matrix[:, matrix.sum(axis=0) <= 3]
    assert np.triu(light.T @ light, 1).max() == 1  # no cycle of four edges
    lightest = matrix[:, matrix.sum(axis=0) == 2]
    assert nmod_mat(lightest.tolist(), 2).rank() == lightest.shape[1]


def test_ldpc_serves_every_length_and_number_of_bits(with_ldpc):
    for n in (1, 2, 3, 7, 20, 41):
        for bits in range(1, n + 1):
            for level in ({"crossover": "1/2"}, {"sigma": "1"}, {"crossover": "0"}):
                point = rival("ldpc", n, bits, **level)
                words, side = draw_frames(point, range(4))
                sent = point.scheme.encode(point.code, words)
                found = point.scheme.decode(
                    point.code, sent, Received(side, point.channel.llr(side), point.channel)
                )
                assert sent.shape == (4, bits) and (point.scheme.encode(point.code, found) == sent).all()
            assert (found == words).all()


def test_long_codes_decode(with_ldpc):
    for point in (rival("polar", 8192, 4096, crossover="0.08"), rival("ldpc", 2100, 1050, crossover="0.06")):
        assert len(failed_frames(point, range(5))) == 0


def test_a_sweep_over_tails_computes_rivals_and_limits_once(with_ldpc, folder):
    keys = {"r": "1/2", "n": 16, "tail": [0, 2, 4], "crossover": 0.05, "max_errors": 20, "store": folder}
    found = oacdist.sweep(methods=["fer", "limits"], scheme=["overlapped", "polar", "ldpc"], **keys)
    assert len(list(Path(folder, "results").iterdir())) == 3 + 2 + 1
    assert found.fer.notnull().sum() == 9 and len(np.unique(found.fer.sel(scheme="polar"))) == 1


def test_polar_refuses_a_length_that_is_no_power_of_2():
    with pytest.raises(InputError, match="try n = 64 or 128"):
        oacdist.error_rates("1/2", 100, scheme="polar", crossover=0.05)


def test_without_the_extra_a_run_is_refused_and_stored_points_are_served(with_ldpc, folder, monkeypatch):
    point = {"scheme": "ldpc", "max_errors": 5, "store": folder}
    stored = oacdist.error_rates("1/2", 16, crossover=0.1, **point)
    monkeypatch.setitem(sys.modules, "ldpc", None)
    assert Store(folder).dataset(methods="fer", scheme="ldpc").fer.item() == stored.fer.item()
    with pytest.raises(InputError, match=r'pip install "\.\[ldpc\]"'):
        oacdist.error_rates("1/2", 16, crossover=0.2, **point)
