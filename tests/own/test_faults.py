"""A class that goes wrong gets one clear message, and nothing that was counted is lost."""

import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest

import oacdist
from oacdist import Code, InputError, OacdistError, Store, TooLargeError
from oacdist.simulation.chunks import Simulation
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.pilots import _first_changed_frame
from tests.own import example
from tests.simulation.support import experiment

CODE = Code("1/2", 64, register=16)


def edited(old, new):
    assert old in example.SOURCE
    return example.SOURCE.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("return words\n", "return words[:, 1:]\n", r"Peeling.decode returned the shape \(\d+, 63\); try"),
        ("return words\n", "return words[0]\n", r"Peeling.decode returned the shape \(64,\)"),
        ("return words\n", "return words * np.nan\n", "Peeling.decode returned NaN"),
        ("return words\n", "return 1 - 2 * words\n", "returned the value -1; try only 0 and 1"),
        ("return words\n", "return words / 2\n", "returned the value 0.5"),
        ("return words\n", "return words + 256\n", "returned the value 25"),
        ("return words\n", "return\n", "returned None; try an array"),
        ("return words\n", "raise SystemExit(3)\n", "raised SystemExit"),
        ("def decode", "def decoder", "needs the method decode"),
        (
            "words @ self.checks(code) % 2",
            "words[:, :33]",
            "sent 33 bits for a word, and the code has only 32",
        ),
        ("words @ self.checks(code) % 2", "words @ self.checks(code)", "Peeling.encode returned the value"),
        ("uniform[..., 0]", "uniform[..., :1, 0].T", "Erasures.transmit raised ValueError|the shape"),
        (", 2, words)", ", np.nan, words)", "Erasures.transmit returned NaN"),
        ("-np.inf, 0]", "-np.inf, np.nan]", "Erasures.llr returned NaN"),
        ("np.choose(side, [np.inf, -np.inf, 0])", "1 - 2 * side", "returned uint8, which has no sign"),
        ("[np.inf, -np.inf, 0]", "[-np.inf, np.inf, 0]", "favours the wrong symbol"),
    ],
)
def test_what_a_method_returns_is_checked(old, new, message):
    Erasures, Peeling = example.classes(edited(old, new))
    with pytest.raises(OacdistError, match=message):
        Simulation(experiment(CODE, channel=Erasures(0.3), scheme=Peeling())).count(0)


def failing_at(frame, action):
    """The example, with a decoder that does this on one frame of erased = 0.2."""
    side = oacdist.frames(CODE, [frame], channel=example.classes()[0](0.2)).side[0].tolist()
    return edited(
        "        return words\n",
        f"        if {side} in received.side.tolist():\n            {action}\n        return words\n",
    )


def test_an_exception_names_its_frame_and_has_only_the_users_traceback():
    Erasures, Peeling = example.classes(failing_at(77, "{}['key']"))
    with pytest.raises(OacdistError) as caught:
        failed_frames(experiment(CODE, channel=Erasures(0.2), scheme=Peeling()), range(10, 500))
    first, *traceback = str(caught.value).splitlines()
    assert first == "in frame 77, Peeling.decode raised KeyError"
    assert re.findall(r"in (\w+)$", "\n".join(traceback), re.MULTILINE) == ["decode"]


RUN = "run -r 1/2 -n 64 --register 16 -m fer --plugin mine.py --max-frames 1500 --max-errors 999"
POINTS = f"{RUN} --channel 'erasures erased=0.2' --scheme 'polar, peeling rounds=9,10'"


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("raise ValueError('a' + 'ha')", "ValueError: aha"),
        pytest.param("import os; os.abort()", "killed by SIGABRT", marks=pytest.mark.slow),
    ],
)
def test_a_failure_is_told_once_and_the_mended_class_goes_on(oacdist, tmp_path, action, message):
    example.write(tmp_path, failing_at(1400, action))
    failed = oacdist(POINTS)
    assert failed.status == 1 and failed.err.count(message) == 1, failed.err
    assert ("frame 1400" in failed.err and action in failed.err) or "abort" in action
    assert sorted(one.state for one in Store("results").status().jobs) == [
        "done",
        "partly done",
        "partly done",
    ]
    example.write(tmp_path)
    assert oacdist(POINTS).status == 0
    Erasures, Peeling = example.classes()
    expected = failed_frames(experiment(CODE, channel=Erasures(0.2), scheme=Peeling(9)), range(1500))
    found = Store("results").dataset(CODE, methods="fer", scheme="peeling rounds=9")
    assert found.bit_errors.item() == expected[:, 1].sum() > 0


@pytest.mark.parametrize(
    ("old", "new", "culprit"),
    [
        ("range(self.rounds)", "range(self.rounds + 1)", "Peeling"),
        pytest.param("< self.erased", "> 1 - self.erased", "Erasures", marks=pytest.mark.slow),
    ],
)
def test_an_edit_is_noticed_before_old_points_are_served_continued_or_added_to(folder, old, new, culprit):
    def run(source, erased=0.3, max_errors=20):
        Erasures, Peeling = example.classes(source)
        keys = {"channel": Erasures(erased), "scheme": Peeling(2), "max_errors": max_errors, "store": folder}
        return oacdist.error_rates(CODE, **keys)

    first = run(example.SOURCE)
    assert run(edited("# 2 stands", "# Here 2 stands")).identical(first)
    for keys in ({}, {"max_errors": 40}, {"erased": 0.35}):
        with pytest.raises(InputError, match=f"is decoded otherwise.*revision = 2 in {culprit}"):
            run(edited(old, new), **keys)
    name = f'name = "{culprit.lower()}"'
    assert not run(edited(old, new).replace(name, f"{name}; revision = 2")).bit_errors.equals(
        first.bit_errors
    )
    assert len(Store(folder).status().jobs) == 2


def test_the_budget_sees_what_a_pilot_measures():
    @dataclass(frozen=True)
    class Slow(oacdist.Scheme):
        name = "slow"

        def decode(self, code, bits, received):
            time.sleep(0.02 * len(bits))
            return received.side

    keys = {"crossover": 0.01, "scheme": Slow(), "max_errors": 10**6}
    with pytest.raises(TooLargeError, match=r"would take about [5-9][\d.]* h.*smaller max_frames"):
        oacdist.error_rates(CODE, **keys, budget=1)


def start(tmp_path, line):
    command = f"exec {sys.executable} -m oacdist {line}"
    return subprocess.Popen(
        command,
        shell=True,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists() or not path.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return int(path.read_text())


@pytest.mark.parametrize("frame", [0, pytest.param(1400, marks=pytest.mark.slow)], ids=["pilot", "worker"])
def test_ctrl_c_ends_a_class_that_hangs(tmp_path, frame):
    hang = "import os; print(os.getpid(), file=open('pid', 'w'), flush=True); sum(iter(int, 1))"
    example.write(tmp_path, failing_at(frame, hang))
    with start(tmp_path, f"{RUN} --channel 'erasures erased=0.2' --scheme peeling") as run:
        pid = wait_for(tmp_path / "pid")
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130 and "Traceback" not in run.stderr.read()
    assert not psutil.pid_exists(pid)


@pytest.mark.slow
def test_a_sweep_that_is_killed_resumes_from_its_checkpoint(oacdist, tmp_path):
    stall = "import os, time; os.path.exists('stall') and time.sleep(999)"
    example.write(
        tmp_path, failing_at(1400, stall) + "oacdist.execution.collector.CHECKPOINT_SECONDS = 0.2\n"
    )
    (tmp_path / "mine.py").write_text("import oacdist.execution.collector\n" + Path("mine.py").read_text())
    Path("stall").touch()
    line = f"{RUN} --channel 'erasures erased=0.2' --scheme peeling"
    with start(tmp_path, line) as run:
        deadline = time.monotonic() + 120
        while not list(tmp_path.glob("results/checkpoints/*")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        os.kill(run.pid, signal.SIGKILL)
    assert "unfinished" in oacdist("show results").out
    Path("stall").unlink()
    example.write(tmp_path)
    assert oacdist(line).status == 0
    Erasures, Peeling = example.classes()
    expected = failed_frames(experiment(CODE, channel=Erasures(0.2), scheme=Peeling()), range(1500))
    found = Store("results").dataset(CODE, methods="fer")
    assert (found.frames.item(), found.bit_errors.item()) == (1500, np.sum(expected[:, 1]))


def test_an_edit_that_spoils_only_rare_right_frames_is_noticed(monkeypatch):
    monkeypatch.setattr("oacdist.simulation.pilots._CHECK_SECONDS", 1000)
    Erasures, Peeling = example.classes()
    keys = {"channel": Erasures(0.2), "max_frames": 4000}
    stored = failed_frames(experiment(CODE, scheme=Peeling(), **keys), range(4000))
    frame = next(number for number in range(150, 200) if number not in stored[:, 0])
    _, Spoilt = example.classes(failing_at(frame, "words[(received.side == SIDE).all(axis=1)] ^= True"))
    Spoilt.decode.__globals__["SIDE"] = oacdist.frames(CODE, [frame], channel=Erasures(0.2)).side
    found = [
        _first_changed_frame(experiment(CODE, scheme=one(), **keys), stored, 4000)
        for one in (Peeling, Spoilt)
    ]
    assert found == [None, frame]
